package study

import (
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/greedy"
)

// Following messages costs far more than counting pseudonyms. So a row follows those
// of routedSenders, in as many runs as make routedLinks, though in leastRouted if it has them.
const (
	routedSenders = 200
	recipients    = 25
	routedLinks   = 1 << 21
	leastRouted   = 20
)

// senders is a run's share of routedSenders.
func (e *experiment) senders(run int) int {
	runs := e.design.Sets * e.design.Runs
	routed := min(runs, routedSenders, max(leastRouted, routedLinks/e.Graph.Links()))
	if run*routed%runs >= routed {
		return 0
	}
	return routedSenders / routed
}

// measureRoutes follows messages between random members of the first tree.
func (t *trial) measureRoutes(g *graph.Graph) greedy.Paths {
	var members []graph.Node
	for n := range graph.Node(g.Nodes()) {
		if t.trees[0].IsMember(n) {
			members = append(members, n)
		}
	}
	random, messages := draw.Rand(t.seed, "routes"), map[graph.Link]int{}
	for range min(t.senders, len(members)) {
		from := members[random.IntN(len(members))]
		for range min(recipients, 1+len(members)/10) {
			if to := members[random.IntN(len(members))]; to != from {
				messages[graph.Link{from, to}]++
			}
		}
	}
	return greedy.NewRouter(g, relaying{t.trees[0], t.leaves}, t.Scheme).Measure(messages, t.away)
}
