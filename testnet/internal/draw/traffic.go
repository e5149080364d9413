package draw

import (
	"math"
	"math/rand/v2"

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

// Pair draws a sender and another node as recipient, of two or more.
func Pair(random *rand.Rand, nodes []graph.Node) (from, to graph.Node) {
	i := random.IntN(len(nodes))
	return nodes[i], nodes[(i+1+random.IntN(len(nodes)-1))%len(nodes)]
}
