// Package graph holds the social graphs that testnets and studies run on: it
// reads them from files, generates, samples and measures them.
package graph

import (
	"iter"
	"slices"
	"sync"
)

// Node numbers the nodes of one graph from 0 to Nodes()-1.
type Node = int32

// Link is a pair of friends.
type Link = [2]Node

// Graph is an undirected graph of named nodes without loops or repeated links.
// It is immutable and safe for concurrent use.
type Graph struct {
	names   []string
	starts  []int // the friends of n are friends[starts[n]:starts[n+1]]
	friends []Node

	indexOnce sync.Once
	index     map[string]Node
}

// New makes a graph in which node i is called names[i], and keeps that slice.
// Names must be distinct and links must join nodes of the graph. Loops and
// repeats, in either direction, are dropped.
func New(names []string, links []Link) *Graph {
	starts := make([]int, len(names)+1)
	for _, link := range links {
		if link[0] != link[1] {
			starts[link[0]+1]++
			starts[link[1]+1]++
		}
	}
	for n := range names {
		starts[n+1] += starts[n]
	}
	friends := make([]Node, starts[len(names)])
	next := slices.Clone(starts)
	for _, link := range links {
		if a, b := link[0], link[1]; a != b {
			friends[next[a]], friends[next[b]] = b, a
			next[a]++
			next[b]++
		}
	}

	kept := 0
	for n := range names {
		row := friends[starts[n]:next[n]]
		slices.Sort(row)
		starts[n] = kept
		kept += copy(friends[kept:], slices.Compact(row))
	}
	starts[len(names)] = kept
	if kept < len(friends) {
		friends = slices.Clone(friends[:kept])
	}
	return &Graph{names: names, starts: starts, friends: friends}
}

// Nodes returns the number of nodes.
func (g *Graph) Nodes() int { return len(g.names) }

// Links returns the number of links.
func (g *Graph) Links() int { return len(g.friends) / 2 }

// Name returns a node's name: users' text, and not empty if it came from a file.
func (g *Graph) Name(n Node) string { return g.names[n] }

// Lookup finds a node by its name.
func (g *Graph) Lookup(name string) (Node, bool) {
	g.indexOnce.Do(func() {
		g.index = make(map[string]Node, len(g.names))
		for n, name := range g.names {
			g.index[name] = Node(n)
		}
	})
	n, ok := g.index[name]
	return n, ok
}

// Friends returns a node's neighbors in ascending order. Do not modify them.
func (g *Graph) Friends(n Node) []Node {
	return g.friends[g.starts[n]:g.starts[n+1]:g.starts[n+1]]
}

// Degree returns the number of a node's friends.
func (g *Graph) Degree(n Node) int { return g.starts[n+1] - g.starts[n] }

// MaxDegree returns the greatest number of friends that any node has.
func (g *Graph) MaxDegree() int {
	most := 0
	for n := range Node(g.Nodes()) {
		most = max(most, g.Degree(n))
	}
	return most
}

// Linked reports whether two nodes are friends.
func (g *Graph) Linked(a, b Node) bool {
	_, found := slices.BinarySearch(g.Friends(a), b)
	return found
}

// AllLinks yields each link once, the lower node first, in ascending order.
func (g *Graph) AllLinks() iter.Seq2[Node, Node] {
	return func(yield func(a, b Node) bool) {
		for a := range Node(g.Nodes()) {
			for _, b := range g.Friends(a) {
				if a < b && !yield(a, b) {
					return
				}
			}
		}
	}
}

// induced returns the chosen nodes, in their old order, and all links among them.
func (g *Graph) induced(chosen []bool) *Graph {
	renumbered := make([]Node, g.Nodes())
	sub := &Graph{starts: []int{0}}
	room := 0
	for n := range Node(g.Nodes()) {
		if chosen[n] {
			renumbered[n] = Node(len(sub.names))
			sub.names = append(sub.names, g.names[n])
			room += g.Degree(n)
		}
	}
	sub.friends = make([]Node, 0, room)
	for n := range Node(g.Nodes()) {
		if !chosen[n] {
			continue
		}
		for _, friend := range g.Friends(n) {
			if chosen[friend] {
				sub.friends = append(sub.friends, renumbered[friend])
			}
		}
		sub.starts = append(sub.starts, len(sub.friends))
	}
	return sub
}
