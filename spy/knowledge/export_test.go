package knowledge

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

const hostile = "=\"<b>&,\n\\"

func written(t *testing.T, write func(*Tree, io.Writer) error) *bytes.Buffer {
	t.Helper()
	var root embed.Coordinate
	a, b := root.Child(embed.IndexElement(0)), root.Child(embed.IndexElement(1))
	tree := Tree{
		Nodes: []Node{
			{Kind: Pseudonym, Guesses: []Guess{{"ada", 0.95}}},
			{Coordinate: a, Kind: Compromised, Name: hostile},
			{Coordinate: b, Kind: Pseudonym},
		},
		Links:  []Link{{A: root, B: a, Kind: TreeLink}, {A: root, B: b, Kind: TreeLink}},
		Absent: []Pair{{A: a, B: b}},
	}
	var out bytes.Buffer
	if err := write(&tree, &out); err != nil {
		t.Fatal(err)
	}
	return &out
}

func TestGraphML(t *testing.T) {
	var graph struct {
		Nodes []struct {
			Data []string `xml:"data"`
		} `xml:"graph>node"`
		Edges []struct {
			Target string `xml:"target,attr"`
		} `xml:"graph>edge"`
	}
	if err := xml.NewDecoder(written(t, (*Tree).WriteGraphML)).Decode(&graph); err != nil {
		t.Fatal(err)
	}
	if len(graph.Nodes) != 3 || !slices.Contains(graph.Nodes[1].Data, hostile) || len(graph.Edges) != 2 || graph.Edges[1].Target != "root.1" {
		t.Errorf("read back %+v", graph)
	}
}

func TestDOT(t *testing.T) {
	text := written(t, (*Tree).WriteDOT).String()
	for _, want := range []string{`"root" [label="ada?"`, `label="=\"<b>&amp;,\n\\",`, `"root" -- "root.1"`} {
		if !strings.Contains(text, want) {
			t.Errorf("%s is missing from\n%s", want, text)
		}
	}
}

func TestCSV(t *testing.T) {
	nodes, err := csv.NewReader(written(t, (*Tree).WriteNodesCSV)).ReadAll()
	if err != nil || len(nodes) != 4 || !slices.Contains(nodes[1], "0.9500") || !slices.Contains(nodes[2], "'"+hostile) {
		t.Errorf("read back %q, %v", nodes, err)
	}
	want := "source,target,kind\nroot,root.0,tree\nroot,root.1,tree\nroot.0,root.1,absent\n"
	if got := written(t, (*Tree).WriteLinksCSV).String(); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestNewerKnowledgeIsRefused(t *testing.T) {
	if _, err := Read(strings.NewReader(`{"version": 2, "nodes": 7}`)); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("got %v", err)
	}
}
