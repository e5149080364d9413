package conversation

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// outsider holds two addresses, and wants to know whether one node has both. It
// may send anything, under any key and session, late or twice. It sees all that
// comes back, and whether a message that it was sent counts as delivered.
type outsider struct {
	*party
	t       *testing.T
	random  *rand.Rand
	owners  [2]*party
	held    [2]routing.Address
	keys    [2]routing.KeyID
	targets [2]routing.Address // its own, one for each key, as it publishes them

	sealers  map[[2]int]*routing.Sealer // by address and session
	recorded []addressed
	heardIDs []ID

	mu    sync.Mutex
	names map[string]int
	heard []routing.Packet
	seen  []string
}

type addressed struct {
	to     int
	packet routing.Packet
}

func newOutsider(t *testing.T, seed uint64, oneNode bool) *outsider {
	o := &outsider{party: newParty(t, 'm'), t: t, random: rand.New(rand.NewPCG(seed, 0)), sealers: map[[2]int]*routing.Sealer{}, names: map[string]int{}}
	o.owners[0], o.owners[1] = newParty(t, 'a'), newParty(t, 'b')
	if oneNode {
		o.owners[1] = o.owners[0]
	}
	for i, owner := range o.owners {
		// Small tables, so that a run overflows them.
		owner.sessions.limit, owner.conversations.limit = keyShares*3*sessionWeight, keyShares*3*conversationWeight
		owner.out = func(packet routing.Packet) {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.heard = append(o.heard, packet)
		}
		o.held[i], o.keys[i] = owner.address(), routing.KeyID{byte(1 + i)}
		o.targets[i] = must(o.addressAt(Places{{}}, o.keys[i], o.Keyring.Key(o.keys[i])))
	}
	return o
}

// name numbers random values in the order of their first sight: all that matters is which are equal.
func (o *outsider) name(value any) int {
	text := fmt.Sprintf("%T%v", value, value)
	if _, known := o.names[text]; !known {
		o.names[text] = len(o.names)
	}
	return o.names[text]
}

// forge seals with the same ephemeral key for both addresses, so that session IDs collide.
func (o *outsider) forge(to int, k kind, body []byte) routing.Packet {
	session := o.random.IntN(4)
	sealer := o.sealers[[2]int{to, session}]
	if sealer == nil {
		cryptotest.SetGlobalRandom(o.t, uint64(session))
		sealer = must(routing.NewSealer(o.held[to].Key))
		cryptotest.SetGlobalRandom(o.t, o.random.Uint64())
		o.sealers[[2]int{to, session}] = sealer
	}
	id := o.keys[session%2]
	key, from := o.Keyring.Key(id), o.targets[session%2]
	if o.random.IntN(3) == 0 {
		from = must(o.addressAt(Places{{}}, id, key))
	}
	proof := must(key.Prove(o.held[to].Key, sealer.Session()))
	reply := from.Append(proof[:])
	header := contentHeader(k, len(reply))
	return sealer.Seal(nil, o.held[to].Targets[0], header[:], reply, body)
}

func (o *outsider) content() (kind, []byte) {
	id := ID{byte(o.random.IntN(2))}
	switch o.random.IntN(5) {
	case 0:
		return kindPing, append(id[:], make([]byte, 8)...)
	case 1:
		return kindDatagram, nil
	case 2:
		if len(o.heardIDs) > 0 {
			id = o.heardIDs[len(o.heardIDs)-1]
		}
		return kindAck, ack{verdict: stored}.encode(id)
	}
	c := chunk{id: ID{byte(o.random.IntN(8))}, size: []int{2 * chunkSize, MaxMessage}[o.random.IntN(2)], index: o.random.IntN(2)}
	return kindChunk, append(c.header(), make([]byte, chunkSize)...)
}

func (o *outsider) step() {
	to := o.random.IntN(2)
	switch choice := o.random.IntN(20); {
	case choice == 0:
		time.Sleep([]time.Duration{assemblyIdle, sessionIdle, assemblyLifetime}[o.random.IntN(3)] + time.Second)
	case choice == 1:
		o.beWrittenTo(to)
	case choice < 5 && len(o.recorded) > 0:
		old := o.recorded[o.random.IntN(len(o.recorded))]
		_ = o.owners[old.to].take(old.packet)
	default:
		k, body := o.content()
		packet := o.forge(to, k, body)
		if o.recorded = append(o.recorded, addressed{to, packet}); choice > 6 { // else held back
			_ = o.owners[to].take(packet)
		}
	}
	o.listen()
}

// beWrittenTo has a user answer what came to one address, or the first write anonymously.
func (o *outsider) beWrittenTo(from int) {
	owner, to := o.owners[from], o.targets[o.random.IntN(2)]
	if o.random.IntN(2) == 0 {
		local, _ := owner.Keyring.Recognize(o.held[from].Targets[0].Target)
		to = owner.Keyring.NoteReceipt(to, local)
	} else {
		owner = o.owners[0]
	}
	done := make(chan error)
	go func() { done <- owner.Send(o.t.Context(), to, nil) }()
	o.listen()
	if len(o.heardIDs) > 0 {
		suspect := o.random.IntN(2)
		_ = o.owners[suspect].take(o.forge(suspect, kindAck, ack{verdict: stored}.encode(o.heardIDs[len(o.heardIDs)-1])))
	}
	o.seen = append(o.seen, fmt.Sprint("delivered: ", <-done == nil))
}

func (o *outsider) listen() {
	synctest.Wait()
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, packet := range o.heard {
		a := must(o.read(packet))
		line := fmt.Sprintf("kind %d, session %d #%d, to %d, from %d at %d", a.kind, o.name(packet.Session()), packet.Counter(),
			o.name(packet.Target), o.name(a.from.Key), o.name(a.from.Targets[0].Target))
		if given, err := parseAck(a.body); a.kind == kindAck && err == nil {
			line += fmt.Sprintf(", verdict %d, epoch %d, has %d", given.verdict, o.name(given.epoch), given.have)
		} else if a.kind == kindChunk {
			o.heardIDs = append(o.heardIDs, ID(a.body))
		}
		o.seen = append(o.seen, line)
	}
	o.heard, o.seen = nil, append(o.seen, "quiet")
}

// compareWorlds runs a plan against one node and against two, which must look the same.
func compareWorlds(t *testing.T, seed uint64, plan func(*outsider)) {
	t.Helper()
	var seen [2][]string
	for world := range seen {
		synctest.Test(t, func(t *testing.T) {
			o := newOutsider(t, seed, world == 0)
			plan(o)
			seen[world] = o.seen
		})
	}
	if !slices.ContainsFunc(seen[0], func(line string) bool { return line != "quiet" }) {
		t.Fatalf("seed %d: nothing was answered", seed)
	}
	for i := range min(len(seen[0]), len(seen[1])) {
		if seen[0][i] != seen[1][i] {
			t.Fatalf("seed %d, line %d:\none node:  %s\ntwo nodes: %s", seed, i, seen[0][i], seen[1][i])
		}
	}
}

func TestTwoAddressesAnswerAlikeWhetherTheyAreOneNodesOrTwo(t *testing.T) {
	for seed := range uint64(10) {
		compareWorlds(t, seed, func(o *outsider) {
			for range 120 {
				o.step()
			}
		})
	}
}

// The outsider keeps a packet back, works on the other address, and then looks
// whether the first still takes that packet, and answers in the same session.
func TestTrafficToOneAddressNeitherAgesNorEvictsAnothers(t *testing.T) {
	for _, pause := range []time.Duration{0, sessionIdle} {
		compareWorlds(t, 0, func(o *outsider) {
			ping := func(to int, as byte) routing.Packet {
				return o.packetAs(routing.KeyID{as}, o.held[to], kindPing, make([]byte, pingSize), nil)
			}
			deliver := func(to int, packet routing.Packet) {
				_ = o.owners[to].take(packet)
				o.listen()
			}
			kept := ping(0, 1)
			deliver(0, ping(0, 1))
			time.Sleep(pause)
			for as := range byte(20) {
				deliver(1, ping(1, 2+as))
			}
			deliver(0, kept)
			deliver(0, ping(0, 1))
		})
	}
}

func TestWritingToASuspectDoesNotUnmaskItsFirstMessage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, mallory := newParty(t, 'a'), newParty(t, 'm')
		connect(alice, mallory, time.Millisecond)
		mallory.Replies = routing.Plain // so she writes under the very address that she publishes
		public, published := alice.address(), must(mallory.Address(routing.Plain))
		must(mallory.Ping(t.Context(), public))
		must(0, mallory.Send(t.Context(), public, []byte("bait")))
		senderOf := func(p *party) (from routing.Address) {
			must(0, p.Receive(t.Context(), func(m inbox.Message) error { from = m.From; return nil }))
			return must(routing.ParseAddress(from.String()))
		}
		baiter := senderOf(alice)

		must(0, alice.Send(t.Context(), published, []byte("anonymous tip")))
		if senderOf(mallory).Key == public.Key {
			t.Error("the tip came under the public address's key")
		}
		must(0, alice.Send(t.Context(), baiter, []byte("reply")))
		if senderOf(mallory).Key != public.Key {
			t.Error("the reply did not come from the address that was written to")
		}
	})
}

func TestTwoAddressesWithOneKeyDoNotShowWhoHasBoth(t *testing.T) {
	alice, mallory := newParty(t, 'a'), newParty(t, 'm')
	senders := map[routing.PublicKey]bool{}
	for range 2 {
		bait := must(mallory.AddressIn(0, routing.KeyID{1}))
		senders[must(mallory.read(alice.packetTo(bait, kindDatagram, nil, nil))).from.Key] = true
	}
	if len(senders) != 2 {
		t.Error("both were written to under one key")
	}
}

func TestAnAckCountsOnlyAtTheAddressThatSent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, mallory := newParty(t, 'a'), newParty(t, 'm')
		public := alice.address()
		alice.out = func(packet routing.Packet) {
			a := must(mallory.read(packet))
			alice.after(time.Millisecond, mallory.packetAs(a.local, public, kindAck, ack{verdict: stored}.encode(ID(a.body)), nil))
		}
		if err := alice.Send(t.Context(), mallory.address(), nil); !errors.Is(err, ErrNoAnswer) {
			t.Errorf("got %v", err)
		}
	})
}

func TestNoSessionJoinsTwoPlacesOrTwoTreesForARelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice, bob := newParty(t, 'a'), newParty(t, 'b')
		var mu sync.Mutex
		moves, carried := 0, map[routing.SessionID]string{}
		relay := func(to *party) func(routing.Packet) {
			return func(packet routing.Packet) {
				mu.Lock()
				defer mu.Unlock()
				route := fmt.Sprint(packet.Tree(), packet.Target, to == bob && moves > 1)
				if before, known := carried[packet.Session()]; known && before != route {
					t.Errorf("after %d moves, one session serves two routes", moves)
				}
				if carried[packet.Session()] = route; packet.Tree() == 1 {
					to.after(time.Millisecond, packet)
				}
			}
		}
		alice.out, bob.out = relay(bob), relay(alice)
		alice.SetPlaces(Places{{}, {}})
		bob.SetPlaces(Places{{}, {}})
		to := bob.address()
		for _, mover := range []*party{bob, alice, nil} {
			must(0, alice.Send(t.Context(), to, nil))
			if time.Sleep(time.Minute); mover != nil {
				mu.Lock()
				moves++
				mu.Unlock()
				elsewhere := &embed.Position{Coordinate: embed.Coordinate{}.Child(embed.Element{1})}
				mover.SetPlaces(Places{elsewhere, elsewhere})
				time.Sleep(time.Minute)
			}
		}
		if len(carried) < 6 {
			t.Errorf("the relay saw only %d sessions", len(carried))
		}
	})
}
