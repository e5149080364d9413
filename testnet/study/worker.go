package study

import (
	"context"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/judge"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// sample is the result of one run of one cell. Counts are of the first tree
// unless they are of people.
type sample struct {
	pseudonyms, pseudonymsAll, stranded int
	peopleAtLeast, peopleAtMost         int
	judge.Verdict
	delivery delivery
}

// worker measures one run at a time, and reuses its memory.
type worker struct {
	*experiment
	growers  []*grower
	inferred []infer.Tree
}

func newWorker(e *experiment) *worker {
	w := &worker{experiment: e, inferred: make([]infer.Tree, slices.Max(e.design.Trees))}
	for number := range w.inferred {
		root := model.None
		if number == 0 {
			root = e.root
		}
		w.growers = append(w.growers, newGrower(e.design.Engine, e.Graph, uint8(number), root))
	}
	return w
}

// trial is one run of one cell, settled and observed.
type trial struct {
	Setting
	ring
	seed     uint64
	leaves   []graph.Node
	trees    []embedding
	inferred []infer.Tree
}

func (w *worker) measure(ctx context.Context, cell Setting, run int) (sample, error) {
	t := &trial{
		Setting: cell, ring: w.rings[cell.Compromised][run/w.design.Runs],
		seed: draw.Repeat(w.design.Seed, run), inferred: w.inferred[:cell.Trees],
	}
	if cell.Behavior == testnet.Leaf {
		t.leaves = t.spies
	}
	for number := range cell.Trees {
		tree, err := w.growers[number].settle(ctx, t.seed, t.leaves, labelling{cell.Scheme, cell.Decoys})
		if err != nil {
			return sample{}, err
		}
		t.trees = append(t.trees, tree)
		t.observe(tree, &t.inferred[number])
	}

	counts := t.inferred[0].Count()
	s := sample{pseudonyms: counts.Pseudonyms, pseudonymsAll: counts.PseudonymsAll, stranded: t.trees[0].Stranded()}
	for number := range t.inferred {
		pseudonyms := t.inferred[number].Count().PseudonymsAll
		s.peopleAtLeast, s.peopleAtMost = max(s.peopleAtLeast, pseudonyms), s.peopleAtMost+pseudonyms
	}
	// The paper's grid needs only counts, which cost far less than a list of nodes.
	if len(w.growers) > 1 || slices.Max(w.design.Decoys) > 0 || w.design.names() {
		var err error
		if s.Verdict, err = w.judge(ctx, t); err != nil {
			return sample{}, err
		}
	}
	if w.design.Fail > 0 {
		s.delivery = t.measureDelivery(w.Graph, w.design.Fail)
	}
	return s, nil
}

// observe hands the inference what spies would hear, and nothing else.
func (r *ring) observe(tree embedding, inferred *infer.Tree) {
	inferred.Reset()
	for _, n := range r.compromised {
		for _, c := range tree.Places(n) {
			inferred.Add(c, infer.Compromised)
		}
	}
	for _, spy := range r.spies {
		for _, c := range tree.Places(spy) {
			inferred.Add(c, infer.Spy)
		}
		for _, c := range tree.Decoys(spy) {
			inferred.Add(c, infer.Decoy)
		}
	}
}
