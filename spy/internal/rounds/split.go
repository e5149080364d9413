package rounds

import (
	"cmp"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// Progress is how far the spies have reported.
type Progress struct {
	runs []store.Run
	// horizon is the time up to which every live spy has reported all it saw.
	horizon wire.Time
	// stops are the times at which the reports of the other runs break off.
	stops []wire.Time
}

// ProgressOf takes every run, and the time by which to judge who is live.
func ProgressOf(runs []store.Run, now wire.Time) Progress {
	p, live := Progress{runs: runs, horizon: wire.Forever}, map[int64]bool{}
	for _, spy := range analysis.Spies(runs, now) {
		if spy.Live {
			live[spy.ID], p.horizon = true, min(p.horizon, spy.Complete)
		}
	}
	var last wire.Time
	for _, run := range runs {
		if last = max(last, run.Complete); !live[run.ID] {
			p.stops = append(p.stops, run.Complete)
		}
	}
	return p.UpTo(last)
}

// UpTo leaves out what was reported about later times.
func (p Progress) UpTo(at wire.Time) Progress {
	p.horizon = min(p.horizon, at)
	return p
}

// witnesses counts a spy as live only if it has vouched for its views up to a
// time. A lease would let a dead spy's views stand beside newer ones.
func (p Progress) witnesses(at wire.Time) []analysis.Spy {
	var runs []store.Run
	for _, run := range p.runs {
		if run.Expires = min(run.Expires, at); run.Complete >= at {
			run.Expires = wire.Forever
		}
		if run.Started <= at {
			runs = append(runs, run)
		}
	}
	return analysis.Spies(runs, at)
}

// stillness is a stretch of time, not yet over, without a change at any spy.
type stillness struct {
	since wire.Time
	// declared says that it began with the operator's end of a round. The tree is
	// then the same, and is no new round until they say that it has changed.
	declared bool
}

// cut is the end of a stillness that may make a round.
type cut struct {
	stillness
	until wire.Time
	end   store.Ending
}

// split goes through the changes up to the horizon. It returns the stillnesses
// of at least the shortest length, and the one that goes on.
func split(still stillness, changes []store.Change, p Progress, shortest, longest time.Duration) (cuts []cut, rest stillness) {
	for _, stop := range p.stops {
		if stop > still.since {
			changes = append(changes, store.Change{Since: stop, Time: stop})
		}
	}
	slices.SortFunc(changes, func(a, b store.Change) int { return cmp.Compare(a.Since, b.Since) })
	// A change begins out of the spies' sight, so a round ends a little before they see it.
	cutLong := func(seen wire.Time) {
		for until := still.since.Add(longest); until.Add(analysis.Settling) < seen; until = still.since.Add(longest) {
			cuts = append(cuts, cut{stillness{since: still.since}, until, store.Ending{Time: until.Add(analysis.Settling)}})
			still = stillness{since: until.Add(analysis.Settling)}
		}
	}
	for _, change := range changes {
		if change.Since > p.horizon {
			break
		}
		if cutLong(change.Since); change.Since >= still.since.Add(shortest) {
			cuts = append(cuts, cut{still, change.Since.Add(-analysis.Settling), store.Ending{Time: change.Since}})
		}
		if change.Time > p.horizon {
			// It will be listed again, and nothing stands still until then.
			return cuts, stillness{since: max(still.since, p.horizon)}
		}
		still = stillness{since: max(still.since, change.Time)}
	}
	cutLong(p.horizon)
	return cuts, still
}
