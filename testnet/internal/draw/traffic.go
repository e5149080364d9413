package draw

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Failures marks a share of the nodes at random. Roots and spies are not spared.
func Failures(g *graph.Graph, share float64, seed uint64) []bool {
	failed := make([]bool, g.Nodes())
	for _, n := range Rand(seed, "failures").Perm(g.Nodes())[:int(math.Round(share*float64(g.Nodes())))] {
		failed[n] = true
	}
	return failed
}

// Away draws those who are away in a round of churn, in ascending order: a share
// of all but the root and the spies.
func Away(g *graph.Graph, share float64, seed uint64, round int, root graph.Node, spies []graph.Node) []graph.Node {
	drawn := make([]bool, g.Nodes())
	for _, spy := range spies {
		drawn[spy] = true
	}
	others := g.Nodes() - len(spies)
	if !drawn[root] {
		drawn[root], others = true, others-1
	}
	random := Rand(seed, "churn "+strconv.Itoa(round))
	away := make([]graph.Node, 0, int(math.Round(share*float64(others))))
	for len(away) < cap(away) {
		if n := random.Int32N(int32(g.Nodes())); !drawn[n] {
			drawn[n], away = true, append(away, n)
		}
	}
	slices.Sort(away)
	return away
}

// Pair draws a sender and another node as recipient, of two or more.
func Pair(random *rand.Rand, nodes []graph.Node) (from, to graph.Node) {
	i := random.IntN(len(nodes))
	return nodes[i], nodes[(i+1+random.IntN(len(nodes)-1))%len(nodes)]
}
