package conversation

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// badPath loses, repeats and reorders, and always loses the first packet.
func badPath(seed uint64, to *party) func(routing.Packet) {
	var mu sync.Mutex
	random, first := rand.New(rand.NewPCG(seed, 0)), true
	return func(packet routing.Packet) {
		mu.Lock()
		defer mu.Unlock()
		copies := []int{0, 2, 1, 1, 1, 1, 1, 1}[random.IntN(8)]
		if first {
			copies, first = 0, false
		}
		for range copies {
			to.after(time.Duration(random.IntN(50))*time.Millisecond, packet)
		}
	}
}

func TestMessagesArriveOnceOverABadPath(t *testing.T) {
	for seed := range uint64(20) {
		synctest.Test(t, func(t *testing.T) {
			alice, bob := newParty(t, 'a'), newParty(t, 'b')
			alice.out, bob.out = badPath(seed, bob), badPath(^seed, alice)
			to := bob.address()
			var sent [][]byte
			for _, size := range []int{0, 1, chunkSize, chunkSize + 1, 40 * chunkSize} {
				message := make([]byte, size)
				_, _ = rand.NewChaCha8([32]byte{byte(seed)}).Read(message)
				if err := alice.Send(t.Context(), to, message); err != nil {
					t.Fatalf("seed %d, %d bytes: %v", seed, size, err)
				}
				sent = append(sent, message)
			}
			time.Sleep(time.Second)
			if got := bob.unread(); !slices.EqualFunc(got, sent, bytes.Equal) {
				t.Errorf("seed %d: %d messages were sent and %d kept, or others", seed, len(sent), len(got))
			}
		})
	}
}

func TestARecipientThatRestartsHalfwayGetsTheWholeMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, before, after := newParty(t, 'a'), newParty(t, 'b'), newParty(t, 'b')
		packets := 0
		alice.out = func(packet routing.Packet) {
			if packets++; packets < 20 {
				before.after(time.Millisecond, packet)
			} else {
				after.after(time.Millisecond, packet)
			}
		}
		before.out = func(packet routing.Packet) { alice.after(time.Millisecond, packet) }
		after.out = before.out
		message := bytes.Repeat([]byte("0123456789"), 4*chunkSize)
		if err := alice.Send(t.Context(), before.address(), message); err != nil {
			t.Fatal(err)
		}
		if got := after.unread(); len(got) != 1 || !bytes.Equal(got[0], message) {
			t.Errorf("%d messages, or other bytes", len(got))
		}
	})
}

func TestUnfinishedMessagesAreBoundedAndMakeWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, bob, hog := newParty(t, 'a'), newParty(t, 'b'), newParty(t, 'h')
		for i := range byte(20) {
			c := chunk{exchangeID{i}, MaxMessage, 0, 0, make([]byte, chunkSize)}
			if err := bob.take(hog.packetTo(bob.address(), kindChunk, c.header(), c.data)); err != nil {
				t.Fatal(err)
			}
		}
		if bob.assemblies.reserved > assemblyLimit {
			t.Errorf("%d bytes are reserved", bob.assemblies.reserved)
		}
		alice.out = func(packet routing.Packet) { bob.after(0, packet) }
		bob.out = func(packet routing.Packet) { alice.after(0, packet) }
		if err := alice.Send(t.Context(), bob.address(), []byte("hello")); err != nil {
			t.Error(err)
		}
	})
}

func TestUnreadDatagramsAreBounded(t *testing.T) {
	alice, bob := newParty(t, 'a'), newParty(t, 'b')
	to := bob.address()
	var err error
	kept := 0
	for ; err == nil && kept < 1000; kept++ {
		err = bob.take(alice.packetTo(to, kindDatagram, nil, make([]byte, MaxDatagram)))
	}
	if !errors.Is(err, ErrUnread) || kept > datagramLimit/MaxDatagram+1 {
		t.Errorf("after %d datagrams: %v", kept, err)
	}
	for range kept - 1 {
		if d := must(bob.ReceiveDatagram(t.Context())); len(d.From.Targets) == 0 {
			t.Fatal("a datagram in the stream has no reply address")
		}
	}
}
