package daemon

import (
	"context"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/daemon/internal/post"
	"github.com/hedgerow-net/hedgerow/embed"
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
	// ErrNoAnswer means that eight seconds of retries went unanswered, or more on a
	// slow path. The message may have arrived all the same, if only the answers were lost.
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
	// Card is the name of this node's card that the message came to, if any.
	Card string `json:"card,omitempty"`
	// SenderCard is the card that the sender proved to own, if it chose to.
	SenderCard Card `json:"sender_card,omitzero"`
	// Contact is the name that this node has for SenderCard, if any.
	Contact string `json:"contact,omitempty"`
}

// Letter is a message to send.
type Letter struct {
	To Recipient `json:"to"`
	// From is the name of one of the node's cards, which the recipient then gets,
	// with proof that it is the sender's. Without it the sender is anonymous.
	From    string `json:"from,omitempty"`
	Payload []byte `json:"payload"`
}

// Address returns an address at the node's present place in each tree. Every
// obfuscated address is new, and cannot be linked to the others. Under blinded
// coordinates it may wait up to two seconds for the parent.
func (n *Node) Address(kind routing.Kind) (routing.Address, error) {
	if kind == routing.Plain && n.config.Scheme == embed.Blinded {
		return routing.Address{}, ErrPlainAddress
	}
	return n.endpoint.Address(kind)
}

// SendDatagram sends one sealed packet, which may be lost. It waits while the
// first link's queue is long.
func (n *Node) SendDatagram(ctx context.Context, to routing.Address, payload []byte) error {
	return n.SendDatagramTo(ctx, Recipient{Address: to}, payload)
}

// SendDatagramTo is SendDatagram for any recipient. The first to a card waits for a look-up.
func (n *Node) SendDatagramTo(ctx context.Context, r Recipient, payload []byte) error {
	to, err := n.resolve(r, "")
	if err != nil {
		return err
	}
	return n.office.SendDatagram(ctx, to, payload)
}

// ReceiveDatagram waits for the next datagram. Beyond 4 MiB of unread ones, more are dropped.
func (n *Node) ReceiveDatagram(ctx context.Context) (Datagram, error) {
	datagram, err := n.endpoint.ReceiveDatagram(ctx)
	return Datagram(datagram), err
}

// Send returns nil once the payload is in the recipient's inbox. It retries,
// in other trees too, and the recipient keeps one copy.
func (n *Node) Send(ctx context.Context, to routing.Address, payload []byte) error {
	return n.SendLetter(ctx, Letter{To: Recipient{Address: to}, Payload: payload})
}

// SendLetter is Send for any recipient and sender. It looks a card up if need be.
func (n *Node) SendLetter(ctx context.Context, letter Letter) error {
	to, err := n.resolve(letter.To, letter.From)
	if err != nil {
		return err
	}
	return n.send(ctx, to, conversation.Message{Payload: letter.Payload})
}

func (n *Node) send(ctx context.Context, to post.To, message conversation.Message) error {
	began := time.Now()
	if err := n.office.Send(ctx, to, message); err != nil {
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
		message := Message{From: m.From, Received: m.Received, Payload: m.Payload, Card: m.Card}
		if sender, err := ParseCard(m.SenderCard); err == nil {
			message.SenderCard, message.Contact = sender, n.book.NameOf(sender)
		}
		return handle(message)
	})
}

// Ping returns the round trip to an address. It retries as Send does.
func (n *Node) Ping(ctx context.Context, to routing.Address) (time.Duration, error) {
	return n.PingTo(ctx, Recipient{Address: to})
}

// PingTo is Ping for any recipient. The time for a look-up is not counted.
func (n *Node) PingTo(ctx context.Context, r Recipient) (time.Duration, error) {
	to, err := n.resolve(r, "")
	if err != nil {
		return 0, err
	}
	began := time.Now()
	roundTrip, err := n.office.Ping(ctx, to)
	if err == nil {
		n.metrics.delivery.Observe(time.Since(began).Seconds())
	}
	return roundTrip, err
}
