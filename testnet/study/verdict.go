package study

import (
	"cmp"
	"context"
	"errors"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/lure"
	"github.com/hedgerow-net/hedgerow/spy/memory"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/judge"
)

// knowledge lists what the spies know.
func (t *trial) knowledge(g *graph.Graph) *knowledge.Knowledge {
	k := &knowledge.Knowledge{Tree: t.known(g, 0)}
	for number := 1; number < t.Trees; number++ {
		k.Parallel = append(k.Parallel, t.known(g, number))
	}
	return k
}

// judge names the pseudonyms if the design asks, and looks up who is really behind each.
func (e *experiment) judge(ctx context.Context, t *trial, k *knowledge.Knowledge, earlier *memory.Memory, tally *judge.Tally) (judge.Verdict, error) {
	if e.design.names() {
		if err := judge.Name(ctx, k, cmp.Or(e.design.Auxiliary, e.Graph), t.Noise, t.seed, earlier.Evidence()); err != nil {
			return judge.Verdict{}, err
		}
	}
	verdict := judge.Truth{Graph: e.Graph, Holder: func(tree *knowledge.Tree, c embed.Coordinate) graph.Node {
		return t.trees[tree.Number].Holder(c)
	}, Whole: func(tree *knowledge.Tree, c embed.Coordinate) (embed.Coordinate, bool) {
		whole, held := t.inferred[tree.Number].truth[c]
		return whole, held
	}}.JudgeInto(k, tally)
	if verdict.FalseNodes+verdict.FalseLinks > 0 {
		return verdict, errors.New("the inference put a node or a link where there is none; please report the graph and the seed")
	}
	return verdict, nil
}

// known gives names only to spies and their friends, as a live spy could.
func (t *trial) known(g *graph.Graph, number int) knowledge.Tree {
	names, inferred := map[embed.Coordinate]string{}, &t.inferred[number]
	for _, nodes := range [][]graph.Node{t.spies, t.compromised} {
		for _, n := range nodes {
			for _, c := range t.trees[number].Places(n) {
				names[inferred.place(c)] = g.Name(n)
			}
		}
	}
	nodes := inferred.nodes
	if nodes == nil {
		nodes = inferred.Nodes()
	}
	tree := knowledge.Tree{Number: number, Scheme: &t.Scheme, Nodes: make([]knowledge.Node, len(nodes))}
	for i, node := range nodes {
		kind := knowledge.Pseudonym
		if node.Unresolved {
			kind = knowledge.Unresolved
		} else if node.Identified() {
			if kind = knowledge.Compromised; node.Source == infer.Spy {
				kind = knowledge.SpyNode
			}
		}
		tree.Nodes[i] = knowledge.Node{Coordinate: node.Coordinate, Kind: kind, Name: names[node.Coordinate], Witness: nodes[node.Witness].Coordinate}
	}
	for _, s := range inferred.shortcuts {
		tree.Links = append(tree.Links, knowledge.Link{A: nodes[s.A].Coordinate, B: nodes[s.B].Coordinate, Kind: knowledge.Shortcut})
	}
	if victim, lured := t.trees[number].Posed(); lured {
		lure.Mark(tree.Nodes, g.Name(t.lure.Spy), inferred.place(victim))
	}
	return tree
}
