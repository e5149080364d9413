package spy

import (
	"context"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// pruneInterval is how often old sightings are looked for.
const pruneInterval = time.Minute

// EndRound declares that the trees have stood still since the last change or
// DiscardTraffic, and returns the knowledge of that round. Each call makes
// exactly one, however short. Change nothing until it returns.
func (a *Analyzer) EndRound(ctx context.Context) (*knowledge.Knowledge, error) {
	// The lock keeps the ledger from passing this moment.
	unlock, err := a.lockAnalysis(ctx)
	if err != nil {
		return nil, err
	}
	defer unlock()
	now := wire.TimeOf(time.Now())
	if err := a.awaitReports(ctx, now); err != nil {
		return nil, err
	}
	return a.ledger.Declare(ctx, a.roster.reported(), now)
}

// Round returns what was concluded from a finished round. The first is 1.
func (a *Analyzer) Round(ctx context.Context, number int) (*knowledge.Knowledge, error) {
	return a.ledger.Round(ctx, number)
}

// recall returns the latest findings, and what they and the finished rounds add up to.
func (a *Analyzer) recall(ctx context.Context) (*findings, *knowledge.Memory, error) {
	unlock, err := a.lockAnalysis(ctx)
	if err != nil {
		return nil, nil, err
	}
	defer unlock()
	f, err := a.refresh(ctx)
	if err != nil {
		return nil, nil, err
	}
	return f, a.ledger.Recall(f.Result), nil
}

// prune deletes the sightings that are past retention and have gone into a
// round. A recorded run does not age.
func (a *Analyzer) prune(ctx context.Context) error {
	unlock, err := a.lockAnalysis(ctx)
	if err != nil {
		return err
	}
	_, now, _ := a.roster.current()
	before := min(now.Add(-a.config.Retention), a.ledger.Unfinished())
	unlock()
	pruned, err := a.store.Prune(ctx, before)
	a.metrics.pruned.Add(float64(pruned))
	return err
}
