package graph

import (
	"fmt"
	"math/rand/v2"
)

// Streams of the generator, so that one seed serves unrelated draws.
const (
	streamSample = 0x67726170680001 + iota
	streamGenerate
	streamPaths
)

// idleSteps is how long a walk may find nobody new before it is moved on.
// Without it a walk along a line would take quadratic time.
const idleSteps = 64

// Sample returns a connected part of the largest component with exactly the
// given number of nodes: those that a random walk meets first, with every link
// among them. A walk meets nodes in proportion to their degree and lingers in
// tight groups, so hubs and clustering survive.
func (g *Graph) Sample(nodes int, seed uint64) (*Graph, error) {
	g = g.LargestComponent()
	switch {
	case nodes < 2:
		return nil, fmt.Errorf("a sample needs at least 2 nodes, not %d", nodes)
	case nodes > g.Nodes():
		return nil, fmt.Errorf("cannot sample %d nodes: the largest component has %d", nodes, g.Nodes())
	case nodes == g.Nodes():
		return g, nil
	}

	random := rand.New(rand.NewPCG(seed, streamSample))
	chosen := make([]bool, g.Nodes())
	var border []Node // friends of chosen nodes, once per link; some are chosen by now
	at := g.friends[random.IntN(len(g.friends))]
	for idle := 0; nodes > 0; idle++ {
		for idle > idleSteps && chosen[at] {
			i, last := random.IntN(len(border)), len(border)-1
			at, border[i] = border[i], border[last]
			border = border[:last]
		}
		friends := g.Friends(at)
		if !chosen[at] {
			chosen[at] = true
			border = append(border, friends...)
			nodes--
			idle = 0
		}
		at = friends[random.IntN(len(friends))]
	}
	return g.induced(chosen), nil
}
