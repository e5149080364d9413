// Package greedy follows packets through a settled tree with the daemons' own
// choice of next hop. Packets count no hops, so this is how their paths are known.
package greedy

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Tree is one settled tree.
type Tree interface {
	// Place returns the coordinate at which a node takes packets, whole even if it
	// is announced blinded. It has none if it is stranded.
	Place(graph.Node) (embed.Coordinate, bool)
	// IsLeaf reports whether a node is a leaf spy, which relays nothing.
	IsLeaf(graph.Node) bool
}

// Router finds paths in one tree. It is not safe for concurrent use.
type Router struct {
	graph  *graph.Graph
	tree   Tree
	tables map[graph.Node]table
	keys   *routing.Keyring // of all nodes alike; nil unless coordinates are blinded
}

type table struct {
	*routing.Table
	friends []graph.Node
}

// NewRouter takes the graph of working links and a tree on it.
func NewRouter(g *graph.Graph, tree Tree, scheme embed.Scheme) *Router {
	r := &Router{graph: g, tree: tree, tables: map[graph.Node]table{}}
	if scheme == embed.Blinded {
		r.keys = routing.NewKeyring([32]byte{})
	}
	return r
}

func (r *Router) target(place embed.Coordinate) routing.Target {
	if r.keys == nil {
		return routing.PlainTarget(place)
	}
	prefix := routing.NewPrefix()
	for i := range place.Depth() {
		prefix = r.keys.Extend(prefix, place.At(i))
	}
	return r.keys.BlindedTarget(routing.KeyID{}, prefix)
}

// Path returns the nodes that a packet for a place visits, from the first to the
// one that knows no way on.
func (r *Router) Path(from graph.Node, to embed.Coordinate) []graph.Node {
	path, target := []graph.Node{from}, r.target(to)
	for at := from; ; path = append(path, at) {
		t := r.table(at)
		route := t.NextHop(target)
		if !route.Nearer && (route.Friend < 0 || !r.tree.IsLeaf(at)) {
			return path
		}
		at = t.friends[route.Friend]
	}
}

// Relays returns the nodes that pass on a packet between two nodes, and whether it arrives.
func (r *Router) Relays(from, to graph.Node) (relays []graph.Node, arrives bool) {
	_, sends := r.tree.Place(from)
	place, receives := r.tree.Place(to)
	if !sends || !receives {
		return nil, false
	}
	if from == to {
		return nil, true
	}
	// A leaf spy is reached through the parent that its address names.
	path := r.Path(from, place)
	end, _ := r.tree.Place(path[len(path)-1])
	if r.tree.IsLeaf(to) {
		return path[1:], end == place.Parent()
	}
	if end != place {
		return path[1:], false
	}
	return path[1:max(1, len(path)-1)], true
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
	if r.keys == nil {
		t.Table = routing.NewTable(own, coordinates)
	} else {
		parent := slices.IndexFunc(coordinates, func(c embed.Coordinate) bool { return own.Depth() > 0 && c == own.Parent() })
		t.Table = routing.NewBlindedTable(r.keys, own, coordinates, parent)
	}
	r.tables[n] = t
	return t
}
