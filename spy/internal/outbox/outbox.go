// Package outbox holds what a spy has seen until the analyzer has stored it.
// Adding never waits for the network: what does not fit is counted and dropped.
package outbox

import (
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// Outbox is safe for concurrent use, with one Load out at a time.
type Outbox struct {
	limit int
	epoch time.Time

	mu     sync.Mutex
	seq    int64
	views  views
	chunks []*chunk // the oldest first
	bytes  int
	lost   int64
	key    []byte // scratch space
}

// New returns an outbox that holds about limit bytes of sightings, and as many of views.
func New(limit int) *Outbox {
	return &Outbox{limit: limit, epoch: time.Now(), views: views{latest: map[uint8]sizedView{}}}
}

// Now is the clock that stamps observations. It never steps.
func (o *Outbox) Now() wire.Time { return wire.TimeOf(o.epoch).Add(time.Since(o.epoch)) }

// SetView numbers and stamps a view.
func (o *Outbox) SetView(view wire.View) {
	view = view.Within(maxViewBytes)
	size := view.Size()
	o.mu.Lock()
	defer o.mu.Unlock()
	o.seq++
	view.Seq, view.Time = o.seq, o.Now()
	o.views.add(sizedView{view, size}, o.limit)
}

// Views returns the latest view of each tree, in order of tree.
func (o *Outbox) Views() []wire.View {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.views.current()
}

// ResendViews puts the current views in the next loads.
func (o *Outbox) ResendViews() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.views.resend()
}

// AddSighting copies what it keeps. previous and next are peer IDs, or empty.
func (o *Outbox) AddSighting(tree uint8, target routing.Target, packet wire.Digest, previous, next string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.bytes >= o.limit {
		o.lost++
		return
	}
	if n := len(o.chunks); n == 0 || !o.chunks[n-1].hasRoom() {
		o.chunks = append(o.chunks, newChunk())
	}
	var root embed.RootKey
	if position := o.views.latest[tree].Position; position != nil {
		root = position.Root
	}
	o.key = target.Append(append(append(o.key[:0], tree), root[:]...))
	o.seq++
	o.bytes += o.chunks[len(o.chunks)-1].add(wire.Sighting{Seq: o.seq, Time: o.Now(), Packet: packet}, o.key, previous, next)
}

// Backlog counts the sightings that wait, and those that did not fit.
func (o *Outbox) Backlog() (waiting int, lost int64) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, c := range o.chunks {
		waiting += len(c.sightings)
	}
	return waiting, o.lost
}

// Load is the next batch's worth of observations.
type Load struct {
	// Complete is the time up to which nothing waits behind this load.
	Complete wire.Time

	lost  int64
	views []wire.View
	chunk *chunk
}

// Next returns the oldest views and sightings. They stay in the outbox until Done.
func (o *Outbox) Next() Load {
	o.mu.Lock()
	defer o.mu.Unlock()
	views, size, complete := o.views.next()
	load, left := Load{Complete: min(o.Now(), complete), lost: o.lost, views: views}, o.chunks
	// A sighting must not arrive before its view.
	if len(left) > 0 && complete == wire.Forever && size <= sharedViewBytes {
		load.chunk, left = left[0], left[1:]
		load.chunk.sealed = true
	}
	if len(left) > 0 {
		load.Complete = min(load.Complete, left[0].sightings[0].Time)
	}
	return load
}

// Done forgets a load that the analyzer has stored.
func (o *Outbox) Done(load Load) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.views.done(load.views)
	if load.chunk != nil {
		o.bytes -= load.chunk.bytes
		o.chunks = slices.Delete(o.chunks, 0, 1)
	}
}

// Fill puts the load in a batch, with offset added to its times.
func (l Load) Fill(b *wire.Batch, offset wire.Time) {
	b.Complete, b.Lost, b.Views = l.Complete+offset, l.lost, slices.Clone(l.views)
	for i := range b.Views {
		if b.Views[i].Time += offset; b.Views[i].Since != 0 {
			b.Views[i].Since += offset
		}
	}
	if l.chunk == nil {
		return
	}
	b.Peers, b.Targets, b.Sightings = l.chunk.peers, l.chunk.targets, slices.Clone(l.chunk.sightings)
	for i := range b.Sightings {
		b.Sightings[i].Time += offset
	}
}
