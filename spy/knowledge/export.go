package knowledge

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/spreadsheet"
)

// vertex names a node in exports, where the root's empty coordinate would not do.
func vertex(c embed.Coordinate) string {
	if c.Depth() == 0 {
		return "root"
	}
	return "root." + c.String()
}

func (n Node) bestGuess() (name, confidence string) {
	if len(n.Guesses) == 0 {
		return "", ""
	}
	return n.Guesses[0].Name, decimal(n.Guesses[0].Confidence)
}

var nodeColumns = []string{"coordinate", "kind", "name", "peer_id", "rule", "weak", "guess", "confidence"}

func (n Node) columns() []string {
	guess, confidence := n.bestGuess()
	return []string{n.Coordinate.String(), string(n.Kind), n.Name, n.ID, string(n.Rule), strconv.FormatBool(n.Weak), guess, confidence}
}

// WriteGraphML writes the nodes and links as an undirected GraphML graph.
func (t *Tree) WriteGraphML(w io.Writer) error {
	g := newGraphML(w, nodeColumns, []string{"kind"})
	for _, n := range t.Nodes {
		g.node(vertex(n.Coordinate), n.columns())
	}
	for _, l := range t.Links {
		g.edge(vertex(l.A), vertex(l.B), []string{string(l.Kind)})
	}
	return g.finish()
}

var (
	dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`, "\r", `\n`, "\x00", "")
	dotShapes  = map[NodeKind]string{SpyNode: "diamond", Compromised: "box", Pseudonym: "ellipse", Unresolved: "point"}
	dotStyles  = map[LinkKind]string{SpyLink: "dotted", TreeLink: "solid", Shortcut: "bold"}
)

// WriteDOT writes the nodes and links for Graphviz.
func (t *Tree) WriteDOT(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, "graph knowledge {\n  root=\"root\";\n")
	for _, n := range t.Nodes {
		label := n.Name
		if guess, confident := n.Named(); confident {
			label = guess + "?"
		} else if label == "" && n.Coordinate.Depth() == 0 {
			label = "root"
		} else if label == "" {
			label = brief(n.Coordinate)
		}
		fmt.Fprintf(out, "  %q [label=\"%s\", kind=%q, shape=%s];\n", vertex(n.Coordinate), dotEscaper.Replace(label), n.Kind, dotShapes[n.Kind])
	}
	for _, l := range t.Links {
		fmt.Fprintf(out, "  %q -- %q [kind=%q, style=%s];\n", vertex(l.A), vertex(l.B), l.Kind, dotStyles[l.Kind])
	}
	fmt.Fprint(out, "}\n")
	return out.Flush()
}

// asText marks the cells that a spreadsheet would run as formulas.
func asText(row []string) []string {
	for i, cell := range row {
		row[i] = spreadsheet.Text(cell)
	}
	return row
}

// WriteNodesCSV writes a row for each node.
func (t *Tree) WriteNodesCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write(append([]string{"id"}, nodeColumns...)) // Error reports it, and those below
	for _, n := range t.Nodes {
		_ = out.Write(asText(append([]string{vertex(n.Coordinate)}, n.columns()...)))
	}
	out.Flush()
	return out.Error()
}

// WriteLinksCSV writes a row for each link, and one of kind "absent" for each proved absence.
func (t *Tree) WriteLinksCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"source", "target", "kind"}) // Error reports it, and those below
	for _, l := range t.Links {
		_ = out.Write([]string{vertex(l.A), vertex(l.B), string(l.Kind)})
	}
	for _, p := range t.Absent {
		_ = out.Write([]string{vertex(p.A), vertex(p.B), "absent"})
	}
	out.Flush()
	return out.Error()
}
