package spy

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/hedgerow-net/hedgerow/internal/terminal"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

type format struct {
	name, file, mediaType string
	write                 func(io.Writer, *knowledge.Knowledge, *knowledge.Tree) error
}

var formats = []format{
	{"json", "knowledge.json", "application/json", func(w io.Writer, k *knowledge.Knowledge, _ *knowledge.Tree) error {
		return terminal.NewEncoder(w).Encode(k)
	}},
	{"html", "report.html", "text/html; charset=utf-8", func(w io.Writer, k *knowledge.Knowledge, _ *knowledge.Tree) error {
		return WriteReport(w, Panel{Knowledge: k})
	}},
	{"graphml", "knowledge.graphml", "application/graphml+xml", ofTree((*knowledge.Tree).WriteGraphML)},
	{"dot", "knowledge.dot", "text/vnd.graphviz; charset=utf-8", ofTree((*knowledge.Tree).WriteDOT)},
	{"nodes-csv", "nodes.csv", "text/csv; charset=utf-8", ofTree((*knowledge.Tree).WriteNodesCSV)},
	{"links-csv", "links.csv", "text/csv; charset=utf-8", ofTree((*knowledge.Tree).WriteLinksCSV)},
	{"memory-graphml", "memory.graphml", "application/graphml+xml", ofMemory((*knowledge.Memory).WriteGraphML)},
	{"memory-csv", "memory.csv", "text/csv; charset=utf-8", ofMemory((*knowledge.Memory).WriteLinksCSV)},
	{"names-csv", "names.csv", "text/csv; charset=utf-8", ofMemory((*knowledge.Memory).WriteNamesCSV)},
	{"rounds-csv", "rounds.csv", "text/csv; charset=utf-8", ofMemory((*knowledge.Memory).WriteRoundsCSV)},
}

var errNoMemory = errors.New("this format is of all rounds together; leave out the round")

func ofMemory(write func(*knowledge.Memory, io.Writer) error) func(io.Writer, *knowledge.Knowledge, *knowledge.Tree) error {
	return func(w io.Writer, k *knowledge.Knowledge, _ *knowledge.Tree) error {
		switch {
		case k.Round != nil:
			return errNoMemory
		case k.Memory == nil:
			return write(&knowledge.Memory{}, w)
		}
		return write(k.Memory, w)
	}
}

func ofTree(write func(*knowledge.Tree, io.Writer) error) func(io.Writer, *knowledge.Knowledge, *knowledge.Tree) error {
	return func(w io.Writer, _ *knowledge.Knowledge, tree *knowledge.Tree) error { return write(tree, w) }
}

// Formats lists the names that Export takes.
func Formats() (names []string) {
	for _, f := range formats {
		names = append(names, f.name)
	}
	return names
}

// Export writes knowledge in a format. Those that hold one graph take the tree with this number.
func Export(w io.Writer, k *knowledge.Knowledge, formatName string, tree int) error {
	f, err := findFormat(formatName)
	if err != nil {
		return err
	}
	t, err := findTree(k, tree)
	if err != nil {
		return err
	}
	return f.write(w, k, t)
}

func findFormat(name string) (format, error) {
	for _, f := range formats {
		if f.name == name {
			return f, nil
		}
	}
	return format{}, fmt.Errorf("there is no format %.20q; choose from %s", name, strings.Join(Formats(), ", "))
}

func findTree(k *knowledge.Knowledge, number int) (*knowledge.Tree, error) {
	trees := k.Trees()
	for _, tree := range trees {
		if tree.Number == number {
			return &tree, nil
		}
	}
	return nil, fmt.Errorf("the spies know no tree %d; the last is %d", number, trees[len(trees)-1].Number)
}
