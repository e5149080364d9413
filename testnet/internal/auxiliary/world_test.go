package auxiliary

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// setting describes a settled overlay with spies in it.
type setting struct {
	compromised int
	scheme      embed.Scheme
	leaf        bool
	decoys      int
}

// observe returns what the spies know of one tree, and who holds each pseudonym.
// A decoy's holder is "".
func (s setting) observe(t testing.TB, g *graph.Graph, seed uint64) (knowledge.Tree, []string) {
	t.Helper()
	spies, err := draw.Spies(g, s.compromised, seed)
	if err != nil {
		t.Fatal(err)
	}
	var leaves []graph.Node
	if s.leaf {
		leaves = spies
	}
	tree := model.NewTree(model.NewSecrets(g, seed, 0), leaves)
	tree.GrowFromDrawnRoot()
	embedding := tree.Embed(s.scheme, s.decoys)

	var inferred infer.Tree
	for _, n := range draw.Compromised(g, spies) {
		for _, c := range embedding.Places(n) {
			inferred.Add(c, infer.Compromised)
		}
	}
	for _, spy := range spies {
		for _, c := range embedding.Places(spy) {
			inferred.Add(c, infer.Spy)
		}
		for _, c := range embedding.Decoys(spy) {
			inferred.Add(c, infer.Decoy)
		}
	}

	var known knowledge.Tree
	var truth []string
	for _, n := range inferred.Nodes() {
		node, name := knowledge.Node{Coordinate: n.Coordinate, Kind: knowledge.Pseudonym}, ""
		if holder := embedding.Holder(n.Coordinate); holder >= 0 {
			name = g.Name(holder)
		}
		if n.Identified() {
			node.Kind, node.Name = knowledge.Compromised, name
			if n.Source == infer.Spy {
				node.Kind = knowledge.SpyNode
			}
		}
		known.Nodes, truth = append(known.Nodes, node), append(truth, name)
	}
	return known, truth
}

// score sums up best guesses over several runs.
type score struct {
	pseudonyms, named, correct float64
	// Of all best guesses: the right ones, and the sum of their confidences.
	right, promised float64
}

func (s *score) add(tree knowledge.Tree, truth []string) {
	for i, node := range tree.Nodes {
		if node.Kind == knowledge.Pseudonym {
			s.pseudonyms++
		}
		if len(node.Guesses) == 0 {
			continue
		}
		guess, hit := node.Guesses[0], 0.0
		if guess.Name == truth[i] {
			hit = 1
		}
		s.right += hit
		s.promised += guess.Confidence
		if _, confident := node.Named(); confident {
			s.named++
			s.correct += hit
		}
	}
}
