package overlay

import (
	"encoding/binary"
	"math"
	"sync"
	"time"
)

const (
	// A keepalive is the sender's clock, and the last clock that it heard plus
	// the time since. Both count microseconds from the link's start, and wrap.
	keepaliveSize = 8
	keepaliveSlot = math.MaxUint16 + 1
)

// keepalive shows the far end that the link lives, and measures the round trip.
type keepalive struct {
	interval time.Duration

	mu        sync.Mutex
	timer     *time.Timer
	heard     bool
	offset    uint32 // their clock less ours, when their last keepalive arrived
	roundTrip time.Duration
}

func clock(since time.Time) uint32 { return uint32(time.Since(since).Microseconds()) }

func (l *Link) startKeepalives() {
	l.keepalive.mu.Lock()
	defer l.keepalive.mu.Unlock()
	l.keepalive.timer = time.AfterFunc(l.keepalive.interval, l.sendKeepalive)
}

func (l *Link) sendKeepalive() {
	k := &l.keepalive
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.timer == nil {
		return
	}
	var payload [keepaliveSize]byte
	now := clock(l.since)
	binary.BigEndian.PutUint32(payload[:], now)
	if k.heard {
		binary.BigEndian.PutUint32(payload[4:], now+k.offset)
	}
	l.sendUrgent(newFrame(keepaliveFrame, payload[:]), keepaliveSlot)
	k.timer.Reset(k.interval)
}

func (k *keepalive) hear(payload []byte, since time.Time) {
	k.mu.Lock()
	defer k.mu.Unlock()
	now := clock(since)
	k.heard, k.offset = true, binary.BigEndian.Uint32(payload)-now
	if echo := binary.BigEndian.Uint32(payload[4:]); echo != 0 {
		k.roundTrip = time.Duration(max(int32(now-echo), 1)) * time.Microsecond
	}
}

func (k *keepalive) stop() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.timer.Stop()
	k.timer = nil
}

// RoundTrip returns the latest measurement. It is zero for the first seconds.
func (l *Link) RoundTrip() time.Duration {
	l.keepalive.mu.Lock()
	defer l.keepalive.mu.Unlock()
	return l.keepalive.roundTrip
}
