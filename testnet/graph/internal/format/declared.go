package format

// declarations collects a graph whose nodes have ids and perhaps labels, and
// whose links may come before the nodes that they join.
type declarations struct {
	*document
	ids    nameIndex
	labels []string
	// undeclared holds the place of the first link to each id that no node has yet.
	undeclared map[int32]int
}

func newDeclarations(d *document) *declarations {
	return &declarations{document: d, undeclared: map[int32]int{}}
}

func (g *declarations) mention(at int, id string) int32 {
	node := g.ids.node(tidy(id))
	if int(node) == len(g.labels) {
		g.labels = append(g.labels, "")
		g.undeclared[node] = at
	}
	return node
}

func (g *declarations) addNode(at int, id, label string) (int32, error) {
	if tidy(id) == "" {
		return 0, g.errorAt(at, "a node has no id")
	}
	node := g.mention(at, id)
	if _, first := g.undeclared[node]; !first {
		return 0, g.errorAt(at, "two nodes have the id %s", quote(id))
	}
	delete(g.undeclared, node)
	g.labels[node] = label
	return node, nil
}

func (g *declarations) addLink(at int, source, target string, undirected bool) error {
	if tidy(source) == "" || tidy(target) == "" {
		return g.errorAt(at, "a link lacks its source or its target")
	}
	g.link(g.mention(at, source), g.mention(at, target), undirected)
	return nil
}

// close names the nodes. A file that declares none is taken at its links' word.
func (g *declarations) close() error {
	if len(g.undeclared) < len(g.ids.names) {
		for node, id := range g.ids.names {
			if at, missing := g.undeclared[int32(node)]; missing {
				return g.errorAt(at, "a link leads to %s, and no node has that id", quote(id))
			}
		}
	}
	g.parsed.Names = g.ids.names
	g.useLabels(g.labels)
	return nil
}
