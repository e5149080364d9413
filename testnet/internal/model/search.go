package model

import "github.com/hedgerow-net/hedgerow/testnet/graph"

// nodeSet has a bit for each node, so that a million fit the processor's cache.
type nodeSet []uint64

func (s nodeSet) add(n graph.Node)      { s[n>>6] |= 1 << (n & 63) }
func (s nodeSet) has(n graph.Node) bool { return s[n>>6]>>(n&63)&1 != 0 }

// spread searches breadth first, each level from whichever side has fewer links
// to try (Beamer, Asanović and Patterson, 2012).
func (t *Tree) spread(top graph.Node, depth int32) []graph.Node {
	// A node stops at its first friend in a wide level, and so tries few of its links.
	const thrift = 4
	first, untried := len(t.members), 2*t.graph.Links()
	t.members, t.depth[top] = append(t.members, top), depth
	t.parents.current = false
	for next := first; next < len(t.members); {
		level, links := t.members[next:], 0
		for _, n := range level {
			links += t.graph.Degree(n)
		}
		next, depth, untried = len(t.members), depth+1, untried-links
		if thrift*links > untried+t.graph.Nodes() {
			t.attach(level, depth)
		} else {
			t.recruit(level, depth)
		}
	}
	return t.members[first:]
}

// recruit adds the next level by asking this one for its friends.
func (t *Tree) recruit(level []graph.Node, depth int32) {
	members, depths := t.members, t.depth
	for _, n := range level {
		for _, friend := range t.graph.Friends(n) {
			if depths[friend] == unreached {
				depths[friend], members = depth, append(members, friend)
			}
		}
	}
	t.members = members
}

// attach adds it by asking every other node for a friend in this one, which reads the graph in order.
func (t *Tree) attach(level []graph.Node, depth int32) {
	members, depths, set := t.members, t.depth, t.level
	clear(set)
	for _, n := range level {
		set.add(n)
	}
	for n := range graph.Node(len(depths)) {
		if depths[n] != unreached {
			continue
		}
		for _, friend := range t.graph.Friends(n) {
			if set.has(friend) {
				depths[n], members = depth, append(members, n)
				break
			}
		}
	}
	t.members = members
}
