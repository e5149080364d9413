package model

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// parents remembers each node's choice from one forest to the next. The forests
// of one seed differ in few depths, and finding parents is most of a study's work.
type parents struct {
	of []graph.Node // None until found
	// The choices hold for these depths, under these secrets.
	depths []int32
	seed   uint64
	tree   uint8
	// current is set while those are the forest's.
	current bool
}

// updateParents forgets the choices that the forest's changes may have undone.
func (t *Tree) updateParents() {
	p := &t.parents
	if p.of == nil || p.seed != t.secrets.seed || p.tree != t.secrets.tree {
		p.of = slices.Grow(p.of[:0], len(t.depth))[:len(t.depth)]
		for n := range p.of {
			p.of[n] = None
		}
		p.depths, p.seed, p.tree = append(p.depths[:0], t.depth...), t.secrets.seed, t.secrets.tree
	}
	for n, depth := range t.depth {
		if before := p.depths[n]; before != depth {
			p.of[n], p.depths[n] = None, depth
			for _, friend := range t.graph.Friends(graph.Node(n)) {
				if above := t.depth[friend] - 1; above == before || above == depth {
					p.of[friend] = None
				}
			}
		}
	}
	p.current = true
}

// Parent returns the best-ranked of a member's shallowest friends, or None for
// a root and for a node that is no member.
func (t *Tree) Parent(n graph.Node) graph.Node {
	if t.pose != nil && t.pose.taken && n == t.pose.Victim {
		return t.pose.Spy
	}
	if !t.parents.current {
		t.updateParents()
	}
	if t.parents.of[n] == None && t.depth[n] > 0 {
		t.parents.of[n] = t.bestParent(n)
	}
	return t.parents.of[n]
}

func (t *Tree) bestParent(n graph.Node) graph.Node {
	friends, above, best := t.graph.Friends(n), t.depth[n]-1, -1
	for place, friend := range friends {
		if t.depth[friend] == above && (best < 0 || t.secrets.rank(n, place) < t.secrets.rank(n, best)) {
			best = place
		}
	}
	return friends[best]
}

// IsChild reports whether a member's friend hangs from it, other than by a lure.
func (t *Tree) IsChild(friend, member graph.Node) bool {
	return !t.posing(friend, member) && (t.depth[friend] == leafSpy || t.depth[friend] == t.depth[member]+1 && t.Parent(friend) == member)
}

// appendChildren appends the friends for which IsChild holds.
func (t *Tree) appendChildren(children []graph.Node, member graph.Node) []graph.Node {
	if !t.parents.current {
		t.updateParents()
	}
	for _, friend := range t.graph.Friends(member) {
		// Most friends are known to have another parent.
		if parent := t.parents.of[friend]; (parent == None || parent == member) && t.IsChild(friend, member) {
			children = append(children, friend)
		}
	}
	return children
}
