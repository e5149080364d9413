package spy

import (
	"context"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// historyLength is about as many moments as a chart can show.
const historyLength = 400

// extendHistory notes a change of the counts. The database keeps every moment,
// and memory only as many as it takes to draw them.
func (a *Analyzer) extendHistory(ctx context.Context, counts knowledge.Counts, now wire.Time) {
	if n := len(a.history); n > 0 && a.history[n-1].Counts == counts {
		return
	}
	moment := knowledge.Moment{Time: now.UTC(), Counts: counts}
	// Earlier findings share the list.
	a.history = append(slices.Clip(a.history), moment)
	if len(a.history) > historyLength {
		a.history = thin(a.history)
	}
	// The knowledge stands without its history, and ingest reports a full disk.
	if err := a.store.AddMoment(ctx, moment); err != nil {
		a.config.Logger.Debug("cannot extend the history", "error", err)
	}
}

// thin drops the moment whose neighbours are nearest in time.
func thin(history []knowledge.Moment) []knowledge.Moment {
	drop := 1
	for i := 2; i < len(history)-1; i++ {
		if history[i+1].Time.Sub(history[i-1].Time) < history[drop+1].Time.Sub(history[drop-1].Time) {
			drop = i
		}
	}
	return slices.Delete(history, drop, drop+1)
}
