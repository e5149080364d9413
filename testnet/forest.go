package testnet

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/lure"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// forest is what the model predicts for the tree of one number. Each part that
// faults or leaf spies cut off has a root of its own.
type forest struct {
	*model.Tree
	// roots is in order of election, the best first. A lure's victim stands for the spies' own root.
	roots []graph.Node
	keys  map[graph.Node]embed.RootKey
	// root is each running node's root; for a leaf spy, the best of its friends'.
	root []graph.Node
	// stranded nodes have a working path to a better root, but only through leaf spies.
	stranded []bool
	// lure is nil unless a spy lies. It shows a borrowed proof, or else the spies' own root.
	lure    *model.Lure
	borrows bool
}

func predict(p *Plan, working *graph.Graph, running []graph.Node, number uint8, turn int) *forest {
	secrets := model.NewSecrets(working, p.Seed, number)
	f := &forest{
		Tree: model.NewTree(secrets, p.leaves()), keys: map[graph.Node]embed.RootKey{},
		root: slices.Repeat([]graph.Node{model.None}, working.Nodes()), stranded: make([]bool, working.Nodes()),
	}
	priority := p.rootPriority
	if number > 0 {
		priority = func(graph.Node) uint8 { return 0 }
	}
	f.lure = model.ChooseLure(working, p.Spies, nil, turn)
	trees := f.growUnelected(p, slices.Contains(running, p.Root))
	trees = append(trees, f.Elect(running, priority)...)
	for _, members := range slices.Backward(trees) {
		for _, n := range members {
			f.root[n] = members[0]
			for _, friend := range working.Friends(n) {
				if f.IsLeaf(friend) && f.Hangs(friend, n) {
					f.root[friend] = members[0]
				}
			}
		}
	}
	reach := model.NewTree(secrets, nil)
	for _, members := range trees {
		root := members[0]
		f.roots, f.keys[root] = append(f.roots, root), secrets.Of(root).RootKey(number)
		if f.Depth(root) > 0 {
			f.keys[root] = lure.Puppet().RootKey(number)
		}
		if !reach.IsMember(root) {
			for _, n := range reach.Grow(root) {
				f.stranded[n] = f.root[n] != root
			}
		}
	}
	return f
}

// growUnelected grows the trees that outrank any election: the trusted root's, and the lure's.
func (f *forest) growUnelected(p *Plan, rootRuns bool) (trees [][]graph.Node) {
	if p.TrustedRoot && rootRuns {
		trees = append(trees, f.Grow(p.Root))
		if f.lure != nil && f.lure.Spy == p.Root {
			f.lure = nil
		}
		if f.lure != nil {
			trees[0], f.borrows = f.Borrow(*f.lure, p.Scheme == embed.Enumerated)
		}
	}
	if f.lure != nil && !f.borrows {
		trees = append(trees, f.Usurp(*f.lure))
	}
	return trees
}
