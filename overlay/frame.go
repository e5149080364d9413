package overlay

import (
	"errors"
	"sync"

	pool "github.com/libp2p/go-buffer-pool"
)

// MaxPayload is the size of the largest frame's payload.
const MaxPayload = 128 << 10

type frameKind uint8

const (
	keepaliveFrame frameKind = iota
	controlFrame
	dataFrame
	moveFrame
	restFrame // a keepalive from an end that is content with rare ones
)

// frameHeader is a kind and a 24-bit length.
type frameHeader [4]byte

var (
	errOversize     = errors.New("oversize frame")
	errUnknownFrame = errors.New("unknown or malformed frame")
)

func (h *frameHeader) parse() (frameKind, int, error) {
	kind, size := frameKind(h[0]), int(h[1])<<16|int(h[2])<<8|int(h[3])
	switch {
	case size > MaxPayload:
		return 0, 0, errOversize
	case kind > restFrame, kind == moveFrame && size != 0, (kind == keepaliveFrame || kind == restFrame) && size != keepaliveSize:
		return 0, 0, errUnknownFrame
	}
	return kind, size, nil
}

// frame is a header and payload that wait to be sent. Both it and its bytes are pooled.
type frame struct {
	bytes []byte
	next  *frame
}

var framePool = sync.Pool{New: func() any { return new(frame) }}

func newFrame(kind frameKind, payload []byte) *frame {
	size := len(payload)
	header := frameHeader{byte(kind), byte(size >> 16), byte(size >> 8), byte(size)}
	f := framePool.Get().(*frame)
	f.bytes = append(append(pool.Get(len(header) + size)[:0], header[:]...), payload...)
	return f
}

func (f *frame) release() {
	pool.Put(f.bytes)
	*f = frame{}
	framePool.Put(f)
}

// frameList is first in, first out.
type frameList struct {
	first, last *frame
	size        int
}

func (l *frameList) push(f *frame) {
	if l.first == nil {
		l.first = f
	} else {
		l.last.next = f
	}
	l.last = f
	l.size += len(f.bytes)
}

func (l *frameList) pop() *frame {
	f := l.first
	l.first, f.next = f.next, nil
	l.size -= len(f.bytes)
	return f
}

// join empties the list into one pooled buffer, or returns nil if it is empty.
func (l *frameList) join() []byte {
	joined := pool.Get(l.size)[:0]
	for l.first != nil {
		f := l.pop()
		joined = append(joined, f.bytes...)
		f.release()
	}
	return joined
}
