package testnet

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/memory"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/judge"
)

// Auxiliary is the public graph from which spies name pseudonyms.
type Auxiliary struct {
	// Graph calls people by the testnet's names. If it is nil, the testnet's own
	// graph stands in, which flatters the attacker.
	Graph *graph.Graph
	// Noise is the share of its links that is removed first.
	Noise float64
}

// Check reports whether the noise is a share.
func (a Auxiliary) Check() error {
	if !(a.Noise >= 0 && a.Noise < 1) {
		return errors.New("--auxiliary-noise is a share of the links; use at least 0 and less than 1")
	}
	return nil
}

// Name puts names on the pseudonyms in the knowledge, and scores them. After
// [Run] it names each round in turn, with the names before it as evidence.
func (r *Result) Name(ctx context.Context, public Auxiliary) error {
	if err := public.Check(); err != nil {
		return err
	}
	var (
		plan    = r.Truth.plan
		earlier memory.Memory
		tally   judge.Tally
		verdict judge.Verdict
	)
	for _, round := range append(slices.Clone(r.Truth.earlier), r) {
		if err := judge.Name(ctx, round.Knowledge, cmp.Or(public.Graph, plan.Graph), public.Noise, plan.Seed, earlier.Evidence()); err != nil {
			return err
		}
		verdict = round.Truth.judge(round.Knowledge, &tally)
		earlier.Add(memory.Conclude(round.Knowledge))
	}
	r.Score.NamingScore = &NamingScore{verdict.Named, verdict.NamedCorrectly, len(tally.Names), len(tally.Exposed)}
	return nil
}
