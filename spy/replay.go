package spy

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
)

// ReplayConfig says what to analyze again.
type ReplayConfig struct {
	// Path is an analyzer's database. It is only read, and may be in use.
	Path string
	// At is the moment of interest. The default is that of the last report.
	At time.Time
	// These are as in AnalyzerConfig.
	TrafficWindow time.Duration
	Auxiliary     naming.Graph
	Logger        *slog.Logger
}

// Replay returns what the spies knew at a moment in a stored run.
func Replay(ctx context.Context, config ReplayConfig) (*knowledge.Knowledge, error) {
	db, err := store.OpenToRead(config.Path)
	if err != nil {
		return nil, err
	}
	defer db.Close()

	var result *analysis.Result
	err = db.Read(ctx, func(db store.Snapshot) error {
		until := analysis.Forever
		if !config.At.IsZero() {
			until = wire.TimeOf(config.At)
		}
		runs, err := db.Runs(until)
		if err != nil {
			return err
		}
		now, window := until, cmp.Or(config.TrafficWindow, DefaultTrafficWindow)
		if config.At.IsZero() {
			now = lastHeard(runs)
		}
		result, err = analysis.Analyze(db, analysis.Moment{Spies: analysis.Spies(runs, now), From: now.Add(-window), Until: until})
		return err
	})
	if err == nil {
		err = (&namer{public: config.Auxiliary, log: orDiscard(config.Logger)}).name(ctx, &result.Summary)
	}
	if err != nil {
		return nil, err
	}
	return result.Knowledge(), nil
}
