package testnet

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// planVersion changes with the file's layout, and with how keys follow from the seed.
const planVersion = 1

// planFile is a stored Plan. Nodes are given by their place in Nodes.
type planFile struct {
	Version int `json:"version"`
	Settings
	Root  graph.Node   `json:"root"`
	Spies []graph.Node `json:"spies"`
	Nodes []string     `json:"nodes"`
	Links []graph.Link `json:"links"`
}

// Save writes the plan, its graph included, as JSON.
func (p *Plan) Save(path string) error {
	file := planFile{Version: planVersion, Settings: p.Settings, Root: p.Root, Spies: p.Spies, Nodes: names(p.Graph)}
	for a, b := range p.Graph.AllLinks() {
		file.Links = append(file.Links, graph.Link{a, b})
	}
	return writeJSON(path, file)
}

// LoadPlan reads what Save wrote.
func LoadPlan(path string) (*Plan, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	plan, err := parsePlan(data)
	if err != nil {
		return nil, fmt.Errorf("plan %s: %w", path, err)
	}
	return plan, nil
}

func parsePlan(data []byte) (*Plan, error) {
	// A newer layout may not parse at all, so its version is read alone.
	var header struct{ Version int }
	if err := json.Unmarshal(data, &header); err != nil {
		return nil, fmt.Errorf("damaged: %w", err)
	}
	if header.Version > planVersion {
		return nil, fmt.Errorf("version %d is newer than this build's %d; use a newer hedgerow", header.Version, planVersion)
	}
	var file planFile
	if err := json.Unmarshal(data, &file); err != nil {
		return nil, fmt.Errorf("damaged: %w", err)
	}
	if err := file.check(); err != nil {
		return nil, fmt.Errorf("damaged: %w", err)
	}
	slices.Sort(file.Spies)
	plan := &Plan{Settings: file.Settings, Graph: graph.New(file.Nodes, file.Links), Root: file.Root, Spies: slices.Compact(file.Spies)}
	if err := plan.check(); err != nil {
		return nil, err
	}
	return plan, nil
}

func (f *planFile) check() error {
	unknown := func(n graph.Node) bool { return n < 0 || int(n) >= len(f.Nodes) }
	switch {
	case f.Version < 1:
		return errors.New("it has no version")
	case len(slices.Compact(slices.Sorted(slices.Values(f.Nodes)))) != len(f.Nodes):
		return errors.New("two nodes share a name")
	case unknown(f.Root), slices.ContainsFunc(f.Spies, unknown),
		slices.ContainsFunc(f.Links, func(link graph.Link) bool { return unknown(link[0]) || unknown(link[1]) }):
		return errors.New("it refers to a node that it does not list")
	}
	return nil
}

func names(g *graph.Graph) []string {
	names := make([]string, g.Nodes())
	for n := range names {
		names[n] = g.Name(graph.Node(n))
	}
	return names
}

func writeJSON[T any](path string, value T) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, append(data, '\n'), 0o644)
}
