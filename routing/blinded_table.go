package routing

import (
	"cmp"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

// NewBlindedTable is NewTable for blinded coordinates. The parent, -1 at the
// root, and the children are indexes into friends. The keyring checks the node's own entries.
func NewBlindedTable(keys *Keyring, own embed.Coordinate, friends []embed.Coordinate, parent int, children ...int) *Table {
	r := &tagRouter{keys: keys, own: own, parent: parent}
	isChild := make([]bool, len(friends))
	for _, i := range children {
		isChild[i] = true
	}
	for i, c := range friends {
		if c.Depth() > 0 {
			r.friends = append(r.friends, taggable{i, c.Depth(), c.Last(), isChild[i]})
		}
	}
	slices.SortStableFunc(r.friends, func(a, b taggable) int { return cmp.Compare(b.depth, a.depth) })
	return newTable(r)
}

// tagRouter sends a packet up until it meets a tag, and from then on only down.
// Both shorten the distance, so the rule that keeps other packets from looping holds for these.
type tagRouter struct {
	keys    *Keyring
	own     embed.Coordinate
	parent  int
	friends []taggable // deepest first
}

type taggable struct {
	index, depth int
	element      embed.Element
	child        bool
}

func (r *tagRouter) route(target Target) Route {
	if !target.Blinded() {
		return noRoute
	}
	depth, matched := r.own.Depth(), 0
	if depth > 0 && depth <= target.length() {
		if e := target.entry(depth); e.names(r.own.Last()) {
			if !r.keys.appended(e, r.own.Last()) {
				return Route{Friend: -1, Distance: Unbounded, Forged: true}
			}
			matched = depth
		}
	}
	route := Route{Friend: r.parent, Nearer: matched < depth && r.parent >= 0, Distance: target.distance(depth, matched)}
	if friend, found := r.deepestTagged(target, matched); found {
		route.Friend, route.Nearer = friend, true
	}
	return route
}

// deepestTagged passes over a child unless this node is tagged too, as it is in
// any true address. Or a forged tag would divert packets at just its bearer's
// parent, and a spy could tell by their loss who shares that parent.
func (r *tagRouter) deepestTagged(target Target, matched int) (int, bool) {
	var e entry
	entryDepth := 0
	for _, f := range r.friends {
		if f.depth <= matched || f.depth > target.length() || f.child && matched < r.own.Depth() {
			continue
		}
		if f.depth != entryDepth {
			e, entryDepth = target.entry(f.depth), f.depth
		}
		if e.names(f.element) {
			return f.index, true
		}
	}
	return 0, false
}
