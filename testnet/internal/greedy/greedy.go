// Package greedy follows packets through a settled tree with the daemons' own
// choice of next hop. Packets count no hops, so this is how their paths are known.
package greedy

import (
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Tree is one settled tree.
type Tree interface {
	// Place returns the coordinate at which a node takes packets. It has none if it is stranded.
	Place(graph.Node) (embed.Coordinate, bool)
	// IsLeaf reports whether a node is a leaf spy, which relays nothing.
	IsLeaf(graph.Node) bool
}

// Router finds paths in one tree. It is not safe for concurrent use.
type Router struct {
	graph  *graph.Graph
	tree   Tree
	tables map[graph.Node]table
}

type table struct {
	*routing.Table
	friends []graph.Node
}

// NewRouter takes the graph of working links and a tree on it.
func NewRouter(g *graph.Graph, tree Tree) *Router {
	return &Router{g, tree, map[graph.Node]table{}}
}

// Relays returns the nodes that pass on a packet between two nodes, and whether it arrives.
func (r *Router) Relays(from, to graph.Node) (relays []graph.Node, arrives bool) {
	_, sends := r.tree.Place(from)
	place, receives := r.tree.Place(to)
	if !sends || !receives {
		return nil, false
	}
	// A leaf spy is reached through the parent that its address names.
	last := place
	if r.tree.IsLeaf(to) {
		last = place.Parent()
	}
	target := routing.PlainTarget(place)
	for at := from; at != to; {
		if at != from {
			relays = append(relays, at)
		}
		if own, _ := r.tree.Place(at); own == last {
			break
		}
		t := r.table(at)
		route := t.NextHop(target)
		if !route.Nearer && (route.Friend < 0 || !r.tree.IsLeaf(at)) {
			return relays, false
		}
		at = t.friends[route.Friend]
	}
	return relays, true
}

func (r *Router) table(n graph.Node) table {
	t, known := r.tables[n]
	if known {
		return t
	}
	var coordinates []embed.Coordinate
	for _, friend := range r.graph.Friends(n) {
		if c, placed := r.tree.Place(friend); placed && !r.tree.IsLeaf(friend) {
			t.friends, coordinates = append(t.friends, friend), append(coordinates, c)
		}
	}
	own, _ := r.tree.Place(n)
	t.Table = routing.NewTable(own, coordinates)
	r.tables[n] = t
	return t
}
