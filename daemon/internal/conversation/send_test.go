package conversation

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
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

func TestAFewLostChunksAreAllThatIsRepeated(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, bob := newParty(t, 'a'), newParty(t, 'b')
		const chunks, delay = 600, 50 * time.Millisecond
		connect(alice, bob, delay)
		sent, lost := 0, 0
		alice.out = func(packet routing.Packet) {
			if sent++; sent%50 == 0 {
				lost++
			} else {
				bob.after(delay+time.Duration(sent)*time.Microsecond, packet)
			}
		}
		bob.out = func(packet routing.Packet) { _ = alice.take(packet) }
		must(0, alice.Send(t.Context(), bob.address(), make([]byte, chunks*chunkSize)))
		if sent > chunks+2*lost {
			t.Errorf("%d packets for %d chunks, of which %d were lost", sent, chunks, lost)
		}
	})
}

func TestUnfinishedUploadsAreBoundedAndKeepNoShortMessageWaiting(t *testing.T) {
	if testing.Short() {
		t.Skip("fills 128 MiB")
	}
	synctest.Test(t, func(t *testing.T) {
		alice, bob := newParty(t, 'a'), newParty(t, 'b')
		data, refusals := make([]byte, chunkSize), 0
		for i := range byte(7) {
			size := MaxMessage >> max(0, int(i)-2)
			for index := range chunkCount(size) - 1 {
				a, _, _ := bob.assemblies.add(inbox.ID{i}, chunk{size: size, index: index, data: data}, 0, func() verdict { return assembling })
				if a.verdict == busy {
					refusals++
				}
			}
		}
		if bob.assemblies.held > assemblyLimit || refusals == 0 {
			t.Errorf("%d bytes are held, after %d refusals", bob.assemblies.held, refusals)
		}
		connect(alice, bob, 0)
		began := time.Now()
		if err := alice.Send(t.Context(), bob.address(), make([]byte, shortMessage)); err != nil || time.Since(began) > 0 {
			t.Errorf("a short message, after %s: %v", time.Since(began), err)
		}
		if err := alice.Send(t.Context(), bob.address(), make([]byte, 8*shortMessage)); err != nil || time.Since(began) < assemblyIdle {
			t.Errorf("a long one, once the others have fallen silent, after %s: %v", time.Since(began), err)
		}
	})
}

func TestARoundTripLongerThanThePatienceIsLearned(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, bob := newParty(t, 'a'), newParty(t, 'b')
		to := bob.address()
		var delay atomic.Int64
		alice.out = func(packet routing.Packet) { bob.after(time.Duration(delay.Load()), packet) }
		bob.out = func(packet routing.Packet) { alice.after(0, packet) }
		for _, roundTrip := range []time.Duration{5 * time.Second, 15 * time.Second, 30 * time.Second} {
			delay.Store(int64(roundTrip))
			if err := alice.Send(t.Context(), to, nil); err != nil {
				t.Errorf("at %s: %v", roundTrip, err)
			}
		}
	})
}

// A starved process wakes long after its timers, and must not blame the recipient for that time.
func TestTimeLostToABusyMachineIsNotSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, bob := newParty(t, 'a'), newParty(t, 'b')
		var stalls atomic.Int32
		alice.out = func(packet routing.Packet) {
			if stalls.Add(1) <= 3 {
				time.Sleep(patience)
			} else {
				bob.after(time.Millisecond, packet)
			}
		}
		bob.out = func(packet routing.Packet) { alice.after(time.Millisecond, packet) }
		if err := alice.Send(t.Context(), bob.address(), nil); err != nil {
			t.Error(err)
		}
	})
}

func TestSendsThatWaitForRoomGiveUpWithThoseAhead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, to := newParty(t, 'a'), newParty(t, 'b').address()
		began := time.Now()
		var sending sync.WaitGroup
		for range 20 {
			sending.Go(func() {
				if err := alice.Send(t.Context(), to, make([]byte, 2*chunkSize)); !errors.Is(err, ErrNoAnswer) {
					t.Error(err)
				}
			})
		}
		sending.Wait()
		if p := &must(alice.conversationTo(to)).path; time.Since(began) > patience+2*lastRetry || p.long.inFlight != 0 || len(p.long.waiting) != 0 {
			t.Errorf("after %s the window holds %+v", time.Since(began), p.long)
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

// An outbox has few places for messages under way, and one in such a place does not expire.
func TestARecipientCannotHoldASendWithEndlessAcks(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, mallory, id := newParty(t, 'a'), newParty(t, 'm'), NewID()
		first := make(chan routing.Packet, 1)
		alice.out = func(packet routing.Packet) {
			select {
			case first <- packet:
			default:
			}
		}
		mallory.out = func(packet routing.Packet) { _ = alice.take(packet) }
		ended := make(chan error, 1)
		go func() { ended <- must(alice.To(mallory.address())).Send(t.Context(), Message{ID: id}) }()
		back := must(mallory.read(<-first)).conversation
		for began := time.Now(); len(ended) == 0; time.Sleep(firstRetry * 3 / 4) {
			if time.Since(began) > 2*busyPatience {
				t.Fatal("the send is still held")
			}
			back.answer(0, kindAck, ack{verdict: assembling}.encode(id))
		}
		if err := <-ended; !errors.Is(err, errBusy) {
			t.Error(err)
		}
	})
}
