package testnet

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/memory"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/judge"
)

// spyPatience outlasts a spy's backoff after an analyzer outage.
const spyPatience = time.Minute

// Result is a scored testnet.
type Result struct {
	Score     Score
	Truth     *Truth
	Knowledge *knowledge.Knowledge
}

// Baseline tells the analyzer that the network has settled, so that only later
// packets are evidence. Call it after the start and after each fault, since
// spies cannot see every change. With Cards, it first has each node publish one.
func Baseline(ctx context.Context, network Network) error {
	if err := issueCards(ctx, network); err != nil {
		return err
	}
	if _, err := hearAllSpies(ctx, network); err != nil {
		return err
	}
	return network.Analyzer().DiscardTraffic(ctx)
}

// hearAllSpies repeats Sync, which cannot wait for a spy that it has never heard of,
// nor for the addresses that spies mint in a blinded tree.
func hearAllSpies(ctx context.Context, network Network) (*knowledge.Knowledge, error) {
	plan, faults := network.Plan(), network.Faults()
	for began := time.Now(); ; {
		if err := network.Analyzer().Sync(ctx); err != nil {
			return nil, err
		}
		k, err := network.Analyzer().Knowledge(ctx)
		if err != nil {
			return nil, err
		}
		live := map[string]bool{}
		for _, spy := range k.Spies {
			live[spy.ID] = spy.Live
		}
		silent := slices.IndexFunc(plan.Spies, func(n graph.Node) bool { return !faults.IsDown(n) && !live[plan.id(n)] })
		if silent < 0 && !slices.ContainsFunc(k.Trees(), func(t knowledge.Tree) bool { return t.Unminted > 0 }) {
			return k, nil
		}
		if time.Since(began) > spyPatience {
			if silent < 0 {
				return nil, errors.New("the spies cannot mint an address through each of their friends; if the machine is overloaded, use fewer --nodes")
			}
			return nil, fmt.Errorf("the spy %q does not report to the analyzer; see its log", plan.Graph.Name(plan.Spies[silent]))
		}
		if err := rest(ctx, 5*pollRest); err != nil {
			return nil, err
		}
	}
}

// Evaluate waits until the analyzer has all that the spies saw, and scores it.
func Evaluate(ctx context.Context, network Network, truth *Truth, traffic Traffic, progress Progress) (*Result, error) {
	return new(History).Evaluate(ctx, network, truth, traffic, progress)
}

// Evaluate scores the present together with the rounds gone by. It leaves the history as it is.
func (h *History) Evaluate(ctx context.Context, network Network, truth *Truth, traffic Traffic, progress Progress) (*Result, error) {
	if truth.plan.Probe {
		progress.Report("probing", 0, 0)
		if err := network.Analyzer().WaitProbed(ctx); err != nil {
			return nil, err
		}
	}
	progress.Report("analyzing", 0, 0)
	k, err := hearAllSpies(ctx, network)
	if err != nil {
		return nil, err
	}
	all := *h
	score, verdict := truth.describe(), all.judge(truth, k)
	// The analyzer may not have made a round of the present.
	remembered := k.Memory
	if len(h.Rounds) == 0 || remembered == nil {
		var present memory.Memory
		present.Add(memory.Conclude(k))
		remembered = present.Recall()
	}
	all.judgeMemory(truth.plan.Graph, remembered)
	compromised := draw.Compromised(truth.plan.Graph, truth.plan.Spies)
	score.Rounds, score.PeopleEver = max(len(h.Rounds), 1), len(slices.DeleteFunc(all.People, func(n graph.Node) bool { return slices.Contains(compromised, n) }))
	score.CompromisedLinks, score.CompromisedLinksProved = draw.LinksAmong(truth.plan.Graph, compromised), remembered.Totals.CompromisedLinks
	score.CardsCounted = k.CardsCounted()
	score.OtherRoot = truth.shownRoot(k) != truth.bestRoot()
	score.Pseudonyms, score.PseudonymsAll, score.DecoysInferred = k.Counts.Pseudonyms, k.Counts.PseudonymsAll, verdict.Decoys
	score.People, score.PeopleAtLeast, score.PeopleAtMost = verdict.People, k.People.AtLeast, k.People.AtMost
	score.ShortcutsProved, score.AbsencesProved = k.Counts.ShortcutsProved, k.Counts.AbsencesProved
	score.FalseNodes, score.FalseLinks, score.FalseAbsences = all.FalseNodes, all.FalseLinks, all.FalseAbsences
	score.Traffic, score.Stretch, score.ViaRoot = traffic, traffic.Stretch(), traffic.ViaRoot()
	return &Result{score, truth, k}, nil
}

func (t *Truth) judge(k *knowledge.Knowledge, tally *judge.Tally) judge.Verdict {
	return judge.Truth{Graph: t.working, Holder: t.holder, Whole: t.whole}.JudgeInto(k, tally)
}

// describe fills in the part of a score that does not depend on the analyzer.
func (t *Truth) describe() Score {
	plan, first := t.plan, t.trees[0]
	compromised := draw.Compromised(t.working, plan.Spies)
	score := Score{
		Settings: plan.Settings, Nodes: plan.Graph.Nodes(), Links: plan.Graph.Links(), Down: plan.Graph.Nodes() - len(t.running),
		Spies: len(plan.Spies), Compromised: len(compromised), Stranded: t.Stranded(), SettleSeconds: t.Took.Seconds(),
	}
	for _, n := range t.running {
		score.Depth = max(score.Depth, first.Depth(n))
	}
	for _, a := range compromised {
		for _, b := range t.working.Friends(a) {
			if _, both := slices.BinarySearch(compromised, b); both && a < b && first.Parent(a) != b && first.Parent(b) != a {
				score.Shortcuts++
			}
		}
	}
	return score
}
