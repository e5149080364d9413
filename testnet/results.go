package testnet

import (
	"bytes"
	"os"
	"path/filepath"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

const truthVersion = 1

// truthFile is truth.json: the first tree under one root, and the working links.
type truthFile struct {
	Version int           `json:"version"`
	Root    embed.RootKey `json:"root"`
	Nodes   []truthNode   `json:"nodes"`
	Links   [][2]string   `json:"links"`
}

type truthNode struct {
	Name        string             `json:"name"`
	Spy         bool               `json:"spy"`
	Coordinates []embed.Coordinate `json:"coordinates"`
	Decoys      []embed.Coordinate `json:"decoys,omitempty"`
}

// WriteResults writes truth.json, knowledge.json and score.json in a folder for
// each result's scheme, and beside those folders report.html, which shows them all.
func WriteResults(dir string, results ...*Result) error {
	var panels []spy.Panel
	for _, r := range results {
		scheme, root := r.Score.Scheme.String(), r.Truth.shownRoot(r.Knowledge)
		if err := r.write(filepath.Join(dir, scheme), root); err != nil {
			return err
		}
		panels = append(panels, spy.Panel{Title: scheme + " coordinates", Knowledge: r.Knowledge, Truth: r.Truth.layerUnder(root)})
	}
	var report bytes.Buffer
	if err := spy.WriteReport(&report, panels...); err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, "report.html"), report.Bytes(), 0o644)
}

func (r *Result) write(dir string, root embed.RootKey) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	if err := writeJSON(filepath.Join(dir, "truth.json"), r.Truth.file(root)); err != nil {
		return err
	}
	if err := writeJSON(filepath.Join(dir, "knowledge.json"), r.Knowledge); err != nil {
		return err
	}
	return writeJSON(filepath.Join(dir, "score.json"), r.Score)
}

func (t *Truth) file(root embed.RootKey) truthFile {
	file, first := truthFile{Version: truthVersion, Root: root, Links: [][2]string{}}, t.trees[0]
	for n := range graph.Node(t.working.Nodes()) {
		file.Nodes = append(file.Nodes, truthNode{t.working.Name(n), t.plan.IsSpy(n), under(root, first.places[n]), under(root, first.decoys[n])})
	}
	for a, b := range t.working.AllLinks() {
		file.Links = append(file.Links, [2]string{t.working.Name(a), t.working.Name(b)})
	}
	return file
}

// shownRoot is the analyzer's root if that is a real one, since coordinates
// under two roots cannot be compared.
func (t *Truth) shownRoot(k *knowledge.Knowledge) embed.RootKey {
	if _, isReal := t.trees[0].holders[embed.Position{Root: k.Root}]; isReal {
		return k.Root
	}
	return t.bestRoot()
}

func (t *Truth) bestRoot() embed.RootKey {
	if len(t.Roots()) == 0 {
		return embed.RootKey{}
	}
	return t.trees[0].keys[t.trees[0].roots[0]]
}
