package study

import (
	"context"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/memory"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/greedy"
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
	paths    greedy.Paths
}

// worker measures one run at a time, and reuses its memory.
type worker struct {
	*experiment
	growers  []*grower
	inferred []sight
	campaign *campaign // the last
}

func newWorker(e *experiment) *worker {
	w := &worker{experiment: e, inferred: make([]sight, slices.Max(e.design.Trees))}
	for number := range w.inferred {
		w.growers = append(w.growers, newGrower(e.design.Engine, e.Graph, uint8(number)))
	}
	return w
}

// trial is one run of one cell, settled and observed.
type trial struct {
	gridCell
	ring
	round
	seed     uint64
	leaves   []graph.Node
	trees    []embedding
	inferred []sight
	senders  int // of the messages to follow
}

// sight is what the spies infer of one tree.
type sight struct {
	infer.Tree
	// Under blinded coordinates, these map what was announced to the spies'
	// coordinate and to the true one, and traps set the rest.
	unblinded, truth map[embed.Coordinate]embed.Coordinate
	nodes            []infer.Node
	shortcuts        []infer.Shortcut
}

func (w *worker) measure(ctx context.Context, cell gridCell, run int) (sample, error) {
	t := &trial{
		gridCell: cell, ring: w.rings[cell.Compromised][run/w.design.Runs],
		seed: draw.Repeat(w.design.Seed, run), inferred: w.inferred[:cell.Trees], senders: w.senders(run),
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
	if err == nil && (t.Scheme == embed.Blinded || len(w.growers) > 1 || slices.Max(w.design.Decoys) > 0 || w.design.names()) {
		s.Verdict, err = w.judge(ctx, t, t.knowledge(w.Graph), &memory.Memory{}, &judge.Tally{})
	}
	return s, err
}

// count settles the trial's trees, and counts what the spies infer.
func (w *worker) count(ctx context.Context, t *trial) (sample, error) {
	var s sample
	t.trees = t.trees[:0]
	for number := range t.Trees {
		tree, err := w.growers[number].settle(ctx, t)
		if err != nil {
			return sample{}, err
		}
		t.trees = append(t.trees, tree)
		inferred := &t.inferred[number]
		t.observe(tree, inferred)
		counts := inferred.Count()
		if w.design.Probe && t.Scheme == embed.Blinded {
			counts.PseudonymsAll += t.trap(w.Graph, tree, inferred)
		}
		if number == 0 {
			s.pseudonyms, s.pseudonymsAll, s.stranded = counts.Pseudonyms, counts.PseudonymsAll, tree.Stranded()
		}
		s.peopleAtLeast, s.peopleAtMost = max(s.peopleAtLeast, counts.PseudonymsAll), s.peopleAtMost+counts.PseudonymsAll
	}
	if t.senders > 0 && (t.number >= t.Rounds || !t.moves()) {
		s.paths = t.measureRoutes(w.Graph)
	}
	return s, nil
}

// observe hands the inference what spies would hear, and nothing else.
func (t *trial) observe(tree embedding, inferred *sight) {
	inferred.ResetTo(t.Scheme)
	inferred.unblinded, inferred.nodes, inferred.shortcuts = nil, nil, nil
	if t.Scheme == embed.Blinded {
		t.unblind(tree, inferred)
	}
	for _, n := range t.compromised {
		for _, c := range tree.Places(n) {
			inferred.Add(inferred.place(c), infer.Compromised)
		}
	}
	for _, spy := range t.spies {
		for _, c := range tree.Places(spy) {
			inferred.Add(inferred.place(c), infer.Spy)
		}
		for _, c := range tree.Decoys(spy) {
			inferred.Add(c, infer.Decoy)
		}
	}
}
