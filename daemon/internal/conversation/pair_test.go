package conversation

import (
	"bytes"
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// party is an endpoint whose packets go wherever a test sends them.
type party struct {
	*Endpoint
	out func(routing.Packet)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newParty(t testing.TB, name byte) *party {
	p := &party{out: func(routing.Packet) {}}
	p.Endpoint = New(Config{
		Keyring: routing.NewKeyring([32]byte{name}), Inbox: must(inbox.Open("", 1<<30)), Logger: slog.New(slog.DiscardHandler),
		Transmit: func(packet routing.Packet) (Pacer, error) {
			p.out(must(routing.ParsePacket(bytes.Clone(packet.Bytes()))))
			return nil, nil
		},
		CardAt: func(routing.KeyID) (string, bool) { return "", true },
		Turn:   func(context.Context, routing.TreeTarget) (func(), error) { return func() {}, nil },
	})
	p.SetPlaces(Places{&embed.Position{}})
	t.Cleanup(p.Close)
	return p
}

func (p *party) address() routing.Address { return must(p.Address(routing.Obfuscated)) }

func (p *party) conversationTo(to routing.Address) (*conversation, error) {
	c, err := p.To(to)
	return c.conversation, err
}

func (p *party) Send(ctx context.Context, to routing.Address, payload []byte) error {
	return must(p.To(to)).Send(ctx, Message{Payload: payload})
}

func (p *party) SendDatagram(ctx context.Context, to routing.Address, payload []byte) error {
	return must(p.To(to)).SendDatagram(ctx, payload)
}

func (p *party) Ping(ctx context.Context, to routing.Address) (time.Duration, error) {
	return must(p.To(to)).Ping(ctx)
}

func (p *party) take(packet routing.Packet) error {
	id, _ := p.Keyring.Recognize(packet.Target)
	return p.Deliver(packet, id, func() bool { return true })
}

// after delivers a packet late, and lets it be refused.
func (p *party) after(delay time.Duration, packet routing.Packet) {
	time.AfterFunc(delay, func() { _ = p.take(packet) })
}

// packetTo returns what sending would put on the wire.
func (p *party) packetTo(to routing.Address, k kind, header, data []byte) routing.Packet {
	c := must(p.conversationTo(to))
	must(0, c.followOwnMove())
	return must(c.seal(nil, to.Targets[0], k, header, data))
}

// packetAs is packetTo under a local key of the caller's choice.
func (p *party) packetAs(local routing.KeyID, to routing.Address, k kind, header, data []byte) routing.Packet {
	return p.packetTo(p.Keyring.NoteReceipt(to, local), k, header, data)
}

// read opens a packet without acting on it.
func (p *party) read(packet routing.Packet) (arrival, error) {
	id, _ := p.Keyring.Recognize(packet.Target)
	return p.open(packet, id, func() bool { return true })
}

// connect joins two parties by a path of this delay.
func connect(a, b *party, delay time.Duration) {
	a.out = func(packet routing.Packet) { b.after(delay, packet) }
	b.out = func(packet routing.Packet) { a.after(delay, packet) }
}

func (p *party) unread() (payloads [][]byte) {
	for range p.Inbox.Len() {
		must(0, p.Receive(context.Background(), func(m inbox.Message) error { payloads = append(payloads, m.Payload); return nil }))
	}
	return payloads
}
