package spy

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/rounds"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
)

// Defaults of AnalyzerConfig.
const (
	DefaultLease         = 5 * time.Second
	DefaultTrafficWindow = time.Hour
	DefaultMinRound      = 3 * time.Second
)

// AnalyzerConfig configures an Analyzer. The zero value keeps observations in
// memory, and serves anyone who calls it by a loopback address.
type AnalyzerConfig struct {
	// Path is the SQLite file, created if missing.
	Path string
	// Token, if set, is needed to report and to read.
	Token string
	// ReadToken allows reading only.
	ReadToken string
	// Lease is the silence after which a spy counts as gone. Spies report each second.
	Lease time.Duration
	// TrafficWindow is the age at which a sighting stops being evidence.
	TrafficWindow time.Duration
	// MinRound is how long the trees must stand still to make a round, at least
	// two seconds. Make it longer than the run, and only EndRound makes them.
	MinRound time.Duration
	// Retention is the age at which a sighting is deleted, at least TrafficWindow.
	// Views and finished rounds stay. The default keeps everything.
	Retention time.Duration
	// LureEvery is how long a turn of the lure lasts. By default only NextLureTurn ends one.
	LureEvery time.Duration
	// Auxiliary is a public social graph, from which pseudonyms are named. It
	// must know the spies and their friends by the names that the spies report.
	Auxiliary naming.Graph
	// Logger defaults to none.
	Logger *slog.Logger
}

// Analyzer stores spies' reports and draws conclusions from them. As an
// http.Handler it serves the API, the metrics and the page.
type Analyzer struct {
	config   AnalyzerConfig
	instance string
	store    *store.Store
	roster   *roster
	turns    *turns
	metrics  *analyzerMetrics
	handler  http.Handler

	writing    sync.Mutex // keeps the roster in step with the store
	generation atomic.Int64
	health     health
	discarded  atomic.Int64 // a wire.Time
	syncWanted atomic.Int64 // a wire.Time

	analyzing chan struct{} // a lock that can be given up on
	ledger    *rounds.Ledger
	history   []knowledge.Moment
	latest    atomic.Pointer[findings]

	stop context.CancelFunc
	done chan struct{}
}

func (c AnalyzerConfig) withDefaults() (AnalyzerConfig, error) {
	c.Lease, c.MinRound = cmp.Or(c.Lease, DefaultLease), cmp.Or(c.MinRound, DefaultMinRound)
	c.TrafficWindow, c.Logger = cmp.Or(c.TrafficWindow, DefaultTrafficWindow), orDiscard(c.Logger)
	switch {
	case c.Lease < 0 || c.TrafficWindow < 0:
		return c, errors.New("the lease and the traffic window cannot be negative")
	case c.MinRound < 2*analysis.Settling:
		return c, fmt.Errorf("the shortest round must be %v or more, since a tree takes a second to settle", 2*analysis.Settling)
	case c.LureEvery != 0 && c.LureEvery <= c.MinRound:
		return c, fmt.Errorf("a turn of %v would never make a round; make it longer than %v", c.LureEvery, c.MinRound)
	case c.Retention != 0 && c.Retention < c.TrafficWindow:
		return c, fmt.Errorf("a retention of %v would delete evidence; make it at least the traffic window, %v", c.Retention, c.TrafficWindow)
	}
	return c, nil
}

// OpenAnalyzer opens the database, migrates it if it is old, and analyzes what it already holds.
func OpenAnalyzer(config AnalyzerConfig) (*Analyzer, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	db, err := store.Open(config.Path)
	if err != nil {
		return nil, err
	}
	a := &Analyzer{config: config, instance: rand.Text(), store: db, analyzing: make(chan struct{}, 1), done: make(chan struct{})}
	a.metrics = newAnalyzerMetrics(a.latest.Load)
	a.turns, a.handler = newTurns(config), a.routes()

	ctx, stop := context.WithCancel(context.Background())
	a.stop = stop
	if err := a.load(ctx); err != nil {
		stop()
		return nil, errors.Join(err, db.Close())
	}
	go a.keepCurrent(ctx)
	return a, nil
}

func (a *Analyzer) load(ctx context.Context) error {
	if err := a.store.SetMinRound(ctx, a.config.MinRound); err != nil {
		return err
	}
	err := a.store.Read(ctx, func(db store.Snapshot) error {
		runs, err := db.Runs(wire.Forever)
		if a.roster = newRoster(runs, a.config.Lease); err == nil {
			a.history, err = db.History(wire.Forever, historyLength)
		}
		return err
	})
	if err != nil {
		return err
	}
	namer := &namer{public: a.config.Auxiliary, log: a.config.Logger}
	a.ledger, err = rounds.Open(ctx, a.store, rounds.Config{MinRound: a.config.MinRound, TrafficWindow: a.config.TrafficWindow, Name: namer.name}, wire.Forever)
	if err == nil {
		err = a.update(ctx)
	}
	return err
}

func orDiscard(log *slog.Logger) *slog.Logger { return cmp.Or(log, slog.New(slog.DiscardHandler)) }

// Close closes the database. Stop serving first.
func (a *Analyzer) Close() error {
	a.stop()
	<-a.done
	return a.store.Close()
}

// Knowledge returns what follows from all that has been stored. The caller may change it.
func (a *Analyzer) Knowledge(ctx context.Context) (*knowledge.Knowledge, error) {
	f, memory, err := a.recall(ctx)
	if err != nil {
		return nil, err
	}
	k := f.Knowledge()
	k.Memory = memory
	return k, nil
}

// DiscardTraffic declares that the network has changed and settled again, so
// that packets seen until now are no evidence and later ones are. The analyzer does the like by
// itself when a spy sees a change, but spies cannot see all of them.
// The sightings stay in the database.
func (a *Analyzer) DiscardTraffic(ctx context.Context) error {
	a.writing.Lock()
	defer a.writing.Unlock()
	now := wire.TimeOf(time.Now())
	if err := a.store.Discard(ctx, now); err != nil {
		return err
	}
	a.discarded.Store(int64(now))
	a.generation.Add(1)
	return nil
}

// Sync returns once each spy has either reported all it saw before the call, or gone silent.
func (a *Analyzer) Sync(ctx context.Context) error {
	if err := a.awaitReports(ctx, wire.TimeOf(time.Now())); err != nil {
		return err
	}
	return a.update(ctx)
}

func (a *Analyzer) awaitReports(ctx context.Context, until wire.Time) error {
	a.writing.Lock()
	a.syncWanted.Store(max(a.syncWanted.Load(), int64(until)))
	a.writing.Unlock()
	return a.await(ctx, "report", func(p progress) bool { return p.complete > until })
}

// WaitProbed returns once each spy that probes has made a full round in the
// network as it now stands, and that has been reported.
func (a *Analyzer) WaitProbed(ctx context.Context) error {
	if err := a.Sync(ctx); err != nil {
		return err
	}
	// The last reports may show a change, after which the round counts no more.
	for {
		if err := a.await(ctx, "probe", func(p progress) bool { return p.probed == nil || *p.probed >= a.stableSince() }); err != nil {
			return err
		}
		since := a.stableSince()
		if err := a.Sync(ctx); err != nil || a.stableSince() <= since {
			return err
		}
	}
}

func (a *Analyzer) await(ctx context.Context, verb string, ready func(progress) bool) error {
	a.roster.thaw()
	poll := time.NewTicker(20 * time.Millisecond)
	defer poll.Stop()
	for {
		if err := a.health.failure(); err != nil {
			return err
		}
		late := 0
		for _, p := range a.roster.live() {
			if !ready(p) {
				late++
			}
		}
		if late == 0 {
			return nil
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
			return fmt.Errorf("waiting for %d spies to %s: %w", late, verb, context.Cause(ctx))
		}
	}
}

// stableSince may run a little behind the changes that spies report, but never behind a discard.
func (a *Analyzer) stableSince() wire.Time {
	f := a.latest.Load()
	if discarded := wire.Time(a.discarded.Load()); discarded > f.began {
		return discarded
	}
	return f.StableSince
}

// ingest stores a checked batch.
func (a *Analyzer) ingest(ctx context.Context, b *wire.Batch) (wire.Receipt, error) {
	a.writing.Lock()
	defer a.writing.Unlock()
	a.roster.thaw()
	span := a.roster.renewal(b)
	added, err := a.store.Add(ctx, b, span)
	if ctx.Err() == nil {
		a.health.noteWrite(err, a.config.Logger)
	}
	if err != nil {
		return wire.Receipt{}, err
	}
	if added != (store.Added{}) {
		a.generation.Add(1)
		a.metrics.observations.WithLabelValues("view").Add(float64(added.Views))
		a.metrics.observations.WithLabelValues("sighting").Add(float64(added.Sightings))
	}
	if span != nil {
		a.roster.renew(b, *span)
	}
	return wire.Receipt{
		Instance:    a.instance,
		Now:         wire.TimeOf(time.Now()),
		StableSince: a.stableSince(),
		Hurry:       int64(b.Complete) < a.syncWanted.Load(),
	}, nil
}
