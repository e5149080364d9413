package testnet

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/judge"
)

// Churner is a Network whose members can go away and come back.
type Churner interface {
	Network
	// SetAway stops these nodes, given in ascending order, and starts all others
	// that were away. Their friends forget them meanwhile, as they would in the
	// hours that a round stands for, and so do not hold them for flapping.
	SetAway(ctx context.Context, away []graph.Node) error
}

// roundKeeper is what rounds need of an Analyzer.
type roundKeeper interface {
	EndRound(context.Context) (*knowledge.Knowledge, error)
	LureTurn(context.Context) (int, error)
	NextLureTurn(context.Context) (int, error)
}

var errNoRounds = errors.New("this runner cannot play rounds; drop --rounds, --churn and --behavior lure")

// History is the truth of the rounds that a network has played, and the verdicts
// on them. The zero value has none. It can be stored as JSON.
type History struct {
	Rounds []PastRound `json:"rounds,omitempty"`
	// People have been behind a pseudonym, in ascending order.
	People []graph.Node `json:"people,omitempty"`
	// These sum the false claims of the rounds, each judged by its own truth.
	FalseNodes    int `json:"false_nodes,omitempty"`
	FalseLinks    int `json:"false_links,omitempty"`
	FalseAbsences int `json:"false_absences,omitempty"`
}

// PastRound is what was amiss in the round that the analyzer gave this number.
type PastRound struct {
	Number int    `json:"number"`
	Faults Faults `json:"faults"`
}

// Play shows the spies one more settled tree, and adds it to the history. A fresh
// share churn of the members is away in it, and spies who lure take their next
// turn. The result has the round's truth, knowledge and traffic, and no other score.
func (h *History) Play(ctx context.Context, network Network, churn float64, messages int) (*Result, error) {
	plan, ordinal := network.Plan(), len(h.Rounds)+1
	churner, churns := network.(Churner)
	keeper, keeps := network.Analyzer().(roundKeeper)
	if !churns || !keeps {
		return nil, errNoRounds
	}
	if err := churner.SetAway(ctx, draw.Away(plan.Graph, churn, plan.Seed, ordinal, plan.Root, plan.Spies)); err != nil {
		return nil, err
	}
	if plan.Behavior == Lure {
		if _, err := keeper.NextLureTurn(ctx); err != nil {
			return nil, err
		}
	}
	truth, err := settleAnew(ctx, network, nil)
	if err != nil {
		return nil, err
	}
	result := &Result{Truth: truth}
	if result.Score.Traffic, err = SendTraffic(ctx, network, truth, Load{Messages: messages, Round: -ordinal}, nil); err != nil {
		return nil, err
	}
	if plan.Probe {
		if err := network.Analyzer().WaitProbed(ctx); err != nil {
			return nil, err
		}
	}
	if result.Knowledge, err = keeper.EndRound(ctx); err != nil {
		return nil, err
	}
	h.Rounds = append(h.Rounds, PastRound{result.Knowledge.Round.Number, network.Faults()})
	h.judge(truth, result.Knowledge)
	return result, nil
}

// Note adds the people of a tree that was scored between rounds, so that a later
// score cannot have fewer. Before the first round there is nothing to add them to.
func (h *History) Note(r *Result) {
	if len(h.Rounds) > 0 {
		all := *h
		all.judge(r.Truth, r.Knowledge)
		h.People = all.People
	}
}

// judge adds the verdict on what the spies knew at one time.
func (h *History) judge(truth *Truth, k *knowledge.Knowledge) judge.Verdict {
	var tally judge.Tally
	verdict := truth.judge(k, &tally)
	h.People = slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(h.People), maps.Keys(tally.People)))))
	h.FalseNodes += verdict.FalseNodes
	h.FalseLinks += verdict.FalseLinks
	h.FalseAbsences += verdict.FalseAbsences
	return verdict
}

// judgeMemory checks each remembered link against the rounds in which it is said
// to have held. Of those that the analyzer made unasked, only the graph is known.
func (h *History) judgeMemory(g *graph.Graph, m *knowledge.Memory) {
	faults := map[int]Faults{}
	for _, round := range h.Rounds {
		faults[round.Number] = round.Faults
	}
	nodes, links := judge.Past{Graph: g, Worked: func(round int, a, b graph.Node) bool {
		f := faults[round]
		return f.works(a, b)
	}}.Judge(m)
	h.FalseNodes += nodes
	h.FalseLinks += links
}

// runRounds is the rest of Run for a network that has settled once.
func runRounds(ctx context.Context, network Network, rest *Truth, messages int, progress Progress) (*Result, error) {
	plan, history := network.Plan(), &History{}
	var traffic Traffic
	// Below a borrowed place the spy is the only way up, and it relays nothing.
	if plan.Behavior == Lure && plan.TrustedRoot {
		var err error
		if traffic, err = SendTraffic(ctx, network, rest, Load{Messages: messages}, progress); err != nil {
			return nil, err
		}
		messages = 0
	}
	var played []*Result
	for round, rounds := 0, max(plan.Rounds, 1); round < rounds; round++ {
		progress.Report("playing rounds", round, rounds)
		result, err := history.Play(ctx, network, plan.Churn, messages*(round+1)/rounds-messages*round/rounds)
		if err != nil {
			return nil, fmt.Errorf("round %d: %w", round+1, err)
		}
		traffic.Add(result.Score.Traffic)
		// Naming needs the rounds later, but not their bulk.
		for i := range result.Knowledge.Parallel {
			result.Knowledge.Parallel[i].Absent = nil
		}
		result.Knowledge.Absent, result.Truth.Took = nil, rest.Took
		played = append(played, result)
	}
	last := len(played) - 1
	result, err := history.Evaluate(ctx, network, played[last].Truth, traffic, progress)
	if err == nil {
		result.Truth.earlier = played[:last]
	}
	return result, err
}
