package model

import (
	"strconv"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
)

// Redraws of the root are few on a large graph, and exhaustive on a small one.
const (
	leastRedraws = 16
	redrawLinks  = 1 << 20
)

// GrowFromDrawnRoot grows an empty forest's only tree from a random root, and
// returns that root. One that leaf spies cut off from most nodes, or from most
// of their own friends, is drawn again; failing all, the spies' best view wins.
func (t *Tree) GrowFromDrawnRoot() graph.Node {
	random := draw.Rand(t.secrets.seed, "root "+strconv.Itoa(int(t.secrets.tree)))
	nodes := t.graph.Nodes()
	best := random.Int32N(int32(nodes))
	t.Grow(best)
	mostHeard, enough := t.reach()
	if enough {
		return best
	}
	regrow := func(root graph.Node) graph.Node {
		t.Reset(t.leaves)
		t.Grow(root)
		return root
	}
	for _, n := range random.Perm(nodes)[:min(nodes, leastRedraws+redrawLinks/(t.graph.Links()+1))] {
		root := regrow(graph.Node(n))
		heard, enough := t.reach()
		if enough {
			return root
		}
		if heard > mostHeard {
			best, mostHeard = root, heard
		}
	}
	return regrow(best)
}

// reach counts the announcements from this forest that leaf spies hear, and
// reports whether it holds most announcements and most nodes.
func (t *Tree) reach() (heard int, enough bool) {
	unheard := 0
	for _, spy := range t.leaves {
		for _, friend := range t.graph.Friends(spy) {
			if t.IsMember(friend) {
				heard++
			} else if !t.IsLeaf(friend) {
				unheard++
			}
		}
	}
	return heard, (heard > unheard || unheard == 0) && 2*len(t.members) > t.graph.Nodes()-len(t.leaves)
}
