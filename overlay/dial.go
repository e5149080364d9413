package overlay

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

// route is one way to a friend. Each has a dial loop of its own, so that one
// that is dead, slow or now somebody else's costs the others no time. The
// host's mutex guards it.
type route struct {
	carrier.Route
	delay   time.Duration
	nextTry time.Time // zero unless its loop runs
	err     error
}

// dialing is a friend's routes, from one loss of its link or change of its addresses to the next.
type dialing struct {
	routes []*route
	ctx    context.Context
	cancel context.CancelFunc
}

// redial starts the friend's dial loops afresh. The caller holds the mutex.
func (h *Host) redial(f *friend) {
	f.stopDialing()
	if f.dismissed {
		return
	}
	for _, way := range h.carrier.Routes(f.id) {
		f.dialing.routes = append(f.dialing.routes, &route{Route: way})
	}
	if len(f.dialing.routes) > 0 {
		f.dialing.ctx, f.dialing.cancel = context.WithCancel(context.Background())
		h.startDialing(f)
	}
}

// startDialing starts the loops that are needed and do not run, each a little
// behind the last. The caller holds the mutex.
func (h *Host) startDialing(f *friend) {
	ctx, first := f.dialing.ctx, time.Now().Add(jitter(f.delay))
	for _, r := range f.dialing.routes {
		if f.needs(r) && r.nextTry.IsZero() {
			r.delay, r.nextTry = f.delay, first
			first = first.Add(addressStagger)
			h.running.Go(func() { h.keepTrying(ctx, f, r) })
		}
	}
}

func (f *friend) stopDialing() {
	if f.dialing.cancel != nil {
		f.dialing.cancel()
	}
	f.dialing = dialing{}
}

func (f *friend) needs(r *route) bool {
	if f.link == nil {
		return r.Kind != carrier.Punch
	}
	return f.link.Relayed() && r.Kind != carrier.Indirect
}

func backOff(delay, first, last time.Duration) time.Duration { return min(max(2*delay, first), last) }

// jitter keeps a hub's friends from all returning at once.
func jitter(delay time.Duration) time.Duration { return delay - rand.N(delay/2+1) }

func (h *Host) keepTrying(ctx context.Context, f *friend, r *route) {
	first, last := firstRedial, lastRedial
	if r.Kind == carrier.Punch {
		first, last = firstRepunch, lastRepunch
	}
	for h.awaitTurn(ctx, f, r) {
		err := r.Try(ctx)
		if errors.Is(err, carrier.ErrProxyDown) && ctx.Err() == nil {
			h.events.proxyDown(err)
		}
		h.mu.Lock()
		r.delay = backOff(r.delay, first, last)
		r.nextTry = time.Now().Add(jitter(r.delay))
		if err != nil && ctx.Err() == nil && f.link == nil && r.Kind != carrier.Punch {
			r.err = redact.Addresses(err)
			f.lastError = f.dialing.failure()
		}
		h.mu.Unlock()
	}
}

// awaitTurn sleeps until the planned dial, and reports whether it is still needed.
func (h *Host) awaitTurn(ctx context.Context, f *friend, r *route) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if wait := time.Until(r.nextTry); wait > 0 && f.needs(r) {
		h.mu.Unlock()
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
		h.mu.Lock()
	}
	if ctx.Err() != nil || !f.needs(r) {
		r.nextTry = time.Time{}
		return false
	}
	return true
}

// failure tells how each route last failed.
func (d dialing) failure() error {
	var failures []string
	for _, r := range d.routes {
		if r.err != nil {
			failures = append(failures, fmt.Sprintf("%s: %v", r.Name, r.err))
		}
	}
	return errors.New(strings.Join(failures, "; "))
}

func (d dialing) nextTry() (next time.Time) {
	for _, r := range d.routes {
		if !r.nextTry.IsZero() && (next.IsZero() || r.nextTry.Before(next)) {
			next = r.nextTry
		}
	}
	return next
}
