package model

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/lure"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Lure is a leaf spy that offers one friend a place.
type Lure struct {
	Spy, Victim graph.Node
}

// ChooseLure returns the lure of a turn among the links that work, or nil if there is none.
func ChooseLure(g *graph.Graph, spies, away []graph.Node, turn int) *Lure {
	var links []lure.Link
	for _, spy := range spies {
		for _, friend := range g.Friends(spy) {
			_, isSpy := slices.BinarySearch(spies, friend)
			if _, isAway := slices.BinarySearch(away, friend); !isSpy && !isAway {
				links = append(links, lure.Link{Spy: g.Name(spy), Friend: g.Name(friend)})
			}
		}
	}
	link, chosen := lure.Choose(links, turn)
	if !chosen {
		return nil
	}
	spy, _ := g.Lookup(link.Spy)
	victim, _ := g.Lookup(link.Friend)
	return &Lure{spy, victim}
}

// pose is a lure as it stands in a forest.
type pose struct {
	Lure
	// lender is the member whose proof the spy shows, or None if the spy is the root.
	lender graph.Node
	taken  bool
}

// Usurp grows the tree whose root is the spies' own, with the victim as its only
// child, and returns its members. The victim is the first.
func (t *Tree) Usurp(l Lure) []graph.Node {
	t.pose = &pose{l, None, true}
	return t.spread(l.Victim, 1)
}

// Borrow offers the victim a place below the shallowest member that any spy hears,
// in a forest of one tree, and returns that tree's members. Under enumerated
// coordinates a spy cannot pose as the root. It fails if no spy hears the tree.
func (t *Tree) Borrow(l Lure, enumerated bool) ([]graph.Node, bool) {
	if t.IsMember(l.Spy) {
		return t.members, true // it is the root, and has nothing better to offer
	}
	lender := None
	for _, spy := range t.leaves {
		for _, friend := range t.graph.Friends(spy) {
			if t.IsLeaf(spy) && t.IsMember(friend) && (lender == None || t.depth[friend] < t.depth[lender]) {
				lender = friend
			}
		}
	}
	if lender == None {
		return t.members, false
	}
	offered := t.depth[lender] + 1
	if enumerated {
		offered = max(offered, 2)
	}
	taken := !t.IsMember(l.Victim) || offered < t.depth[l.Victim]
	if offered == t.depth[l.Victim] {
		place := func(n graph.Node) int { return slices.Index(t.graph.Friends(l.Victim), n) }
		taken = t.secrets.rank(l.Victim, place(l.Spy)) < t.secrets.rank(l.Victim, place(t.bestParent(l.Victim)))
	}
	if t.pose = (&pose{l, lender, taken}); taken {
		t.lift(l.Victim, offered)
	}
	return t.members, true
}

// lift moves a node up to this depth, and with it all whom that brings nearer.
func (t *Tree) lift(n graph.Node, depth int32) {
	set := func(n graph.Node, depth int32) {
		if t.depth[n] == unreached {
			t.members = append(t.members, n)
		}
		t.depth[n] = depth
	}
	set(n, depth)
	t.parents.current = false
	for queue := []graph.Node{n}; len(queue) > 0; queue = queue[1:] {
		below := t.depth[queue[0]] + 1
		for _, friend := range t.graph.Friends(queue[0]) {
			if t.depth[friend] == unreached || t.depth[friend] > below {
				set(friend, below)
				queue = append(queue, friend)
			}
		}
	}
}

// Lured returns the lure, if its victim has taken the offer.
func (t *Tree) Lured() (Lure, bool) {
	if t.pose == nil || !t.pose.taken {
		return Lure{}, false
	}
	return t.pose.Lure, true
}

// Hangs reports whether a leaf spy takes the place that a friend offers it.
func (t *Tree) Hangs(spy, friend graph.Node) bool {
	l, lured := t.Lured()
	return t.IsMember(friend) && (!lured || l != Lure{spy, friend})
}

// posing reports whether two friends are the ends of the lure.
func (t *Tree) posing(a, b graph.Node) bool {
	return t.pose != nil && (t.pose.Lure == Lure{a, b} || t.pose.Lure == Lure{b, a})
}
