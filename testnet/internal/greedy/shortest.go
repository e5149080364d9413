package greedy

import "github.com/hedgerow-net/hedgerow/testnet/graph"

// ruler measures shortest paths. It searches from both ends, which in a social
// graph meet after a tiny part of it.
type ruler struct {
	graph   *graph.Graph
	side    []side
	reached [2][]graph.Node
}

// side tells which end's search has reached a node: the first, or the next.
type side uint8

const (
	unreached side = iota
	closed
	firstEnd
)

func newRuler(g *graph.Graph, away []graph.Node) *ruler {
	r := &ruler{graph: g, side: make([]side, g.Nodes())}
	for _, n := range away {
		r.side[n] = closed
	}
	return r
}

// distance returns the number of links on a shortest path, or -1 if there is none.
func (r *ruler) distance(ends graph.Link) int {
	if ends[0] == ends[1] {
		return 0
	}
	defer r.forget()
	// Of each end's outermost level: where it begins in reached, and its number of links.
	var level, links [2]int
	for end, n := range ends {
		r.side[n], r.reached[end], links[end] = firstEnd+side(end), append(r.reached[end], n), r.graph.Degree(n)
	}
	for length := 1; min(links[0], links[1]) > 0; length++ {
		end := 0
		if links[1] < links[0] {
			end = 1
		}
		outermost := r.reached[end][level[end]:]
		level[end], links[end] = len(r.reached[end]), 0
		for _, n := range outermost {
			for _, friend := range r.graph.Friends(n) {
				switch r.side[friend] {
				case firstEnd + side(1-end):
					return length
				case unreached:
					r.side[friend], r.reached[end] = r.side[n], append(r.reached[end], friend)
					links[end] += r.graph.Degree(friend)
				}
			}
		}
	}
	return -1
}

func (r *ruler) forget() {
	for end, reached := range r.reached {
		for _, n := range reached {
			r.side[n] = unreached
		}
		r.reached[end] = reached[:0]
	}
}
