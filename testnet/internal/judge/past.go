package judge

import (
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Past is the truth of the rounds gone by.
type Past struct {
	// Graph holds every link that there has been.
	Graph *graph.Graph
	// Worked reports whether one of them did in the round of this number.
	Worked func(round int, a, b graph.Node) bool
}

// Judge counts the remembered members who never were, and the remembered links
// that did not work in some round in which they are said to have held.
func (p Past) Judge(m *knowledge.Memory) (falseNodes, falseLinks int) {
	nodes, known := make([]graph.Node, len(m.Members)), make([]bool, len(m.Members))
	for i, member := range m.Members {
		if nodes[i], known[i] = p.Graph.Lookup(member.Name); !known[i] {
			falseNodes++
		}
	}
	for _, link := range m.Links {
		a, b := nodes[link.A], nodes[link.B]
		held := known[link.A] && known[link.B] && p.Graph.Linked(a, b)
		for _, span := range link.Held {
			for round := span.First; held && round <= span.Last; round++ {
				held = p.Worked(round, a, b)
			}
		}
		if !held {
			falseLinks++
		}
	}
	return falseNodes, falseLinks
}
