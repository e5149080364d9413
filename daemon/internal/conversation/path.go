package conversation

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"
)

// path is what a conversation knows of the way to its other end. Its messages
// share one window and take turns in it. It is safe for concurrent use.
type path struct {
	mu                 sync.Mutex
	smoothed, variance time.Duration // RFC 6298
	heardAt            time.Time
	window             window
	// Each lane may fill the window, so that short messages never wait for uploads.
	short, long lane
}

type lane struct {
	inFlight int
	waiting  []*ticket
}

// ticket is a place in the line for room in the window.
type ticket struct {
	size    int
	granted chan struct{} // holds one
}

func isLarge(size int) bool { return size >= largeChunk }

func cost(size int) int { return size + packetOverhead }

func (p *path) laneOf(size int) *lane {
	if isLarge(size) {
		return &p.long
	}
	return &p.short
}

// request grants the ticket now or later. The room must then be released.
func (p *path) request(t *ticket) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.short.inFlight+p.long.inFlight == 0 && time.Since(p.heardAt) > baseLifetime {
		p.window = window{} // what it knew is out of date
	}
	l := p.laneOf(t.size)
	l.waiting = append(l.waiting, t)
	p.grant(l)
}

func (p *path) grant(l *lane) {
	for len(l.waiting) > 0 && l.inFlight+cost(l.waiting[0].size) <= p.window.size() {
		l.inFlight += cost(l.waiting[0].size)
		l.waiting[0].granted <- struct{}{}
		l.waiting = l.waiting[1:]
	}
}

// withdraw takes back a request, granted or not.
func (p *path) withdraw(t *ticket) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l := p.laneOf(t.size)
	if at := slices.Index(l.waiting, t); at >= 0 {
		l.waiting = slices.Delete(l.waiting, at, at+1)
	} else {
		l.inFlight -= cost(t.size)
	}
	p.grant(l)
}

func (p *path) release(size int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	l := p.laneOf(size)
	l.inFlight -= cost(size)
	p.grant(l)
}

// hear notes an answer of any kind.
func (p *path) hear(at time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.heardAt = at
}

func (p *path) lastHeard() time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.heardAt
}

func (p *path) measure(s sample) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if r := s.roundTrip(); p.smoothed == 0 {
		p.smoothed, p.variance = r, r/2
	} else {
		p.variance += ((p.smoothed - r).Abs() - p.variance) / 4
		p.smoothed += (r - p.smoothed) / 8
	}
	p.window.answered(s, p.laneOf(s.size).inFlight, rand.Float64())
}

func (p *path) lose(s sample) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.window.lost(s)
}

// timeout is how long an answer may take. A steady path has hardly any
// variance, so a quarter of the round trip is allowed for in any case.
func (p *path) timeout() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return min(max(firstRetry, p.smoothed+max(4*p.variance, p.smoothed/4)), maxTimeout)
}

// overdue is the age at which a large chunk is worth sending again.
func (p *path) overdue(size int) time.Duration {
	timeout := p.timeout()
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.window.knows(size) {
		return max(timeout, firstLargeRetry)
	}
	return timeout
}

// backlog remembers the longest round trip that any of a node's packets has
// lately had. Their queue may be in front of a new conversation's first packet.
type backlog struct {
	mu      sync.Mutex
	longest sample
}

func (b *backlog) note(s sample) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if s.roundTrip() >= b.at(s.answer) {
		b.longest = s
	}
}

func (b *backlog) delay() time.Duration {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.at(time.Now())
}

func (b *backlog) at(now time.Time) time.Duration {
	if now.Sub(b.longest.answer) > patience {
		return 0
	}
	return min(b.longest.roundTrip(), maxTimeout)
}
