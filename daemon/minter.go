package daemon

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/mint"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// minter drives one blinded tree's minting. It has a mutex and a timer of its
// own, so that minting never delays the tree. That of any other tree is nil.
type minter struct {
	keys  *routing.Keyring
	began time.Time
	done  chan struct{}

	mu      sync.Mutex
	machine *mint.Machine[*neighbor]
	parent  *neighbor
	waiters []chan routing.Prefix // oldest first
	timer   *time.Timer
	wakeAt  time.Duration

	// For experiments: see Node.AddressThrough and Node.Override.
	guests []*minter
	poses  map[embed.FriendID]embed.Coordinate
}

func newMinter(tree uint8, keys *routing.Keyring) *minter {
	return &minter{keys: keys, began: time.Now(), done: make(chan struct{}), machine: mint.New[*neighbor](tree, keys), wakeAt: mint.Never}
}

func (m *minter) close() {
	close(m.done)
	m.setPlace(mint.Place[*neighbor]{})
}

// report runs an event under the mutex, and acts on its outcome.
func (m *minter) report(event func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := time.Since(m.began)
	m.machine.Tick(now)
	event()
	for len(m.waiters) > 0 {
		prefix, ok := m.machine.Take()
		if !ok {
			break
		}
		m.waiters[0] <- prefix
		m.waiters = m.waiters[1:]
	}
	m.machine.SetWaiting(len(m.waiters))
	m.machine.Flush(sendMinting)
	if next := m.machine.NextTick(); next != m.wakeAt {
		if m.timer != nil {
			m.timer.Stop()
		}
		if m.wakeAt = next; next != mint.Never {
			m.timer = time.AfterFunc(next-now, func() { m.report(func() {}) })
		}
	}
}

func sendMinting(to *neighbor, message mint.Message) {
	to.link.SendControl(message.Slot(), message.Append(nil))
}

func (m *minter) setPlace(place mint.Place[*neighbor]) {
	m.report(func() {
		m.parent = place.Parent
		m.machine.SetPlace(place)
	})
}

func (m *minter) linkDown(nb *neighbor) { m.report(func() { m.machine.LinkDown(nb) }) }

func (m *minter) step(from *neighbor, message mint.Message) {
	m.report(func() {
		pose, posing := m.poses[from.handle]
		guest := slices.IndexFunc(m.guests, func(g *minter) bool { return g.parent == from })
		switch isGrant := len(message.Grant) > 0; {
		case !isGrant && posing:
			sendMinting(from, mint.Pose(m.keys, pose, message))
		case isGrant && guest >= 0 && from != m.parent:
			m.guests[guest].step(from, message)
		default:
			m.machine.Step(from, message)
		}
	})
}

// take returns a prefix that ends at this node. It waits for one, unless the
// parent has been silent for mintPatience already. No link's reader may call it.
func (m *minter) take(ctx context.Context) (routing.Prefix, bool) {
	granted, patience := make(chan routing.Prefix, 1), mintPatience
	m.report(func() {
		m.waiters, patience = append(m.waiters, granted), patience-m.machine.Stalled()
	})
	if len(granted) == 0 {
		select {
		case prefix := <-granted:
			return prefix, true
		case <-time.After(patience):
		case <-ctx.Done():
		case <-m.done:
		}
		m.report(func() {
			m.waiters = slices.DeleteFunc(m.waiters, func(w chan routing.Prefix) bool { return w == granted })
		})
		close(granted)
	}
	prefix, ok := <-granted
	return prefix, ok
}

// state reports the counts, and whether the parent has stopped granting.
func (m *minter) state() (stats mint.Stats, stalled bool) {
	m.report(func() { stats, stalled = m.machine.Stats(), m.machine.Stalled() >= mintPatience })
	return stats, stalled
}
