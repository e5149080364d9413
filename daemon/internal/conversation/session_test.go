package conversation

import (
	"bytes"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func (p *party) holds(packet routing.Packet) bool {
	local, _ := p.Keyring.Recognize(packet.Target)
	return p.sessions.entries[scoped[routing.SessionID]{local, packet.Session()}] != nil
}

func TestNobodyCanPassForAnother(t *testing.T) {
	alice, bob, mallory := newParty(t, 'a'), newParty(t, 'b'), newParty(t, 'm')
	to := bob.address()
	// Mallory gives Alice's address, with the best proof that she can make.
	c := must(mallory.conversationTo(to))
	must(0, c.followOwnMove())
	c.reply = alice.address().Append(nil)
	if err := bob.take(mallory.packetTo(to, kindDatagram, nil, nil)); !errors.Is(err, errImpostor) {
		t.Errorf("got %v", err)
	}
}

func TestASessionCannotTestWhetherTwoAddressesAreOneNodes(t *testing.T) {
	bob, mallory := newParty(t, 'b'), newParty(t, 'm')
	first, second := bob.address(), bob.address()
	must(0, bob.take(mallory.packetTo(first, kindProbe, nil, nil)))
	bob.out = func(routing.Packet) { t.Error("the ping was answered") }
	if bob.take(mallory.packetTo(routing.Address{Key: first.Key, Targets: second.Targets}, kindPing, make([]byte, pingSize), nil)) == nil {
		t.Error("one address's key worked at another's target")
	}
}

func TestEndlessSessionsAreBoundedAndOpenNoReplay(t *testing.T) {
	alice, bob := newParty(t, 'a'), newParty(t, 'b')
	const kept = 10
	bob.sessions.limit = keyShares * kept * sessionWeight
	to := bob.address()
	recorded := alice.packetTo(to, kindDatagram, nil, nil)
	must(0, bob.take(recorded))
	header := contentHeader(kindProbe, 0)
	for range kept {
		must(0, bob.take(must(routing.NewSealer(to.Key)).Seal(nil, to.Targets[0], header[:])))
	}
	if len(bob.sessions.entries) > kept || bob.holds(recorded) {
		t.Fatalf("%d sessions, and the oldest is not gone", len(bob.sessions.entries))
	}
	if err := bob.take(recorded); !errors.Is(err, routing.ErrReplay) {
		t.Errorf("the replay: %v", err)
	}
	if err := bob.take(alice.packetTo(to, kindDatagram, nil, nil)); err != nil {
		t.Errorf("the session's next packet: %v", err)
	}
}

func TestAnIdleSessionIsFreedAndGoesOnWithoutReplay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, bob, carol, dave := newParty(t, 'a'), newParty(t, 'b'), newParty(t, 'c'), newParty(t, 'd')
		to := bob.address()
		var recorded routing.Packet
		for range replyFirst {
			recorded = alice.packetTo(to, kindDatagram, nil, nil)
			must(0, bob.take(recorded))
			must(bob.ReceiveDatagram(t.Context()))
		}
		for range 3 {
			must(0, bob.take(carol.packetTo(to, kindProbe, nil, nil)))
			time.Sleep(sessionIdle / 2)
		}
		must(0, bob.take(dave.packetTo(to, kindProbe, nil, nil)))
		if len(bob.sessions.entries) != 2 || bob.holds(recorded) {
			t.Fatalf("%d sessions, want Carol's and Dave's", len(bob.sessions.entries))
		}

		if err := bob.take(recorded); !errors.Is(err, routing.ErrReplay) {
			t.Errorf("the replay: %v", err)
		}
		alice.packetTo(to, kindDatagram, nil, nil) // lost on the way
		must(0, bob.take(alice.packetTo(to, kindDatagram, nil, nil)))
		if d := must(bob.ReceiveDatagram(t.Context())); len(d.From.Targets) == 0 {
			t.Error("the datagram after the pause has no reply address")
		}
	})
}

func TestLongReplyAddressesAreCharged(t *testing.T) {
	bob, mallory := newParty(t, 'b'), newParty(t, 'm')
	var deep embed.Position
	must(0, deep.Coordinate.UnmarshalBinary(make([]byte, embed.MaxDepth*embed.ElementSize)))
	mallory.SetPlaces(slices.Repeat(Places{&deep}, routing.MaxTrees))
	to, size := bob.address(), len(mallory.address().Append(nil))
	for i := range byte(80) {
		must(0, bob.take(mallory.packetAs(routing.KeyID{1, i}, to, kindPing, make([]byte, pingSize), nil)))
	}
	if held := len(bob.sessions.entries) * 2 * size; held > sessionLimit/keyShares {
		t.Errorf("sessions hold %d bytes of addresses", held)
	}
	if held := len(bob.conversations.entries) * size; held > conversationLimit/keyShares {
		t.Errorf("conversations hold %d bytes of addresses", held)
	}
}

func TestChangingTheReplyAddressIsRationedLikeANewSession(t *testing.T) {
	bob, mallory := newParty(t, 'b'), newParty(t, 'm')
	to := bob.address()
	must(0, bob.take(mallory.packetTo(to, kindDatagram, nil, nil)))
	c := must(mallory.conversationTo(to))
	c.reply = must(mallory.addressAt(Places{{}}, c.local, c.key)).Append(nil)
	local, _ := bob.Keyring.Recognize(to.Targets[0].Target)
	if err := bob.Deliver(mallory.packetTo(to, kindDatagram, nil, nil), local, func() bool { return false }); !errors.Is(err, ErrTooManySessions) {
		t.Errorf("got %v", err)
	}
}

// The fuzzer holds the address, so it speaks from under the seal.
func FuzzContent(f *testing.F) {
	c := chunk{id: ID{1}, size: 5, data: []byte("hello")}
	f.Add(byte(kindChunk), append(c.header(), c.data...), true)
	f.Add(byte(kindAck), ack{assembling, 1, 1, 1}.encode(c.id), true)
	f.Add(byte(kindPing), make([]byte, pingSize), true)
	f.Add(byte(0), []byte{byte(kindDatagram), 0, 0, 0, 0, 'x'}, false)
	alice, bob := newParty(f, 'a'), newParty(f, 'b')
	to := bob.address()
	raw := must(routing.NewSealer(to.Key))
	f.Fuzz(func(t *testing.T, k byte, body []byte, wellFormed bool) {
		packet := raw.Seal(nil, to.Targets[0], body)
		if wellFormed {
			packet = alice.packetTo(to, kind(k), body, nil)
		}
		if a, err := parseAck(body); err == nil && !bytes.Equal(a.encode(ID(body)), body) {
			t.Errorf("the ack %x is written back otherwise", body)
		}
		if first, second := bob.take(packet), bob.take(packet); first == nil && second == nil {
			t.Error("a packet was taken twice")
		}
	})
}
