package model

import (
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
)

// Secrets holds the secrets of a graph's nodes and the ranks that follow from
// them in one tree. Hashing is most of a model's cost, so each is derived on
// first use and shared by all trees grown under one seed.
type Secrets struct {
	graph    *graph.Graph
	seed     uint64
	tree     uint8
	secrets  []embed.Secret  // zero until derived
	rootKeys []embed.RootKey // nil until one is needed, and each zero until derived
	ranks    [][]uint64      // by node and place among its friends; zero until derived
}

// NewSecrets returns the secrets under this seed, for the tree of this number.
func NewSecrets(g *graph.Graph, seed uint64, tree uint8) *Secrets {
	s := &Secrets{graph: g, seed: seed, tree: tree, secrets: make([]embed.Secret, g.Nodes()), ranks: make([][]uint64, g.Nodes())}
	room := make([]uint64, 2*g.Links())
	for n := range s.ranks {
		degree := g.Degree(graph.Node(n))
		s.ranks[n], room = room[:degree], room[degree:]
	}
	return s
}

// Reset turns to another seed or tree and keeps the memory.
func (s *Secrets) Reset(seed uint64, tree uint8) {
	if seed == s.seed && tree == s.tree {
		return
	}
	s.seed, s.tree = seed, tree
	clear(s.secrets)
	clear(s.rootKeys)
	clear(s.ranks[0][:cap(s.ranks[0])])
}

// Of returns a node's secret.
func (s *Secrets) Of(n graph.Node) embed.Secret {
	if s.secrets[n] == (embed.Secret{}) {
		s.secrets[n] = draw.Key(s.seed, s.graph.Name(n))
	}
	return s.secrets[n]
}

// RootKey returns a node's root key.
func (s *Secrets) RootKey(n graph.Node) embed.RootKey {
	if s.rootKeys == nil {
		s.rootKeys = make([]embed.RootKey, len(s.secrets))
	}
	if s.rootKeys[n] == (embed.RootKey{}) {
		s.rootKeys[n] = s.Of(n).RootKey(s.tree)
	}
	return s.rootKeys[n]
}

// rank is n's opinion of the friend at this place in its list.
func (s *Secrets) rank(n graph.Node, place int) uint64 {
	rank := &s.ranks[n][place]
	if *rank == 0 {
		*rank = s.Of(n).Rank(s.tree, s.graph.Name(s.graph.Friends(n)[place]))
	}
	return *rank
}
