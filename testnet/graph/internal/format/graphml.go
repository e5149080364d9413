package format

import (
	"slices"
	"strings"
)

// graphML flattens nested graphs. A label is the node attribute "label" or
// "name", or yEd's NodeLabel.
type graphML struct {
	*declarations
	labelKey string
	node     int32 // the latest
	labelled bool  // by an earlier declaration
}

func parseGraphML(d *document) error {
	g := &graphML{declarations: newDeclarations(d)}
	if err := d.walkXML(g); err != nil {
		return err
	}
	return g.close()
}

func (g *graphML) open(path []element) (err error) {
	e := path[len(path)-1]
	switch name := e.Name.Local; {
	case name == "key" && slices.Contains([]string{"node", "all", ""}, e.attribute("for")):
		if title := strings.ToLower(e.attribute("attr.name")); title == "label" || title == "name" && g.labelKey == "" {
			g.labelKey = e.attribute("id")
		}
	case !within(path, "graph"):
	case name == "node":
		g.node, err = g.addNode(e.at, e.attribute("id"), "")
		g.labelled = err == nil && g.labels[g.node] != ""
	case name == "edge":
		undirected := path[len(path)-2].attribute("edgedefault") != "directed"
		if directed := e.attribute("directed"); directed != "" {
			undirected = directed == "false" || directed == "0"
		}
		err = g.addLink(e.at, e.attribute("source"), e.attribute("target"), undirected)
	case name == "hyperedge":
		err = g.errorAt(e.at, "a hyperedge joins any number of nodes, and a link joins two; replace it with edges")
	}
	return err
}

func (g *graphML) characters(path []element, text []byte) {
	if len(path) == 0 || g.labelled || len(g.labels) == 0 || len(g.labels[g.node]) > maxName {
		return
	}
	switch e := path[len(path)-1]; {
	case e.Name.Local == "data" && within(path, "node") && g.labelKey != "" && e.attribute("key") == g.labelKey:
		g.labels[g.node] += string(text)
	case e.Name.Local == "NodeLabel" && g.labels[g.node] == "":
		g.labels[g.node] = string(text)
	}
}
