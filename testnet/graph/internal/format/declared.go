package format

import (
	"cmp"
	"maps"
	"slices"
)

// declarations collects a graph whose nodes have ids and perhaps labels, and
// whose links may come before the nodes that they join.
type declarations struct {
	*document
	ids    nameIndex
	labels []string
	// undeclared holds the place of the first link to each id that no node has yet.
	undeclared map[int32]int
	repeated   bool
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
		if !g.repeated {
			g.note("the id %s is declared more than once; each id is one node", quote(id))
		}
		g.repeated, label = true, cmp.Or(g.labels[node], label)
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

// close names the nodes. An id that only links have is a node too, unless no
// link leads to a declared one: then the two count in different ways.
func (g *declarations) close() error {
	if len(g.undeclared) > 0 && len(g.undeclared) < len(g.ids.names) {
		first := slices.Min(slices.Collect(maps.Keys(g.undeclared)))
		id, labelled := quote(g.ids.names[first]), slices.ContainsFunc(g.labels, func(label string) bool { return label != "" })
		declared := func(link Link) bool {
			_, a := g.undeclared[link[0]]
			_, b := g.undeclared[link[1]]
			return !a || !b
		}
		if !slices.ContainsFunc(g.parsed.Edges, declared) && !slices.ContainsFunc(g.parsed.Arcs, declared) {
			return g.errorAt(g.undeclared[first], "a link leads to %s, and no link to any declared node; give the links the nodes' ids", id)
		}
		g.note("links lead to ids that no node declares, such as %s (%d in all); they were added as nodes", id, len(g.undeclared))
		for node := range g.undeclared {
			if labelled {
				g.labels[node] = g.ids.names[node]
			}
		}
	}
	g.parsed.Names = g.ids.names
	g.useLabels(g.labels)
	return nil
}
