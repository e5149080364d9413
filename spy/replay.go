package spy

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/rounds"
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
	// Round, if not zero, asks instead for the finished round with this number.
	Round int
	// These are as in AnalyzerConfig.
	TrafficWindow time.Duration
	Auxiliary     naming.Graph
	Logger        *slog.Logger
}

// Replay returns what the spies knew at a moment in a stored run. Nothing that
// they saw later has a part in it.
func Replay(ctx context.Context, config ReplayConfig) (*knowledge.Knowledge, error) {
	if config.Round != 0 && !config.At.IsZero() {
		return nil, errors.New("ask for a time or for a round, not both")
	}
	db, err := store.OpenToRead(config.Path)
	if err != nil {
		return nil, err
	}
	defer db.Close()

	config.TrafficWindow, config.Logger = cmp.Or(config.TrafficWindow, DefaultTrafficWindow), orDiscard(config.Logger)
	r := replay{ReplayConfig: config, db: db, until: wire.Forever}
	if !config.At.IsZero() {
		r.until = wire.TimeOf(config.At)
	}
	if err := r.recallRounds(ctx); err != nil {
		return nil, err
	}
	switch {
	case r.Round == 0:
		return r.moment(ctx)
	case r.asked != nil:
		return r.asked, nil
	}
	return r.ledger.Round(ctx, r.Round)
}

type replay struct {
	ReplayConfig
	db     *store.Store
	until  wire.Time
	upkeep store.Upkeep
	ledger *rounds.Ledger
	asked  *knowledge.Knowledge // the round, unless it is stored as it is wanted
}

// recallRounds also finishes, in memory, the rounds that no analyzer has.
func (r *replay) recallRounds(ctx context.Context) error {
	var runs []store.Run
	err := r.db.Read(ctx, func(db store.Snapshot) (err error) {
		if r.upkeep, err = db.Upkeep(); err == nil {
			runs, err = db.Runs(wire.Forever)
		}
		return err
	})
	if err != nil {
		return err
	}
	r.ledger, err = rounds.Open(ctx, r.db, rounds.Config{
		MinRound: cmp.Or(r.upkeep.MinRound, DefaultMinRound), TrafficWindow: r.TrafficWindow,
		Name: (&namer{public: r.Auxiliary, log: r.Logger}).name, Rename: r.Auxiliary != nil,
		Finished: func(k *knowledge.Knowledge) {
			if k.Round.Number == r.Round {
				r.asked = k
			}
		},
	}, r.until)
	if err != nil {
		return err
	}
	return r.ledger.Advance(ctx, rounds.ProgressOf(runs, lastHeard(runs)).UpTo(r.until))
}

func (r *replay) moment(ctx context.Context) (*knowledge.Knowledge, error) {
	var (
		result *analysis.Result
		from   wire.Time
	)
	err := r.db.Read(ctx, func(db store.Snapshot) error {
		runs, err := db.Runs(r.until)
		if err != nil {
			return err
		}
		now := r.until
		if r.At.IsZero() {
			now = lastHeard(runs)
		}
		from = now.Add(-r.TrafficWindow)
		if result, err = analysis.Analyze(db, analysis.Moment{Spies: analysis.Spies(runs, now), From: from, Until: r.until}); err == nil {
			result.Summary.History, err = db.History(r.until, historyLength)
		}
		return err
	})
	if err == nil {
		err = r.ledger.Name(ctx, &result.Summary)
	}
	if err != nil {
		return nil, err
	}
	if max(from, result.StableSince) < r.upkeep.Pruned {
		r.Logger.Warn("sightings of that time have been pruned, so less is proved; the finished rounds keep what they showed", "before", r.upkeep.Pruned.UTC())
	}
	k := result.Knowledge()
	k.Memory = r.ledger.Recall(result)
	return k, nil
}
