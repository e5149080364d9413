package spy

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/page"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

const (
	// minRest is the least time between two analyses that nobody asked for.
	minRest = 250 * time.Millisecond
	// restFactor holds them to a fifth of a core.
	restFactor = 4
)

// findings is one analysis, and what it was made from. It does not change.
type findings struct {
	*analysis.Result
	began      wire.Time
	generation int64
	spies      []analysis.Spy
	frozen     bool

	databaseBytes int64
	tag           string
	picture       func() ([]byte, error)
}

// holdsFor reports whether another analysis would come out the same.
func (f *findings) holdsFor(generation int64, m analysis.Moment, frozen bool) bool {
	return f != nil && f.generation == generation && f.frozen == frozen && f.OldestSighting >= m.From &&
		slices.EqualFunc(f.spies, m.Spies, func(a, b analysis.Spy) bool {
			return a.ID == b.ID && a.Live == b.Live && a.Lost == b.Lost
		})
}

// current returns the latest findings, analyzing first if they are out of date.
func (a *Analyzer) current(ctx context.Context) (*findings, error) {
	select {
	case a.analyzing <- struct{}{}:
		defer func() { <-a.analyzing }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	began, generation := time.Now(), a.generation.Load()
	spies, now, frozen := a.roster.current()
	moment := analysis.Moment{Spies: spies, From: now.Add(-a.config.TrafficWindow), Until: analysis.Forever}
	previous := a.latest.Load()
	if previous.holdsFor(generation, moment, frozen) {
		return previous, nil
	}

	f := &findings{began: wire.TimeOf(began), generation: generation, spies: spies, frozen: frozen}
	err := a.store.Read(ctx, func(db store.Snapshot) (err error) {
		if f.Result, err = analysis.Analyze(db, moment); err == nil {
			f.databaseBytes, err = db.Bytes()
		}
		return err
	})
	if err == nil {
		err = a.namer.name(ctx, &f.Summary)
	}
	if err != nil {
		return nil, err
	}
	if !frozen && len(spies) > 0 {
		a.extendHistory(ctx, &f.Summary, now)
	}
	f.tag = fmt.Sprintf(`"%s-%d"`, a.instance, began.UnixNano())
	f.picture = sync.OnceValues(func() ([]byte, error) {
		picture := page.Draw(&f.Summary)
		picture.Recorded = frozen
		return json.Marshal(picture)
	})
	a.metrics.analysisSeconds.Observe(time.Since(began).Seconds())
	a.latest.Store(f)
	return f, nil
}

func (a *Analyzer) extendHistory(ctx context.Context, k *knowledge.Knowledge, now wire.Time) {
	if n := len(k.History); n > 0 && k.History[n-1].Counts == k.Counts {
		return
	}
	moment := knowledge.Moment{Time: now.UTC(), Counts: k.Counts}
	k.History = append(k.History, moment)
	// The knowledge stands without its history, and ingest reports a full disk.
	if err := a.store.AddMoment(ctx, moment); err != nil {
		a.config.Logger.Debug("cannot extend the history", "error", err)
	}
}

// keepCurrent feeds the page, the metrics and the history.
func (a *Analyzer) keepCurrent(ctx context.Context) {
	defer close(a.done)
	rest, failing := time.NewTimer(minRest), false
	defer rest.Stop()
	for {
		select {
		case <-rest.C:
		case <-ctx.Done():
			return
		}
		began := time.Now()
		_, err := a.current(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			a.config.Logger.Error("cannot analyze", "error", err)
		}
		failing = err != nil
		rest.Reset(max(minRest, restFactor*time.Since(began)))
	}
}
