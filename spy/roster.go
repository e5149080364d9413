package spy

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/rounds"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// roster knows which spies are alive, and how far each has reported.
//
// A roster read from a database stands still at the last report in it, until a
// spy reports again. So a finished run can be reopened, and the spies of an
// interrupted one are not blamed for the analyzer's absence.
type roster struct {
	lease time.Duration

	mu       sync.Mutex
	runs     map[int64]store.Run
	progress map[int64]progress
	frozenAt wire.Time
}

// progress is the part of a run's latest batch that is not worth storing.
type progress struct {
	complete wire.Time
	probed   *wire.Time
	address  string
}

func newRoster(runs []store.Run, lease time.Duration) *roster {
	r := &roster{lease: lease, runs: map[int64]store.Run{}, progress: map[int64]progress{}, frozenAt: lastHeard(runs)}
	for _, run := range runs {
		r.runs[run.ID] = run
	}
	return r
}

func lastHeard(runs []store.Run) (last wire.Time) {
	for _, run := range runs {
		last = max(last, run.Heard)
	}
	return last
}

// thaw gives the spies that were alive at the last report a lease to return in.
func (r *roster) thaw() {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.frozenAt == 0 {
		return
	}
	for id, run := range r.runs {
		if r.frozenAt < run.Expires {
			run.Expires = wire.TimeOf(time.Now().Add(r.lease))
			r.runs[id] = run
		}
	}
	r.frozenAt = 0
}

// renewal returns the run's span of presence if the batch is a sign of life, and nil if it is a replay.
func (r *roster) renewal(b *wire.Batch) *store.Span {
	r.mu.Lock()
	defer r.mu.Unlock()
	run, now := r.runs[b.Run], wire.TimeOf(time.Now())
	if b.Number <= run.Batch {
		return nil
	}
	if now >= run.Expires {
		run.Since = now
	}
	return &store.Span{Since: run.Since, Heard: now, Expires: now.Add(r.lease)}
}

func (r *roster) renew(b *wire.Batch, span store.Span) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.runs[b.Run] = store.Run{
		ID: b.Run, Spy: b.Spy, Name: b.Name, Started: b.Started, Batch: b.Number, Lost: b.Lost,
		Complete: max(b.Complete, r.runs[b.Run].Complete), Span: span,
	}
	r.progress[b.Run] = progress{b.Complete, b.Probed, b.Address}
}

// all returns every run, and the time by which to judge who is live.
func (r *roster) all() (runs []store.Run, now wire.Time, frozen bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	now, frozen = r.frozenAt, r.frozenAt != 0
	if !frozen {
		now = wire.TimeOf(time.Now())
	}
	return slices.Collect(maps.Values(r.runs)), now, frozen
}

// current returns each spy's current run, and the time at which that holds.
func (r *roster) current() (spies []analysis.Spy, now wire.Time, frozen bool) {
	runs, now, frozen := r.all()
	return analysis.Spies(runs, now), now, frozen
}

func (r *roster) reported() rounds.Progress {
	runs, now, _ := r.all()
	return rounds.ProgressOf(runs, now)
}

// live returns the progress of each live spy, by peer ID.
func (r *roster) live() map[string]progress {
	spies, _, _ := r.current()
	r.mu.Lock()
	defer r.mu.Unlock()
	live := map[string]progress{}
	for _, spy := range spies {
		if spy.Live {
			live[spy.Spy] = r.progress[spy.ID]
		}
	}
	return live
}
