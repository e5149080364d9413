package model

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// The search changes sides on a social graph, and never on a line.
func TestATreeIsBreadthFirst(t *testing.T) {
	for _, model := range []graph.Model{graph.Social, graph.Line, graph.Star, graph.Complete} {
		g, err := graph.Generate(graph.Recipe{Model: model, Nodes: 300, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		leaves := []graph.Node{3, 200}
		tree := NewTree(NewSecrets(g, 1, 0), leaves)
		members := tree.Grow(100)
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
			}
		}
	}
}

func TestARegrownTreeHasTheParentsOfANewOne(t *testing.T) {
	g, err := graph.Generate(graph.Recipe{Nodes: 200, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	random, secrets := rand.New(rand.NewPCG(1, 2)), NewSecrets(g, 0, 0)
	used := NewTree(secrets, nil)
	for round := range 200 {
		seed, number, root := uint64(round/20), uint8(round/10%2), graph.Node(round/5%3)
		spy, away := 3+random.Int32N(40), []graph.Node{50 + random.Int32N(150)}
		lure := ChooseLure(g, []graph.Node{spy}, away, round)
		secrets.Reset(seed, number)
		fresh := NewTree(NewSecrets(g, seed, number), nil)
		for _, tree := range []*Tree{used, fresh} {
			tree.Reset([]graph.Node{spy})
			tree.Remove(away)
			if tree.Grow(root); round%3 == 0 && lure != nil && lure.Victim != root {
				tree.Borrow(*lure, false)
			}
		}
		for n := range graph.Node(g.Nodes()) {
			if used.Parent(n) != fresh.Parent(n) {
				t.Fatalf("round %d: node %d has the parent %d, not %d", round, n, used.Parent(n), fresh.Parent(n))
			}
		}
	}
}
