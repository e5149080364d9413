package study

import (
	"cmp"
	"context"
	"errors"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/judge"
)

// judge lists what the spies know, names it if the design asks, and looks up
// who is really behind each pseudonym.
func (e *experiment) judge(ctx context.Context, t *trial) (judge.Verdict, error) {
	k := &knowledge.Knowledge{Tree: t.known(e.Graph, 0)}
	for number := 1; number < t.Trees; number++ {
		k.Parallel = append(k.Parallel, t.known(e.Graph, number))
	}
	if e.design.names() {
		if err := judge.Name(ctx, k, cmp.Or(e.design.Auxiliary, e.Graph), t.Noise, t.seed); err != nil {
			return judge.Verdict{}, err
		}
	}
	verdict := judge.Truth{Graph: e.Graph, Holder: func(tree *knowledge.Tree, c embed.Coordinate) graph.Node {
		return t.trees[tree.Number].Holder(c)
	}}.Judge(k)
	if verdict.FalseNodes > 0 {
		return verdict, errors.New("the inference put a node where there is none; please report the graph and the seed")
	}
	return verdict, nil
}

// known gives names only to spies and their friends, as a live spy could.
func (t *trial) known(g *graph.Graph, number int) knowledge.Tree {
	names := map[embed.Coordinate]string{}
	for _, nodes := range [][]graph.Node{t.spies, t.compromised} {
		for _, n := range nodes {
			for _, c := range t.trees[number].Places(n) {
				names[c] = g.Name(n)
			}
		}
	}
	nodes := t.inferred[number].Nodes()
	tree := knowledge.Tree{Number: number, Nodes: make([]knowledge.Node, len(nodes))}
	for i, node := range nodes {
		kind := knowledge.Pseudonym
		if node.Identified() {
			if kind = knowledge.Compromised; node.Source == infer.Spy {
				kind = knowledge.SpyNode
			}
		}
		tree.Nodes[i] = knowledge.Node{Coordinate: node.Coordinate, Kind: kind, Name: names[node.Coordinate]}
	}
	return tree
}
