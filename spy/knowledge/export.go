package knowledge

import (
	"bufio"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/hedgerow-net/hedgerow/embed"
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
	return n.Guesses[0].Name, strconv.FormatFloat(n.Guesses[0].Confidence, 'f', 4, 64)
}

var nodeColumns = []string{"coordinate", "kind", "name", "peer_id", "rule", "weak", "guess", "confidence"}

func (n Node) columns() []string {
	guess, confidence := n.bestGuess()
	return []string{n.Coordinate.String(), string(n.Kind), n.Name, n.ID, string(n.Rule), strconv.FormatBool(n.Weak), guess, confidence}
}

// WriteGraphML writes the nodes and links as an undirected GraphML graph.
func (t *Tree) WriteGraphML(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprint(out, xml.Header, `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`, "\n")
	types := map[string]string{"weak": "boolean", "confidence": "double"}
	for _, column := range nodeColumns {
		kind, typed := types[column]
		if !typed {
			kind = "string"
		}
		fmt.Fprintf(out, "  <key id=%q for=\"node\" attr.name=%[1]q attr.type=%q/>\n", column, kind)
	}
	fmt.Fprint(out, "  <key id=\"link\" for=\"edge\" attr.name=\"kind\" attr.type=\"string\"/>\n  <graph edgedefault=\"undirected\">\n")
	for _, n := range t.Nodes {
		fmt.Fprintf(out, "    <node id=%q>", vertex(n.Coordinate))
		for i, value := range n.columns() {
			if value != "" {
				fmt.Fprintf(out, "<data key=%q>", nodeColumns[i])
				_ = xml.EscapeText(out, []byte(value)) // Flush reports it
				fmt.Fprint(out, "</data>")
			}
		}
		fmt.Fprint(out, "</node>\n")
	}
	for _, l := range t.Links {
		fmt.Fprintf(out, "    <edge source=%q target=%q><data key=\"link\">%s</data></edge>\n", vertex(l.A), vertex(l.B), l.Kind)
	}
	fmt.Fprint(out, "  </graph>\n</graphml>\n")
	return out.Flush()
}

var (
	dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`, "\r", `\n`, "\x00", "")
	dotShapes  = map[NodeKind]string{SpyNode: "diamond", Compromised: "box", Pseudonym: "ellipse"}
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

// WriteNodesCSV writes a row for each node.
func (t *Tree) WriteNodesCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	_ = out.Write(append([]string{"id"}, nodeColumns...)) // Error reports it, and those below
	for _, n := range t.Nodes {
		row := append([]string{vertex(n.Coordinate)}, n.columns()...)
		for i, cell := range row {
			// A spreadsheet would run such a name as a formula.
			if cell != "" && strings.ContainsRune("=+-@\t\r", rune(cell[0])) {
				row[i] = "'" + cell
			}
		}
		_ = out.Write(row)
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
