package testnet

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// forest is what the model predicts for the tree of one number. Each part that
// faults or leaf spies cut off has a root of its own.
type forest struct {
	*model.Tree
	// roots is in order of election, the best first.
	roots []graph.Node
	keys  map[graph.Node]embed.RootKey
	// root is each running node's root; for a leaf spy, the best of its friends'.
	root []graph.Node
	// stranded nodes have a working path to a better root, but only through leaf spies.
	stranded []bool
}

func predict(p *Plan, working *graph.Graph, running []graph.Node, number uint8) *forest {
	secrets := model.NewSecrets(working, p.Seed, number)
	f := &forest{
		Tree: model.NewTree(secrets, p.leaves()), keys: map[graph.Node]embed.RootKey{},
		root: slices.Repeat([]graph.Node{model.None}, working.Nodes()), stranded: make([]bool, working.Nodes()),
	}
	priority := p.rootPriority
	if number > 0 {
		priority = func(graph.Node) uint8 { return 0 }
	}
	trees := f.Elect(running, priority)
	for _, members := range slices.Backward(trees) {
		for _, n := range members {
			f.root[n] = members[0]
			for _, friend := range working.Friends(n) {
				if f.IsLeaf(friend) {
					f.root[friend] = members[0]
				}
			}
		}
	}
	reach := model.NewTree(secrets, nil)
	for _, members := range trees {
		root := members[0]
		f.roots, f.keys[root] = append(f.roots, root), secrets.Of(root).RootKey(number)
		if !reach.IsMember(root) {
			for _, n := range reach.Grow(root) {
				f.stranded[n] = f.root[n] != root
			}
		}
	}
	return f
}
