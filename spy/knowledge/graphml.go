package knowledge

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
)

var graphMLTypes = map[string]string{"weak": "boolean", "confidence": "double", "first_round": "int", "last_round": "int"}

// graphML writes an undirected graph whose nodes and edges have columns of values.
type graphML struct {
	out                *bufio.Writer
	nodeKeys, edgeKeys []string
}

func newGraphML(w io.Writer, nodeColumns, edgeColumns []string) graphML {
	g := graphML{out: bufio.NewWriter(w), nodeKeys: nodeColumns}
	fmt.Fprint(g.out, xml.Header, `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`, "\n")
	declare := func(key, of, column string) {
		fmt.Fprintf(g.out, "  <key id=%q for=%q attr.name=%q attr.type=%q/>\n", key, of, column, cmp.Or(graphMLTypes[column], "string"))
	}
	for _, column := range nodeColumns {
		declare(column, "node", column)
	}
	for _, column := range edgeColumns {
		key := "link_" + column
		if column == "kind" {
			key = "link"
		}
		declare(key, "edge", column)
		g.edgeKeys = append(g.edgeKeys, key)
	}
	fmt.Fprint(g.out, "  <graph edgedefault=\"undirected\">\n")
	return g
}

func (g graphML) node(id string, values []string) {
	fmt.Fprintf(g.out, "    <node id=%q>", id)
	g.data(g.nodeKeys, values)
	fmt.Fprint(g.out, "</node>\n")
}

func (g graphML) edge(source, target string, values []string) {
	fmt.Fprintf(g.out, "    <edge source=%q target=%q>", source, target)
	g.data(g.edgeKeys, values)
	fmt.Fprint(g.out, "</edge>\n")
}

func (g graphML) data(keys, values []string) {
	for i, value := range values {
		if value != "" {
			fmt.Fprintf(g.out, "<data key=%q>", keys[i])
			_ = xml.EscapeText(g.out, []byte(value)) // finish reports it
			fmt.Fprint(g.out, "</data>")
		}
	}
}

func (g graphML) finish() error {
	fmt.Fprint(g.out, "  </graph>\n</graphml>\n")
	return g.out.Flush()
}
