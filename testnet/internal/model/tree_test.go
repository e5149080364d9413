package model

import (
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// The search changes sides on a social graph, and never on a line.
func TestATreeIsBreadthFirstAndItsChildrenKnowTheirParent(t *testing.T) {
	for _, model := range []graph.Model{graph.Social, graph.Line, graph.Star, graph.Complete} {
		g, err := graph.Generate(graph.Recipe{Model: model, Nodes: 300, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		leaves := []graph.Node{3, 200}
		tree, asked := NewTree(NewSecrets(g, 1, 0), leaves), NewTree(NewSecrets(g, 1, 0), leaves)
		members := tree.Grow(100)
		asked.Grow(100)
		if !slices.IsSortedFunc(members, func(a, b graph.Node) int { return tree.Depth(a) - tree.Depth(b) }) {
			t.Errorf("%v: the members are not in order of depth", model)
		}
		for _, n := range members {
			if parent := tree.Parent(n); n != 100 && tree.Depth(parent) != tree.Depth(n)-1 {
				t.Fatalf("%v: %d is not just below %d", model, n, parent)
			}
			for _, friend := range g.Friends(n) {
				if tree.IsLeaf(friend) {
					continue
				}
				if !tree.IsMember(friend) || tree.Depth(friend) > tree.Depth(n)+1 {
					t.Fatalf("%v: %d passed over its friend %d", model, friend, n)
				}
				if asked.IsChild(friend, n) != (tree.Parent(friend) == n) {
					t.Fatalf("%v: %d and %d disagree on who is the parent", model, friend, n)
				}
			}
		}
	}
}
