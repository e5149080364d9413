// Package model computes the tree to which the protocol settles, without
// running the protocol. It is the study's fast engine, and the expectation that
// a live testnet must meet before it counts as settled.
package model

import (
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// None stands for no node.
const None graph.Node = -1

// Marks in Tree.depth for nodes that offer no place.
const (
	unreached = -1
	leafSpy   = -2
	absent    = -3
)

// Tree is a breadth-first forest. Its members are the nodes that offer a place
// to their friends, which a leaf spy does only as root. Parents are found on
// demand, since a study asks for few of them.
type Tree struct {
	graph   *graph.Graph
	secrets *Secrets
	depth   []int32
	parents parents
	members []graph.Node
	leaves  []graph.Node
	level   nodeSet // the deepest, while the tree grows
	away    int
	pose    *pose // nil without a lure
}

// NewTree returns a forest with no members yet. leaves are the leaf spies.
func NewTree(secrets *Secrets, leaves []graph.Node) *Tree {
	nodes := secrets.graph.Nodes()
	t := &Tree{graph: secrets.graph, secrets: secrets, depth: make([]int32, nodes)}
	t.members, t.level = make([]graph.Node, 0, nodes), make(nodeSet, nodes/64+1)
	t.Reset(leaves)
	return t
}

// Reset empties the forest and keeps the memory.
func (t *Tree) Reset(leaves []graph.Node) {
	for n := range t.depth {
		t.depth[n] = unreached
	}
	for _, n := range leaves {
		t.depth[n] = leafSpy
	}
	t.members, t.leaves, t.away, t.pose = t.members[:0], leaves, 0, nil
	t.parents.current = false
}

// Remove takes nodes other than spies out of an empty forest.
func (t *Tree) Remove(away []graph.Node) {
	for _, n := range away {
		t.depth[n] = absent
	}
	t.away += len(away)
}

// Grow adds the tree under root and returns its members, shallowest first.
func (t *Tree) Grow(root graph.Node) []graph.Node { return t.spread(root, 0) }

// Elect grows the rest of the forest as an election would, and returns the members of
// each tree, best root first. Every part that faults or leaf spies cut off has
// its own root.
func (t *Tree) Elect(candidates []graph.Node, priority func(graph.Node) uint8) [][]graph.Node {
	roots := make([]embed.Root, t.graph.Nodes())
	for _, n := range candidates {
		roots[n] = embed.Root{Priority: priority(n), Key: t.secrets.RootKey(n)}
	}
	var trees [][]graph.Node
	for _, n := range slices.SortedFunc(slices.Values(candidates), func(a, b graph.Node) int { return roots[a].Compare(roots[b]) }) {
		// A leaf spy leads only if no friend offers it a better root.
		hangs := func(friend graph.Node) bool { return t.Hangs(n, friend) }
		if t.depth[n] == unreached || t.depth[n] == leafSpy && !slices.ContainsFunc(t.graph.Friends(n), hangs) {
			trees = append(trees, t.Grow(n))
		}
	}
	return trees
}

// Winner returns the one of these nodes with the best root key.
func (t *Tree) Winner(candidates []graph.Node) graph.Node {
	return slices.MinFunc(candidates, func(a, b graph.Node) int {
		return embed.Root{Key: t.secrets.RootKey(a)}.Compare(embed.Root{Key: t.secrets.RootKey(b)})
	})
}

// CheckDepth refuses the last tree grown if the protocol could not build it.
func (t *Tree) CheckDepth() error {
	// A leaf spy may hang one level below the deepest member.
	if depth := t.Depth(t.members[len(t.members)-1]); depth >= embed.MaxDepth {
		return fmt.Errorf("the tree would be %d levels deep, and the protocol allows fewer than %d; use fewer --nodes or a more central --root", depth, embed.MaxDepth)
	}
	return nil
}

// IsMember reports whether n offers a place to its friends.
func (t *Tree) IsMember(n graph.Node) bool { return t.depth[n] >= 0 }

// IsLeaf reports whether n acts as the child of every friend that is a member.
func (t *Tree) IsLeaf(n graph.Node) bool { return t.depth[n] == leafSpy }

// Depth returns a member's distance from its root.
func (t *Tree) Depth(n graph.Node) int { return int(t.depth[n]) }

// Stranded counts the nodes that hold no place in the forest.
func (t *Tree) Stranded() int {
	stranded := t.graph.Nodes() - len(t.members) - t.away
	for _, n := range t.leaves {
		if t.IsLeaf(n) && slices.ContainsFunc(t.graph.Friends(n), t.IsMember) {
			stranded--
		}
	}
	return stranded
}
