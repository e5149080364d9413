package conversation

import (
	"context"
	"fmt"
	"sync"

	"github.com/hedgerow-net/hedgerow/routing"
)

// Datagram is one packet's payload.
type Datagram struct {
	From    routing.Address
	Payload []byte
}

// SendDatagram sends one packet, in the first tree in which it can leave.
func (c Correspondent) SendDatagram(ctx context.Context, payload []byte) error {
	if len(payload) > MaxDatagram {
		return fmt.Errorf("a datagram holds at most %d bytes, not %d; send a message instead", MaxDatagram, len(payload))
	}
	var pacer Pacer
	var err error
	for attempt := range len(*c.conversation.endpoint.places.Load()) {
		if pacer, err = c.conversation.send(c.conversation.target(attempt), kindDatagram, nil, payload); err == nil {
			break
		}
	}
	if err != nil || pacer == nil {
		return err
	}
	return pacer.WaitForRoom(ctx)
}

// ReceiveDatagram waits for the next datagram.
func (e *Endpoint) ReceiveDatagram(ctx context.Context) (Datagram, error) {
	for {
		if d, ok := e.datagrams.pop(); ok {
			return d, nil
		}
		select {
		case <-e.datagrams.arrived:
		case <-ctx.Done():
			return Datagram{}, ctx.Err()
		case <-e.ctx.Done():
			return Datagram{}, ErrClosed
		}
	}
}

func (e *Endpoint) onDatagram(a *arrival) error {
	// What the datagram keeps alive: its whole content, the session's address, and its place in the queue.
	const bookkeeping = 128
	return e.datagrams.push(Datagram{a.from, a.body}, len(a.body)+len(a.reply)+a.addressSize+bookkeeping)
}

// datagramQueue is bounded by bytes, and costs an idle node nothing, unlike a channel.
type datagramQueue struct {
	arrived chan struct{}

	mu      sync.Mutex
	waiting []queuedDatagram
	bytes   int
}

type queuedDatagram struct {
	Datagram
	bytes int
}

func (q *datagramQueue) push(d Datagram, bytes int) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.bytes+bytes > datagramLimit {
		return ErrUnread
	}
	q.waiting, q.bytes = append(q.waiting, queuedDatagram{d, bytes}), q.bytes+bytes
	q.signal()
	return nil
}

func (q *datagramQueue) pop() (Datagram, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		return Datagram{}, false
	}
	first := q.waiting[0]
	q.waiting[0] = queuedDatagram{}
	if q.waiting, q.bytes = q.waiting[1:], q.bytes-first.bytes; len(q.waiting) > 0 {
		q.signal() // for another reader
	}
	return first.Datagram, true
}

func (q *datagramQueue) signal() {
	select {
	case q.arrived <- struct{}{}:
	default:
	}
}
