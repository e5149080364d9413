package overlay

import (
	"encoding/binary"
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

// triangle is two friends who cannot dial each other, and a friend of both.
type triangle struct{ alice, bob, relay *testPeer }

func startTriangle(t *testing.T, relayConfig Config, relayListen string, listen ...string) triangle {
	tr := triangle{
		startConfigured(t, "alice", Config{}, listen...), startConfigured(t, "bob", Config{}, listen...),
		startConfigured(t, "relay", relayConfig, relayListen),
	}
	tr.relay.befriend(t, tr.alice.silent(), tr.bob.silent())
	return tr
}

func (tr triangle) introduce(t *testing.T) {
	tr.alice.befriend(t, tr.relay.dialed(), tr.bob.via(tr.relay))
	tr.bob.befriend(t, tr.relay.dialed(), tr.alice.via(tr.relay))
}

func (p *testPeer) via(relay *testPeer) Friend {
	f := p.silent()
	f.Via = relay.ID()
	return f
}

func (p *testPeer) linkedDirectly(to *testPeer) bool {
	link := p.stateOf(to).Link
	return link != nil && !link.Relayed()
}

func TestAPunchedLinkOutlivesItsRelay(t *testing.T) {
	for _, transport := range []string{"tcp", "quic"} {
		t.Run(transport, func(t *testing.T) {
			tr := startTriangle(t, Config{}, listenOn[transport], listenOn[transport])
			tr.introduce(t)
			testenv.Wait(t, "the link is direct", func() bool { return tr.alice.linkedDirectly(tr.bob) && tr.bob.linkedDirectly(tr.alice) })
			testenv.Wait(t, "the punch is counted", func() bool { return tr.alice.Counts().Punches > 0 && tr.bob.Counts().Punches > 0 })
			link := tr.alice.stateOf(tr.bob).Link
			link.SendControl(0, nil) // it follows the move frames
			tr.bob.stateOf(tr.alice).Link.SendControl(0, nil)
			for _, p := range []*testPeer{tr.alice, tr.bob} {
				testenv.Wait(t, "both have moved", func() bool { _, _, received := p.history(); return len(received) == 1 })
			}
			tr.bob.forget()
			tr.relay.Close()
			sendEverySize(t, link, tr.bob)
			if link.Transport() != transport {
				t.Errorf("the link is on %s", link.Transport())
			}
		})
	}
}

// A relay on WebSocket alone cannot tell anybody an address to punch from.
func TestARelayedLinkCarriesFramesAndMovesWithoutLosingOne(t *testing.T) {
	tr := startTriangle(t, Config{}, anyWebSocket, anyLoopback)
	tr.introduce(t)
	tr.alice.awaitError(t, tr.bob, "no TCP or QUIC address")
	tr.bob.awaitError(t, tr.alice, "no TCP or QUIC address")
	link := tr.alice.awaitLink(t, tr.bob)
	sendEverySize(t, link, tr.bob)
	if carried := tr.relay.Counts().RelayedBytes; !link.Relayed() || link.Transport() != "ws" || carried < MaxPayload || tr.bob.Counts().FailedPunches == 0 {
		t.Fatalf("relayed: %t, on %s, %d bytes", link.Relayed(), link.Transport(), carried)
	}

	tr.bob.forget()
	var stop atomic.Bool
	sent := make(chan int)
	go func() {
		count := 0
		for ; !stop.Load() && link.WaitForRoom(t.Context()) == nil; count++ {
			link.SendData(0, binary.BigEndian.AppendUint32(make([]byte, 4000), uint32(count)))
		}
		sent <- count
	}()
	direct := tr.bob.dialed()
	direct.Via = tr.relay.ID()
	tr.alice.befriend(t, tr.relay.dialed(), direct)
	testenv.Wait(t, "the link is direct", func() bool { return tr.alice.linkedDirectly(tr.bob) })
	stop.Store(true)
	count := <-sent
	testenv.Wait(t, "all have arrived", func() bool { _, _, received := tr.bob.history(); return len(received) == count })
	_, _, received := tr.bob.history()
	for i, payload := range received {
		if got := binary.BigEndian.Uint32(payload[4000:]); got != uint32(i) {
			t.Fatalf("frame %d came in place %d", got, i)
		}
	}
	if tr.alice.stateOf(tr.bob).Link != link {
		t.Error("the move made a new link")
	}
}

// Mallory is a friend of the relay, and asks it for peer IDs that she has heard of.
func TestARelayTellsNobodyElseWhoItsFriendsAre(t *testing.T) {
	tr := startTriangle(t, Config{}, anyWebSocket)
	mallory, quiet, unknown := startConfigured(t, "mallory", Config{}), startConfigured(t, "quiet", Config{}), startConfigured(t, "unknown", Config{})
	tr.relay.befriend(t, tr.alice.silent(), tr.bob.silent(), mallory.silent(), quiet.silent())
	tr.introduce(t)
	tr.alice.awaitLink(t, tr.bob)
	// Quiet would take Mallory's link, but has not asked the relay to carry it.
	quiet.befriend(t, tr.relay.dialed(), mallory.silent())
	quiet.awaitLink(t, tr.relay)

	mallory.befriend(t, tr.relay.dialed(), tr.alice.via(tr.relay), quiet.via(tr.relay), unknown.via(tr.relay))
	answers := map[string]bool{}
	for _, asked := range []*testPeer{tr.alice, quiet, unknown} {
		mallory.awaitError(t, asked, "not waiting there")
		answers[fmt.Sprint(mallory.stateOf(asked).LastError)] = true
	}
	if len(answers) != 1 || tr.alice.Counts().Refusals[Stranger] > 0 {
		t.Errorf("the answers differ, or Mallory reached Alice: %v", answers)
	}
}

func TestRelayingCanBeTurnedOff(t *testing.T) {
	tr := startTriangle(t, Config{RelayRate: -1}, anyLoopback)
	tr.introduce(t)
	tr.alice.awaitError(t, tr.bob, "turned relaying off")
}

func TestARelayMustBeAnotherFriend(t *testing.T) {
	tr := startTriangle(t, Config{}, anyLoopback)
	for _, friend := range []Friend{tr.bob.via(tr.relay), tr.bob.via(tr.bob)} {
		if err := tr.alice.SetFriends([]Friend{friend}); err == nil {
			t.Errorf("%+v was taken", friend)
		}
	}
}
