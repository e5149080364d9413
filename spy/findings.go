package spy

import (
	"context"
	"encoding/json"
	"errors"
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
	totals     knowledge.Totals

	databaseBytes int64
	tag           string
	picture       func() ([]byte, error)
}

// holdsFor reports whether another analysis would come out the same.
func (f *findings) holdsFor(generation int64, m analysis.Moment, frozen bool, totals knowledge.Totals) bool {
	return f != nil && f.generation == generation && f.frozen == frozen && f.totals == totals && f.OldestSighting >= m.From &&
		(f.Due == wire.Forever || slices.ContainsFunc(m.Spies, func(s analysis.Spy) bool { return s.Live && s.Complete < f.Due })) &&
		slices.EqualFunc(f.spies, m.Spies, func(a, b analysis.Spy) bool {
			return a.ID == b.ID && a.Live == b.Live && a.Lost == b.Lost
		})
}

func (a *Analyzer) lockAnalysis(ctx context.Context) (unlock func(), err error) {
	select {
	case a.analyzing <- struct{}{}:
		return func() { <-a.analyzing }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// update analyzes if the latest findings are out of date.
func (a *Analyzer) update(ctx context.Context) error {
	unlock, err := a.lockAnalysis(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	_, err = a.refresh(ctx)
	return err
}

// refresh is update for a caller who holds the lock.
func (a *Analyzer) refresh(ctx context.Context) (*findings, error) {
	// On a full disk the rounds wait, and the present is still shown.
	if err := a.ledger.Advance(ctx, a.roster.reported()); errors.Is(err, store.ErrFull) {
		a.health.noteWrite(err, a.config.Logger)
	} else if err != nil {
		return nil, err
	}
	began, generation := time.Now(), a.generation.Load()
	spies, now, frozen := a.roster.current()
	moment := analysis.Moment{Spies: spies, From: now.Add(-a.config.TrafficWindow), Until: wire.Forever}
	previous, totals := a.latest.Load(), a.ledger.Totals()
	if previous.holdsFor(generation, moment, frozen, totals) {
		return previous, nil
	}

	f := &findings{began: wire.TimeOf(began), generation: generation, spies: spies, frozen: frozen, totals: totals}
	err := a.store.Read(ctx, func(db store.Snapshot) (err error) {
		if f.Result, err = analysis.Analyze(db, moment); err == nil {
			f.databaseBytes, err = db.Bytes()
		}
		return err
	})
	if err == nil {
		err = a.ledger.Name(ctx, &f.Summary)
	}
	if err != nil {
		return nil, err
	}
	if !frozen && len(spies) > 0 {
		a.extendHistory(ctx, f.Summary.Counts, now)
	}
	f.Summary.History = a.history
	f.tag = fmt.Sprintf(`"%s-%d"`, a.instance, began.UnixNano())
	f.picture = sync.OnceValues(func() ([]byte, error) {
		picture := page.Draw(&f.Summary)
		picture.Recorded, picture.Rounds = frozen, totals.Rounds
		return json.Marshal(picture)
	})
	a.metrics.analysisSeconds.Observe(time.Since(began).Seconds())
	a.latest.Store(f)
	return f, nil
}

// keepCurrent feeds the page, the metrics and the history, finishes rounds, and prunes.
func (a *Analyzer) keepCurrent(ctx context.Context) {
	defer close(a.done)
	rest, failing := time.NewTimer(minRest), false
	defer rest.Stop()
	var pruned time.Time
	for {
		select {
		case <-rest.C:
		case <-ctx.Done():
			return
		}
		began := time.Now()
		err := a.update(ctx)
		if err == nil && a.config.Retention > 0 && began.Sub(pruned) >= pruneInterval {
			pruned, err = began, a.prune(ctx)
		}
		if err != nil && !failing && ctx.Err() == nil {
			a.config.Logger.Error("cannot analyze", "error", err)
		}
		failing = err != nil
		rest.Reset(max(minRest, restFactor*time.Since(began)))
	}
}
