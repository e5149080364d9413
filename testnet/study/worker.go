package study

import (
	"context"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/memory"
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
	// Over all rounds: people found, the greatest count, and links among the compromised.
	peopleEver, greatest, links, linksProved int
	judge.Verdict
	delivery delivery
}

// worker measures one run at a time, and reuses its memory.
type worker struct {
	*experiment
	growers  []*grower
	inferred []infer.Tree
	campaign *campaign // the last
}

func newWorker(e *experiment) *worker {
	w := &worker{experiment: e, inferred: make([]infer.Tree, slices.Max(e.design.Trees))}
	for number := range w.inferred {
		w.growers = append(w.growers, newGrower(e.design.Engine, e.Graph, uint8(number)))
	}
	return w
}

// trial is one run of one cell, settled and observed.
type trial struct {
	Setting
	ring
	round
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
	if cell.Behavior != testnet.Honest {
		t.leaves = t.spies
	}
	for number, pinned := 0, w.root; number < cell.Trees; number++ {
		if err := w.growers[number].plant(t, pinned); err != nil {
			return sample{}, err
		}
		if pinned = model.None; cell.TrustedRoot {
			pinned = w.growers[0].root
		}
	}
	measure := w.measureOnce
	if w.design.overTime() {
		measure = func(ctx context.Context, t *trial) (sample, error) { return w.measureRounds(ctx, t, run) }
	}
	s, err := measure(ctx, t)
	if err == nil && w.design.Fail > 0 {
		s.delivery = t.measureDelivery(w.Graph, w.design.Fail)
	}
	return s, err
}

func (w *worker) measureOnce(ctx context.Context, t *trial) (sample, error) {
	s, err := w.count(ctx, t)
	// The paper's grid needs only counts, which cost far less than a list of nodes.
	if err == nil && (len(w.growers) > 1 || slices.Max(w.design.Decoys) > 0 || w.design.names()) {
		s.Verdict, err = w.judge(ctx, t, t.knowledge(w.Graph), &memory.Memory{}, &judge.Tally{})
	}
	return s, err
}

// count settles the trial's trees, and counts what the spies infer.
func (w *worker) count(ctx context.Context, t *trial) (sample, error) {
	t.trees = t.trees[:0]
	for number := range t.Trees {
		tree, err := w.growers[number].settle(ctx, t)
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
