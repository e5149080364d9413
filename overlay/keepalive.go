package overlay

import (
	"encoding/binary"
	"math"
	"time"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

const (
	// A keepalive is the sender's clock, and the last clock that it heard plus
	// the time since. Both count microseconds from the link's start, and wrap.
	// In version 2 it may be empty, and a watched link has the clocks only in one of clocksEvery.
	keepaliveSize = 8
	clocksEvery   = 4
	keepaliveSlot = math.MaxUint16 + 1
)

// keepalive shows the far end that the link lives, and measures the round trip.
// The link's mutex guards it.
//
// A link rests while the last keepalive of each end was a rest frame. Then
// keepalives are rare, and so its death is noticed late. An end that has
// something to send wakes it, and from then on expects to hear within its timeout.
type keepalive struct {
	interval  time.Duration // while awake
	timer     *time.Timer
	sent      int
	heard     bool
	offset    uint32 // their clock less ours, when their last keepalive arrived
	roundTrip time.Duration
	lastFrame time.Time // to within one keepalive

	canRest, mayRest     bool // the friend knows of rest; the layer above allows it
	resting, friendRests bool
	waking               bool // the keepalive that ends our rest is unsent
	answered             bool // a keepalive has come since our rest ended
	unheard              int  // bytes that a slow line may still be carrying
}

func keepaliveInterval(ownTimeout time.Duration, theirs greeting) time.Duration {
	timeout := max(min(ownTimeout, theirs.timeout), minLinkTimeout)
	if theirs.version == firstVersion || timeout < DefaultLinkTimeout {
		return timeout / keepalivesPerTimeout
	}
	return timeout / fewestKeepalives
}

func (k *keepalive) atRest() bool { return k.resting && k.friendRests }

func (k *keepalive) pace() time.Duration {
	if k.atRest() {
		return max(k.interval, restInterval)
	}
	return k.interval
}

func clock(since time.Time) uint32 { return uint32(time.Since(since).Microseconds()) }

// AllowRest says whether the link's death may go unnoticed for a while, as long
// as nothing is sent on it. If the friend allows that too, keepalives are rare.
func (l *Link) AllowRest(allowed bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.keepalive.mayRest = allowed; !allowed {
		l.use(0)
	}
}

// use notes that the link is about to carry something. The caller holds the mutex.
func (l *Link) use(size int) {
	k := &l.keepalive
	k.unheard = min(k.unheard+size, mostUnheard)
	if k.resting {
		k.waking, k.answered = true, false
		l.setRest(false, k.friendRests)
		l.queueKeepalive()
	}
}

func (l *Link) setRest(resting, friendRests bool) {
	k := &l.keepalive
	before := k.atRest()
	k.resting, k.friendRests = resting, friendRests
	if k.atRest() == before || k.timer == nil {
		return
	}
	timeout := l.timeout
	if k.atRest() {
		timeout = max(timeout, restTimeout)
	}
	l.setTimeout(l.legs[len(l.legs)-1], timeout)
	k.timer.Reset(k.pace())
}

// bringsNoFrames reports whether the friend has said nothing whole for too long.
func (l *Link) bringsNoFrames() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.framed.Swap(false) {
		l.keepalive.lastFrame = time.Now()
	}
	return time.Since(l.keepalive.lastFrame) > max(frameTimeout, 2*l.timeout)
}

func (l *Link) sendKeepalive() {
	if l.bringsNoFrames() {
		l.end(Timeout, gate.ErrSilent)
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	k := &l.keepalive
	if k.timer == nil {
		return
	}
	// A waking keepalive must not wait behind a backlog, so rest begins only once that is gone.
	if !l.writing {
		l.setRest(k.canRest && k.mayRest && k.answered && k.unheard == 0 && !l.Relayed(), k.friendRests)
		k.unheard = max(k.unheard-int(k.interval.Seconds()*slowestLine), 0)
	}
	l.queueKeepalive()
	k.timer.Reset(k.pace())
}

func (l *Link) queueKeepalive() {
	k, kind := &l.keepalive, keepaliveFrame
	if k.resting {
		kind = restFrame
	}
	if k.sent++; k.canRest && !k.atRest() && k.roundTrip > 0 && k.sent > clocksEvery && k.sent%clocksEvery != 0 {
		l.queueUrgent(newFrame(kind, nil), keepaliveSlot)
		return
	}
	var payload [keepaliveSize]byte
	now := clock(l.since)
	binary.BigEndian.PutUint32(payload[:], now)
	if k.heard {
		binary.BigEndian.PutUint32(payload[4:], now+k.offset)
	}
	l.queueUrgent(newFrame(kind, payload[:]), keepaliveSlot)
}

func (l *Link) hearKeepalive(payload []byte, friendRests bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	k := &l.keepalive
	if k.answered = true; len(payload) > 0 {
		now := clock(l.since)
		k.heard, k.offset = true, binary.BigEndian.Uint32(payload)-now
		if echo := binary.BigEndian.Uint32(payload[4:]); echo != 0 {
			k.roundTrip = time.Duration(max(int32(now-echo), 1)) * time.Microsecond
		}
	}
	woken := k.atRest() && !friendRests
	// The friend's timeout is running, and a long round trip leaves no time to wait for the next keepalive.
	if l.setRest(k.resting, friendRests); woken {
		l.queueKeepalive()
	}
}

// RoundTrip returns the latest measurement. It is zero for the first seconds.
func (l *Link) RoundTrip() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.keepalive.roundTrip
}
