package routing

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/hedgerow-net/hedgerow/embed"
)

// trie routes among whole coordinates. Of two friends that are equally near it
// takes the one with more of the target's prefix.
type trie struct {
	ownDepth int
	top      branch
}

// branch is a node of the trie of coordinates.
type branch struct {
	element embed.Element
	below   []*branch // by element
	own     bool      // on the path to this node's coordinate
	// The shallowest friend at or below this branch, or -1.
	friend int
	depth  int
}

// NewTable takes a node's coordinate and those of its friends under the same root.
func NewTable(own embed.Coordinate, friends []embed.Coordinate) *Table {
	t := &trie{ownDepth: own.Depth(), top: branch{friend: -1}}
	t.visit(own, func(b *branch) { b.own = true })
	for i, c := range friends {
		t.visit(c, func(b *branch) {
			// Ties go by coordinate, so that the order of friends does not matter.
			if b.friend < 0 || c.Depth() < b.depth || c.Depth() == b.depth && c.Compare(friends[b.friend]) < 0 {
				b.friend, b.depth = i, c.Depth()
			}
		})
	}
	return newTable(t)
}

// visit calls mark on every branch from the top down to c, adding those missing.
func (t *trie) visit(c embed.Coordinate, mark func(*branch)) {
	b := &t.top
	mark(b)
	for i := range c.Depth() {
		element := c.At(i)
		at, found := b.search(element)
		if !found {
			b.below = slices.Insert(b.below, at, &branch{element: element, friend: -1})
		}
		b = b.below[at]
		mark(b)
	}
}

func (b *branch) search(e embed.Element) (int, bool) {
	high, low := halves(&e)
	at := sort.Search(len(b.below), func(i int) bool {
		h, l := halves(&b.below[i].element)
		return h > high || h == high && l >= low
	})
	return at, at < len(b.below) && b.below[at].element == e
}

// halves compare faster than an element's bytes.
func halves(e *embed.Element) (high, low uint64) {
	return binary.BigEndian.Uint64(e[:8]), binary.BigEndian.Uint64(e[8:])
}

// towards returns the branch that matches element i of the target, if any.
func (b *branch) towards(target Target, i int) *branch {
	if i >= target.length() {
		return nil
	}
	if target.Kind() == Plain {
		if at, found := b.search(target.element(i)); found {
			return b.below[at]
		}
		return nil
	}
	for _, next := range b.below {
		if target.Matches(i, next.element) {
			return next
		}
	}
	return nil
}

// route follows the target down the trie. A friend that shares exactly k elements
// with it is below the kth branch, and the shallowest of those is the nearest.
func (t *trie) route(target Target) Route {
	if target.Blinded() {
		return noRoute
	}
	route, nearest := Route{Friend: -1}, 0
	for b, common := &t.top, 0; b != nil; b, common = b.towards(target, common), common+1 {
		if b.own {
			route.Distance = target.distance(t.ownDepth, common)
		}
		if d := target.distance(b.depth, common); b.friend >= 0 && (route.Friend < 0 || d <= nearest) {
			route.Friend, nearest = b.friend, d
		}
	}
	route.Nearer = route.Friend >= 0 && nearest < route.Distance
	return route
}
