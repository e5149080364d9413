package format

import "cmp"

// gexf reads every version alike. Hierarchies are flattened, and a dynamic
// graph gives all the links that it ever has.
type gexf struct {
	*declarations
	defaultType string
}

func parseGEXF(d *document) error {
	g := &gexf{declarations: newDeclarations(d)}
	if err := d.walkXML(g); err != nil {
		return err
	}
	return g.close()
}

func (g *gexf) open(path []element) (err error) {
	switch e := path[len(path)-1]; e.Name.Local {
	case "graph":
		g.defaultType = e.attribute("defaultedgetype")
	case "node":
		_, err = g.addNode(e.at, e.attribute("id"), e.attribute("label"))
	case "edge":
		err = g.addLink(e.at, e.attribute("source"), e.attribute("target"), cmp.Or(e.attribute("type"), g.defaultType) != "directed")
	}
	return err
}

func (*gexf) characters([]element, []byte) {}
