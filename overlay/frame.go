package overlay

import (
	"errors"
	"math/bits"
	"sync"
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
	case kind > restFrame, kind == moveFrame && size != 0, (kind == keepaliveFrame || kind == restFrame) && size != 0 && size != keepaliveSize:
		return 0, 0, errUnknownFrame
	}
	return kind, size, nil
}

// frame is a header and payload that wait to be sent, or a payload being read.
type frame struct {
	bytes []byte
	next  *frame
}

// framePools holds frames with their bytes, by the power of two that they have room for.
var framePools [bits.UintSize]sync.Pool

// takeFrame returns so many bytes, with any content.
func takeFrame(size int) *frame {
	power := bits.Len(uint(max(size, 1) - 1))
	f, _ := framePools[power].Get().(*frame)
	if f == nil {
		f = &frame{bytes: make([]byte, 1<<power)}
	}
	f.bytes = f.bytes[:size]
	return f
}

func newFrame(kind frameKind, payload []byte) *frame {
	size := len(payload)
	header := frameHeader{byte(kind), byte(size >> 16), byte(size >> 8), byte(size)}
	f := takeFrame(len(header) + size)
	copy(f.bytes[copy(f.bytes, header[:]):], payload)
	return f
}

func (f *frame) release() { framePools[bits.Len(uint(cap(f.bytes)-1))].Put(f) }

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

// join empties the list into one frame, or returns nil if it is empty.
func (l *frameList) join() *frame {
	if l.first == nil {
		return nil
	}
	if l.first.next == nil {
		return l.pop()
	}
	joined := takeFrame(l.size)
	for rest := joined.bytes; l.first != nil; {
		f := l.pop()
		rest = rest[copy(rest, f.bytes):]
		f.release()
	}
	return joined
}
