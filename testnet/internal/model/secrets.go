package model

import (
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
)

// Secrets holds the secrets of a graph's nodes and what follows from them in one
// tree. Hashing is most of a model's cost, so each is derived on first use and
// shared by all trees grown under one seed.
type Secrets struct {
	graph    *graph.Graph
	seed     uint64
	tree     uint8
	rootKeys []embed.RootKey // nil until one is needed, and each zero until derived

	// A run asks about few of a large graph's nodes, so only those take room.
	places   []int32 // by node: one more than its place in derived, or zero
	derived  []derived
	ranks    []uint64 // zero until derived
	children map[graph.Link]hanging
}

type derived struct {
	secret embed.Secret
	ranks  int // where those of the node's friends begin; negative until one is needed
}

// hanging is the coordinate that a child last took below a parent.
type hanging struct {
	scheme     embed.Scheme
	parent     embed.Position
	coordinate embed.Coordinate
}

// NewSecrets returns the secrets under this seed, for the tree of this number.
func NewSecrets(g *graph.Graph, seed uint64, tree uint8) *Secrets {
	return &Secrets{graph: g, seed: seed, tree: tree, places: make([]int32, g.Nodes()), children: map[graph.Link]hanging{}}
}

// Reset turns to another seed or tree and keeps the memory.
func (s *Secrets) Reset(seed uint64, tree uint8) {
	if seed == s.seed && tree == s.tree {
		return
	}
	s.seed, s.tree, s.derived, s.ranks = seed, tree, s.derived[:0], s.ranks[:0]
	clear(s.places)
	clear(s.rootKeys)
	clear(s.children)
}

// of is valid until it is called for another node.
func (s *Secrets) of(n graph.Node) *derived {
	if s.places[n] == 0 {
		s.derived = append(s.derived, derived{draw.Key(s.seed, s.graph.Name(n)), -1})
		s.places[n] = int32(len(s.derived))
	}
	return &s.derived[s.places[n]-1]
}

// Of returns a node's secret.
func (s *Secrets) Of(n graph.Node) embed.Secret { return s.of(n).secret }

// RootKey returns a node's root key.
func (s *Secrets) RootKey(n graph.Node) embed.RootKey {
	if s.rootKeys == nil {
		s.rootKeys = make([]embed.RootKey, len(s.places))
	}
	if s.rootKeys[n] == (embed.RootKey{}) {
		s.rootKeys[n] = s.Of(n).RootKey(s.tree)
	}
	return s.rootKeys[n]
}

// rank is n's opinion of the friend at this place in its list.
func (s *Secrets) rank(n graph.Node, place int) uint64 {
	d := s.of(n)
	if d.ranks < 0 {
		d.ranks, s.ranks = len(s.ranks), append(s.ranks, make([]uint64, s.graph.Degree(n))...)
	}
	rank := &s.ranks[d.ranks+place]
	if *rank == 0 {
		*rank = d.secret.Rank(s.tree, s.graph.Name(s.graph.Friends(n)[place]))
	}
	return *rank
}

// below returns a child's whole coordinate under a scheme that needs no index.
func (s *Secrets) below(scheme embed.Scheme, parent, child graph.Node, above embed.Position) embed.Coordinate {
	last, known := s.children[graph.Link{parent, child}]
	if !known || last.scheme != scheme || last.parent != above {
		heard := embed.Position{Root: above.Root, Coordinate: Announced(scheme, above.Coordinate)}
		last = hanging{scheme, above, above.Coordinate.Child(scheme.Child(s.Of(child), s.tree, heard, 0).Last())}
		s.children[graph.Link{parent, child}] = last
	}
	return last.coordinate
}
