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
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
)

// Defaults of AnalyzerConfig.
const (
	DefaultLease         = 5 * time.Second
	DefaultTrafficWindow = time.Hour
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
	metrics  *analyzerMetrics
	handler  http.Handler

	writing    sync.Mutex // keeps the roster in step with the store
	generation atomic.Int64
	health     health
	discarded  atomic.Int64 // a wire.Time
	syncWanted atomic.Int64 // a wire.Time

	analyzing chan struct{} // a lock that can be given up on
	namer     namer
	latest    atomic.Pointer[findings]

	stop context.CancelFunc
	done chan struct{}
}

// OpenAnalyzer opens the database and analyzes what it already holds.
func OpenAnalyzer(config AnalyzerConfig) (*Analyzer, error) {
	if config.Lease < 0 || config.TrafficWindow < 0 {
		return nil, errors.New("the lease and the traffic window cannot be negative")
	}
	config.Lease = cmp.Or(config.Lease, DefaultLease)
	config.TrafficWindow = cmp.Or(config.TrafficWindow, DefaultTrafficWindow)
	config.Logger = orDiscard(config.Logger)
	db, err := store.Open(config.Path)
	if err != nil {
		return nil, err
	}
	a := &Analyzer{config: config, instance: rand.Text(), store: db, analyzing: make(chan struct{}, 1), done: make(chan struct{})}
	a.namer = namer{public: config.Auxiliary, log: config.Logger}
	a.metrics = newAnalyzerMetrics(a.latest.Load)
	a.handler = a.routes()

	ctx, stop := context.WithCancel(context.Background())
	a.stop = stop
	err = db.Read(ctx, func(db store.Snapshot) error {
		runs, err := db.Runs(analysis.Forever)
		a.roster = newRoster(runs, config.Lease)
		return err
	})
	if err == nil {
		_, err = a.current(ctx)
	}
	if err != nil {
		stop()
		return nil, errors.Join(err, db.Close())
	}
	go a.keepCurrent(ctx)
	return a, nil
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
	f, err := a.current(ctx)
	if err != nil {
		return nil, err
	}
	return f.Knowledge(), nil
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
	now := wire.TimeOf(time.Now())
	a.writing.Lock()
	a.syncWanted.Store(max(a.syncWanted.Load(), int64(now)))
	a.writing.Unlock()
	if err := a.await(ctx, "report", func(p progress) bool { return p.complete > now }); err != nil {
		return err
	}
	_, err := a.current(ctx)
	return err
}

// WaitProbed returns once each spy that probes has made a full round in the
// network as it now stands, and that has been reported.
func (a *Analyzer) WaitProbed(ctx context.Context) error {
	if err := a.Sync(ctx); err != nil {
		return err
	}
	if err := a.await(ctx, "probe", func(p progress) bool { return p.probed == nil || *p.probed >= a.stableSince() }); err != nil {
		return err
	}
	return a.Sync(ctx)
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
