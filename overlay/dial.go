package overlay

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"time"

	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/redact"
)

// redial starts the friend's dial loop afresh, if it needs one. The caller holds the mutex.
func (h *Host) redial(f *friend) {
	f.stopDialing()
	if f.dismissed || f.Link != nil || len(f.addresses) == 0 {
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	f.stopDial = cancel
	addresses := f.addresses
	f.planDial()
	h.running.Go(func() {
		defer cancel()
		for h.awaitTurn(ctx, f) {
			err := h.dial(ctx, f, addresses)
			if err == nil {
				return
			}
			h.mu.Lock()
			if ctx.Err() == nil && f.Link == nil {
				f.LastError = err
				f.backOff()
				f.planDial()
			}
			h.mu.Unlock()
		}
	})
}

func (f *friend) stopDialing() {
	if f.stopDial != nil {
		f.stopDial()
	}
	f.stopDial, f.NextTry = nil, time.Time{}
}

func (f *friend) backOff() { f.delay = min(max(2*f.delay, firstRedial), lastRedial) }

// planDial jitters the delay, so that a hub's friends do not all return at once.
func (f *friend) planDial() { f.NextTry = time.Now().Add(f.delay - rand.N(f.delay/2+1)) }

// awaitTurn sleeps until the planned dial, and reports whether it is still needed.
func (h *Host) awaitTurn(ctx context.Context, f *friend) bool {
	h.mu.Lock()
	wait := time.Until(f.NextTry)
	h.mu.Unlock()
	if !sleep(ctx, wait) {
		return false
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return f.Link == nil && ctx.Err() == nil
}

func sleep(ctx context.Context, wait time.Duration) bool {
	if wait > 0 {
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
	return ctx.Err() == nil
}

// dial races the addresses, each a little behind the last, through the whole
// handshake. So one that is dead, or now somebody else's, costs no time.
func (h *Host) dial(ctx context.Context, f *friend, addresses []multiaddr.Multiaddr) error {
	ctx, finish := context.WithCancel(ctx)
	defer finish()
	var (
		racing   sync.WaitGroup
		won      sync.Once
		outcome  error
		failures = make([]string, len(addresses))
	)
	for i, address := range addresses {
		racing.Go(func() {
			a, err := h.connect(ctx, f, address, time.Duration(i)*addressStagger)
			if err != nil {
				failures[i] = fmt.Sprintf("%s: %v", address, redact.Addresses(err))
				return
			}
			kept := false
			won.Do(func() {
				finish()
				outcome = h.establishOutbound(a)
				kept = outcome == nil
			})
			if !kept {
				a.wire.Close()
			}
		})
	}
	racing.Wait()
	won.Do(func() { outcome = errors.New(strings.Join(failures, "; ")) })
	return outcome
}

func (h *Host) connect(ctx context.Context, f *friend, address multiaddr.Multiaddr, wait time.Duration) (*attempt, error) {
	if !sleep(ctx, wait) {
		return nil, ctx.Err()
	}
	timeout := h.config.LinkTimeout
	if isName(address) {
		timeout += lookupTimeout
	}
	dialing, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := h.config.Transport.Dial(dialing, address)
	if err != nil {
		return nil, err
	}
	a, release := h.begin(ctx, conn)
	defer release()
	a.friend = f
	if err := h.secureOutbound(a); err != nil {
		conn.Close()
		return nil, err
	}
	return a, nil
}

func (h *Host) establishOutbound(a *attempt) error {
	defer context.AfterFunc(h.ctx, func() { a.wire.Close() })()
	return redact.Addresses(h.establish(a))
}
