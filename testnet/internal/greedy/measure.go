package greedy

import (
	"maps"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Paths sums up the paths of messages that arrive.
type Paths struct {
	Messages, Hops, ShortestHops int
	// ThroughRoot counts those on which the root is a relay.
	ThroughRoot int
}

// Measure takes the number of messages by sender and recipient. No shortest path passes a node that is away.
func (r *Router) Measure(messages map[graph.Link]int, away []graph.Node) (paths Paths) {
	shortest := newRuler(r.graph, away)
	isRoot := func(n graph.Node) bool {
		place, _ := r.tree.Place(n)
		return place.Depth() == 0
	}
	// In a fixed order, since a model draws enumerated indexes as they are asked for.
	for _, pair := range slices.SortedFunc(maps.Keys(messages), func(a, b graph.Link) int { return slices.Compare(a[:], b[:]) }) {
		relays, arrives := r.Relays(pair[0], pair[1])
		if !arrives {
			continue
		}
		count := messages[pair]
		paths.Messages += count
		paths.Hops += count * (len(relays) + 1)
		paths.ShortestHops += count * shortest.distance(pair)
		if slices.ContainsFunc(relays, isRoot) {
			paths.ThroughRoot += count
		}
	}
	return paths
}
