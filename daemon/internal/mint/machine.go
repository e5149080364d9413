// Package mint gets a node the prefixes that its blinded addresses begin with.
//
// Each node keeps a stock of prefixes that end at its parent. It takes one out
// and appends its own entry, for itself or for a friend that wants one, and tells
// its parent how many it is short of. So wants go up, merged, and prefixes come
// down, and nobody keeps a record of any one of them.
//
// A friend is granted only as many as have come since it asked, and never part of
// a grant. Or the sizes of grants would spell out each ancestor's stock, and a spy
// could change one through this friend and read it through another.
//
// A [Machine] is one node's part in one tree. It does no I/O, reads no clock
// and starts no goroutine.
package mint

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Place is where a node stands. Links are of any type L. The zero value is no place.
type Place[L comparable] struct {
	Placed bool
	Own    embed.Position
	// Parent and Above, its coordinate, are zero at the root.
	Parent L
	Above  embed.Coordinate
	// Leaf is set if the node is a parent to nobody.
	Leaf bool
}

// Stats counts prefixes since New.
type Stats struct {
	// Used were taken by the node itself, and Granted to friends.
	Used, Granted uint64
	// Refused came unwanted, from another than the parent, or without the parent's tag.
	Refused uint64
}

// Machine is not safe for concurrent use.
type Machine[L comparable] struct {
	tree  uint8
	keys  *routing.Keyring
	now   time.Duration
	wake  time.Duration
	stats Stats

	place   Place[L]
	stock   []routing.Prefix
	passing []routing.Prefix // on their way to friends
	ownTurn bool             // for the next to come, if both are short
	waiting int
	lately  int // taken by the node itself, halved each busyHalfLife
	order   order

	askers map[L]*asker[L]
	turns  []*asker[L] // those who still want some, next first
	wanted int         // by all of them
}

// order is what the parent has been asked for.
type order struct {
	open int // prefixes that have not come yet
	// While the node is short, since is when that began or the parent last granted any.
	short          bool
	since          time.Duration
	earliest       time.Duration // for the next want
	retryAt, pause time.Duration
}

type asker[L comparable] struct {
	link     L
	want     int
	earliest time.Duration // for the next grant
}

// New returns a machine with no place, at time zero.
func New[L comparable](tree uint8, keys *routing.Keyring) *Machine[L] {
	return &Machine[L]{tree: tree, keys: keys, wake: Never, askers: map[L]*asker[L]{}}
}

// Tick sets the time since New. Call it before reporting an event, and at NextTick.
func (m *Machine[L]) Tick(now time.Duration) {
	now = max(m.now, now)
	m.lately >>= now/busyHalfLife - m.now/busyHalfLife
	m.now = now
}

// NextTick is when the machine, as of the last Flush, next has something to do unprompted.
func (m *Machine[L]) NextTick() time.Duration { return m.wake }

// SetPlace reports where the node stands. Any move above it gives it a new
// element, and makes its stock worthless.
func (m *Machine[L]) SetPlace(place Place[L]) {
	if place != m.place {
		m.place, m.stock, m.passing, m.order = place, nil, nil, order{earliest: m.order.earliest}
	}
}

// SetWaiting reports how many of the node's own calls wait for Take to succeed.
func (m *Machine[L]) SetWaiting(calls int) { m.waiting = calls }

// LinkDown drops all that is known of a link.
func (m *Machine[L]) LinkDown(link L) {
	if a := m.askers[link]; a != nil {
		delete(m.askers, link)
		m.setWant(a, 0)
	}
}

// Step takes one message. Any friend is served, since any could pose as a child.
func (m *Machine[L]) Step(from L, message Message) {
	if len(message.Grant) > 0 {
		m.receive(from, message.Grant)
		return
	}
	if m.askers[from] == nil {
		m.askers[from] = &asker[L]{link: from}
	}
	m.setWant(m.askers[from], message.Want)
}

func (m *Machine[L]) setWant(a *asker[L], want int) {
	switch {
	case a.want == 0 && want > 0:
		m.turns = append(m.turns, a)
	case a.want > 0 && want == 0:
		m.turns = slices.DeleteFunc(m.turns, func(other *asker[L]) bool { return other == a })
	}
	a.want, m.wanted = want, m.wanted+want-a.want
}

// receive tells a prefix from before a move by the parent's tag.
func (m *Machine[L]) receive(from L, grant []routing.Prefix) {
	for _, p := range grant {
		if !m.hasParent() || from != m.place.Parent || !p.EndsAt(m.place.Above) || !m.keep(p) {
			m.stats.Refused++
			continue
		}
		o := &m.order
		o.open, o.since, o.pause, o.retryAt = max(o.open-1, 0), m.now, firstRetry, m.now+firstRetry
	}
}

// keep shares what comes between the node and its friends, so that neither can starve the other.
func (m *Machine[L]) keep(p routing.Prefix) bool {
	m.ownTurn = !m.ownTurn
	switch {
	case len(m.passing) < m.owed() && (!m.ownTurn || len(m.stock) >= m.needed()):
		m.passing = append(m.passing, p)
	case len(m.stock) < m.capacity():
		m.stock = append(m.stock, p)
	default:
		return false
	}
	return true
}

// needed is how many the node should have for itself.
func (m *Machine[L]) needed() int { return min(ready+m.lately+m.waiting, m.capacity()-spare) }

// owed is how many it should have for its friends.
func (m *Machine[L]) owed() int {
	if m.place.Leaf {
		return 0
	}
	return min(m.wanted, m.capacity())
}

func (m *Machine[L]) hasParent() bool { return m.place.Own.Coordinate.Depth() > 0 }

func (m *Machine[L]) isRoot() bool { return m.place.Placed && !m.hasParent() }

func (m *Machine[L]) capacity() int { return fitting(stockCount, stockSize, m.place.Above.Depth()) }

// Take returns a prefix that ends at this node, if one is at hand.
func (m *Machine[L]) Take() (routing.Prefix, bool) {
	if !m.isRoot() && len(m.stock) == 0 {
		return routing.Prefix{}, false
	}
	m.stats.Used++
	m.lately++
	return m.draw(), true
}

// draw picks at random, so that the order in which an ancestor gave prefixes out says less of who got them.
func (m *Machine[L]) draw() routing.Prefix {
	if m.isRoot() {
		return routing.NewPrefix()
	}
	at, last := rand.IntN(len(m.stock)), len(m.stock)-1
	p := m.stock[at]
	m.stock[at], m.stock[last] = m.stock[last], routing.Prefix{}
	m.stock = m.stock[:last]
	return m.keys.Extend(p, m.place.Own.Coordinate.Last())
}

// Flush hands over the messages to send. send must not call the machine.
func (m *Machine[L]) Flush(send func(to L, message Message)) {
	m.wake = Never
	if m.place.Placed && !m.place.Leaf {
		m.serve(send)
	}
	m.passing = slices.Delete(m.passing, min(m.owed(), len(m.passing)), len(m.passing))
	if m.hasParent() {
		m.ask(send)
	}
}

// serve gives each friend a turn. One that got any goes to the back, so a flood takes
// no more than its share. None overtakes one that waits for prefixes to come.
func (m *Machine[L]) serve(send func(L, Message)) {
	var served []*asker[L]
	passed, exhausted := m.turns[:0], false
	for _, a := range m.turns {
		count, due := min(a.want, fitting(grantCount, grantSize, m.place.Own.Coordinate.Depth())), m.now >= a.earliest
		exhausted = exhausted || due && !m.isRoot() && count > len(m.passing)
		if !due || exhausted {
			passed = append(passed, a)
		} else if send(a.link, m.grant(a, count)); a.want > 0 {
			served = append(served, a)
		}
		if a.want > 0 && m.now < a.earliest {
			m.wake = min(m.wake, a.earliest)
		}
	}
	m.turns = slices.Concat(passed, served)
}

func (m *Machine[L]) grant(to *asker[L], count int) Message {
	if !m.isRoot() {
		// They pass through the stock, to be mixed with it.
		m.stock = append(m.stock, m.passing[:count]...)
		m.passing = slices.Delete(m.passing, 0, count)
	}
	prefixes := make([]routing.Prefix, count)
	for i := range prefixes {
		prefixes[i] = m.draw()
	}
	to.want, to.earliest, m.wanted = to.want-count, m.now+interval, m.wanted-count
	m.stats.Granted += uint64(count)
	return Message{Tree: m.tree, Grant: prefixes}
}

// ask makes sure that the parent knows what the node and its friends are short of.
func (m *Machine[L]) ask(send func(L, Message)) {
	o, short, extra := &m.order, m.owed()-len(m.passing), 0
	if own := m.needed() - len(m.stock); own > 0 {
		short, extra = short+own, spare
	}
	if !o.short {
		o.since, o.pause = m.now, 0
	}
	if o.short = short > 0; !o.short {
		return
	}
	due := o.earliest
	if short <= o.open {
		due = max(due, o.retryAt)
	}
	if m.now >= due {
		o.pause = min(max(2*o.pause, firstRetry), lastRetry)
		o.open, o.earliest, o.retryAt = short+extra, m.now+interval, m.now+o.pause
		send(m.place.Parent, Message{Tree: m.tree, Want: o.open})
		due = o.retryAt
	}
	m.wake = min(m.wake, due)
}

// Stalled is how long the parent has been asked without granting any.
func (m *Machine[L]) Stalled() time.Duration {
	if !m.order.short || len(m.stock) >= ready {
		return 0
	}
	return m.now - m.order.since
}

// Stats returns the counts so far.
func (m *Machine[L]) Stats() Stats { return m.stats }
