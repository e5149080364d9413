package study

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/greedy"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

const messagesPerRun = 1000

// delivery counts the messages of one run that get through. A message counts
// if it arrives in some tree and, as daemons answer, its acknowledgement returns in that one.
type delivery struct {
	pastDroppers, afterCrash, connected int
}

// outage is a trial in which some nodes have failed.
type outage struct {
	trees   []embedding
	routers []*greedy.Router
	failed  []bool
	// part numbers the connected parts of the working members, from 1.
	part []int32
}

func (t *trial) measureDelivery(g *graph.Graph, share float64) (d delivery) {
	o := &outage{trees: t.trees, failed: draw.Failures(g, share, t.seed)}
	for _, tree := range t.trees {
		o.routers = append(o.routers, greedy.NewRouter(g, relaying{tree, t.leaves}, t.Scheme))
	}
	working := o.findParts(g, relaying{t.trees[0], t.leaves})
	if len(working) < 2 {
		return d
	}
	random := draw.Rand(t.seed, "traffic")
	for range messagesPerRun {
		from, to := draw.Pair(random, working)
		if slices.ContainsFunc(o.routers, func(r *greedy.Router) bool { return o.passes(r, from, to) && o.passes(r, to, from) }) {
			d.pastDroppers++
		}
		if o.part[from] == o.part[to] {
			d.connected++
			if o.keepsAddress(to) {
				d.afterCrash++
			}
		}
	}
	return d
}

// findParts returns the working members.
func (o *outage) findParts(g *graph.Graph, tree relaying) (working []graph.Node) {
	o.part = make([]int32, g.Nodes())
	join := func(n, part graph.Node) {
		if o.part[n] == 0 && !o.failed[n] && !tree.IsLeaf(n) {
			o.part[n], working = part, append(working, n)
		}
	}
	for first := range graph.Node(g.Nodes()) {
		next := len(working)
		for join(first, first+1); next < len(working); next++ {
			for _, friend := range g.Friends(working[next]) {
				join(friend, first+1)
			}
		}
	}
	return slices.DeleteFunc(working, func(n graph.Node) bool { return !tree.IsMember(n) })
}

// passes reports whether the greedy path avoids the failed nodes.
func (o *outage) passes(router *greedy.Router, from, to graph.Node) bool {
	relays, arrives := router.Relays(from, to)
	return arrives && !slices.ContainsFunc(relays, func(n graph.Node) bool { return o.failed[n] })
}

// keepsAddress reports whether a node is where it was in some repaired tree.
// A repair only takes candidates for parent away, so a node keeps its random
// coordinate exactly if all its ancestors survive.
func (o *outage) keepsAddress(n graph.Node) bool {
	return slices.ContainsFunc(o.trees, func(tree embedding) bool {
		above := n
		for above != model.None && !o.failed[above] {
			above = tree.Parent(above)
		}
		return above == model.None && tree.IsMember(n)
	})
}

// relaying is an embedding as packets between members meet it.
type relaying struct {
	embedding
	leaves []graph.Node
}

func (r relaying) Place(n graph.Node) (embed.Coordinate, bool) {
	if !r.IsMember(n) {
		return embed.Coordinate{}, false
	}
	return r.Places(n)[0], true
}

func (r relaying) IsLeaf(n graph.Node) bool {
	_, isSpy := slices.BinarySearch(r.leaves, n)
	return isSpy && !r.IsMember(n)
}
