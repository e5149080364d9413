package daemon

import (
	"context"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/routing"
)

const (
	// MaxDatagram is the largest payload of a datagram, in bytes.
	MaxDatagram = conversation.MaxDatagram
	// MaxMessage is the largest payload of a message, in bytes.
	MaxMessage = conversation.MaxMessage
)

var (
	// ErrClosed is the answer of a node that has been closed.
	ErrClosed = conversation.ErrClosed
	// ErrNoAnswer means that eight seconds of retries went unanswered. The
	// message may have arrived all the same, if only the answers were lost.
	ErrNoAnswer = conversation.ErrNoAnswer
	// ErrInboxFull is the recipient's refusal of a message.
	ErrInboxFull = conversation.ErrInboxFull
	// ErrNoRoute means that a datagram could not even leave the node.
	ErrNoRoute = conversation.ErrNoRoute
)

// Datagram is a payload that came in one packet.
type Datagram struct {
	// From is the address to reply to. It has no targets in the rare case that
	// the packets which carried it were lost.
	From    routing.Address
	Payload []byte
}

// Message is a payload that was acknowledged to its sender.
type Message struct {
	// From is the address to reply to.
	From     routing.Address `json:"from"`
	Received time.Time       `json:"received"`
	Payload  []byte          `json:"payload"`
}

// Address returns an address at the node's present place in each tree. Every
// obfuscated address is new, and cannot be linked to the others.
func (n *Node) Address(kind routing.Kind) (routing.Address, error) { return n.endpoint.Address(kind) }

// SendDatagram sends one sealed packet, which may be lost. It waits while the
// first link's queue is long.
func (n *Node) SendDatagram(ctx context.Context, to routing.Address, payload []byte) error {
	return n.endpoint.SendDatagram(ctx, to, payload)
}

// ReceiveDatagram waits for the next datagram. Beyond 4 MiB of unread ones, more are dropped.
func (n *Node) ReceiveDatagram(ctx context.Context) (Datagram, error) {
	datagram, err := n.endpoint.ReceiveDatagram(ctx)
	return Datagram(datagram), err
}

// Send returns nil once the payload is in the recipient's inbox. It retries,
// in other trees too, and the recipient keeps one copy.
func (n *Node) Send(ctx context.Context, to routing.Address, payload []byte) error {
	began := time.Now()
	err := n.endpoint.Send(ctx, to, payload)
	if err != nil {
		n.metrics.unacknowledged.Add(1)
		return err
	}
	n.metrics.acknowledged.Add(1)
	n.metrics.delivery.Observe(time.Since(began).Seconds())
	return nil
}

// Receive waits for the oldest message and passes it to handle. The message
// leaves the inbox only if handle returns nil, and no other call gets it meanwhile.
func (n *Node) Receive(ctx context.Context, handle func(Message) error) error {
	return n.endpoint.Receive(ctx, func(m inbox.Message) error {
		return handle(Message{From: m.From, Received: m.Received, Payload: m.Payload})
	})
}

// Ping returns the round trip to an address. It retries as Send does.
func (n *Node) Ping(ctx context.Context, to routing.Address) (time.Duration, error) {
	began := time.Now()
	roundTrip, err := n.endpoint.Ping(ctx, to)
	if err == nil {
		n.metrics.delivery.Observe(time.Since(began).Seconds())
	}
	return roundTrip, err
}
