package outbox

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

const (
	// fleeting views are replaced too soon for a round, or for traffic to count.
	fleeting = time.Second
	// A view may fill a batch but for its head. Views share one with a chunk of
	// sightings only up to half.
	maxViewBytes    = wire.MaxBatchBytes - 1<<20
	sharedViewBytes = wire.MaxBatchBytes / 2
)

// views holds each view until it is stored. Where it drops one, the next says so.
type views struct {
	latest  map[uint8]sizedView
	waiting []sizedView // by number
	bytes   int
	offered int64 // views up to this number may be on their way
}

type sizedView struct {
	wire.View
	size int
}

// lapse is when the view before this one stopped holding.
func (v sizedView) lapse() wire.Time { return cmp.Or(v.Since, v.Time) }

func (q *views) find(seq int64) (at int, waiting bool) {
	return slices.BinarySearchFunc(q.waiting, seq, func(v sizedView, seq int64) int { return cmp.Compare(v.Seq, seq) })
}

func (q *views) add(view sizedView, limit int) {
	last := q.latest[view.Tree]
	if at, waiting := q.find(last.Seq); waiting && (q.bytes > limit || last.Seq > q.offered && view.Time < last.Time.Add(fleeting)) {
		view.Since = last.lapse()
		q.waiting, q.bytes = slices.Delete(q.waiting, at, at+1), q.bytes-last.size
	}
	q.latest[view.Tree] = view
	q.waiting, q.bytes = append(q.waiting, view), q.bytes+view.size
}

func (q *views) current() (current []wire.View) {
	for _, tree := range slices.Sorted(maps.Keys(q.latest)) {
		current = append(current, q.latest[tree].View)
	}
	return current
}

func (q *views) resend() {
	for _, view := range q.latest {
		if at, waiting := q.find(view.Seq); !waiting {
			q.waiting, q.bytes = slices.Insert(q.waiting, at, view), q.bytes+view.size
		}
	}
}

// next returns the oldest views that fit in a batch, and the time up to which none is left behind.
func (q *views) next() (load []wire.View, size int, complete wire.Time) {
	for _, view := range q.waiting {
		if len(load) > 0 && size+view.size > sharedViewBytes {
			break
		}
		load, size, q.offered = append(load, view.View), size+view.size, max(q.offered, view.Seq)
	}
	complete = wire.Forever
	for _, view := range q.waiting[len(load):] {
		complete = min(complete, view.lapse())
	}
	return load, size, complete
}

func (q *views) done(load []wire.View) {
	for _, view := range slices.Backward(load) {
		if at, waiting := q.find(view.Seq); waiting {
			q.bytes -= q.waiting[at].size
			q.waiting = slices.Delete(q.waiting, at, at+1)
		}
	}
}
