package carrier

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	circuitpb "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/pb"
	circuitproto "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/proto"
	"github.com/libp2p/go-msgio/pbio"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

// These tests take the side of Mallory, a friend who opens whatever stream she likes.

// startNetwork takes every stream for a link, and discards what comes on it.
func startNetwork(t *testing.T, name string) *Network {
	arrive := func(s *Stream) error {
		s.SetTimeouts(time.Hour, time.Hour)
		go func() { _, _ = io.Copy(io.Discard, s); s.Close() }()
		return nil
	}
	n, err := New(Config{
		Callbacks: Callbacks{Arrive: arrive, Refused: func(error) {}, Punched: func(peer.ID, error) {}},
		Key:       ed25519.NewKeyFromSeed(fmt.Appendf(nil, "%32s", name)), Listen: []multiaddr.Multiaddr{multiaddr.StringCast("/ip4/127.0.0.1/tcp/0")},
		Timeouts: Timeouts{Dial: time.Minute, Handshake: time.Minute}, Logger: slog.New(slog.DiscardHandler), RelayRate: 1e6,
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(n.Close)
	return n
}

// linkTo links Mallory to a node that has these other friends too.
func linkTo(t *testing.T, mallory, node *Network, others map[peer.ID]Friend) network.Conn {
	others[mallory.ID()] = Friend{}
	if err := errors.Join(node.SetFriends(others), mallory.SetFriends(map[peer.ID]Friend{node.ID(): {}})); err != nil {
		t.Fatal(err)
	}
	if err := mallory.dial(t.Context(), node.ID(), node.Listening()[0]); err != nil {
		t.Fatal(err)
	}
	testenv.Wait(t, "both ends have the link", func() bool { return node.host.find(mallory.ID(), false) != nil })
	return mallory.host.find(node.ID(), false)
}

func TestAFriendCannotTellWhetherANodeReachesAnotherByRelay(t *testing.T) {
	bob, relay := startNetwork(t, "bob").ID(), startNetwork(t, "relay").ID()
	takesCircuit := func(others func(mallory peer.ID) map[peer.ID]Friend) bool {
		mallory, alice := startNetwork(t, "mallory"), startNetwork(t, "alice")
		s, err := mallory.host.open(t.Context(), linkTo(t, mallory, alice, others(mallory.ID())), circuitproto.ProtoIDv2Stop)
		if errors.Is(err, network.ErrReset) { // the reset can overtake the protocol's acceptance
			return false
		} else if err != nil {
			t.Fatal("the node shows that it lacks the protocol: ", err)
		}
		_ = pbio.NewDelimitedWriter(s).WriteMsg(&circuitpb.StopMessage{Type: circuitpb.StopMessage_CONNECT.Enum(), Peer: &circuitpb.Peer{Id: []byte(bob)}})
		n, _ := s.Read(make([]byte, 1))
		return n > 0
	}
	if takesCircuit(func(peer.ID) map[peer.ID]Friend { return map[peer.ID]Friend{} }) ||
		takesCircuit(func(peer.ID) map[peer.ID]Friend { return map[peer.ID]Friend{relay: {}, bob: {Via: relay}} }) {
		t.Error("a friend who is no relay was answered")
	}
	if !takesCircuit(func(mallory peer.ID) map[peer.ID]Friend { return map[peer.ID]Friend{bob: {Via: mallory}} }) {
		t.Error("not even a named relay is answered")
	}
}

func TestAFriendGetsNoCircuitToItself(t *testing.T) {
	mallory, relay := startNetwork(t, "mallory"), startNetwork(t, "relay")
	linkTo(t, mallory, relay, map[peer.ID]Friend{})
	_ = mallory.SetFriends(map[peer.ID]Friend{relay.ID(): {}, mallory.ID(): {Via: relay.ID()}})
	if err := mallory.nameAt(t.Context(), mallory.host.find(relay.ID(), false), mallory.ID()); err != nil {
		t.Fatal(err)
	}
	if _, err := mallory.dialCircuit(t.Context(), mallory.ID(), relay.ID()); !errors.Is(err, errNotNamed) {
		t.Errorf("the relay answered %v", err)
	}
}

func TestAFriendIsNotToldAnAddressOnTheRelaysLAN(t *testing.T) {
	for from, told := range map[string]bool{
		"/ip4/198.51.100.2/tcp/1": true, "/ip6/2001:db8::1/udp/1/quic-v1": true,
		"/ip4/192.168.1.1/tcp/1": false, "/ip4/172.17.0.1/udp/1/quic-v1": false, "/ip6/fd00::1/tcp/1": false,
		"/ip4/198.51.100.2/tcp/1/p2p-circuit": false,
	} {
		address, err := readAddress(bytes.NewReader(observed(multiaddr.StringCast(from))))
		if told && address.String() != from || !told && !errors.Is(err, errPrivate) {
			t.Errorf("from %s, the friend is told %s, %v", from, address, err)
		}
	}
}

func TestAFriendsStreamsAndConnectionsAreBounded(t *testing.T) {
	mallory, alice := startNetwork(t, "mallory"), startNetwork(t, "alice")
	conn := linkTo(t, mallory, alice, map[peer.ID]Friend{})
	for range maxStreams {
		if _, err := mallory.host.open(t.Context(), conn, viaProtocol); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := mallory.host.open(t.Context(), conn, viaProtocol); err == nil {
		t.Error("one stream too many was opened")
	}

	e, _ := parse(alice.Listening()[0])
	for range maxConnections {
		c, _, err := mallory.dialFromFreshPort(t.Context(), alice.ID(), e)
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
		s, _ := c.OpenStream(t.Context())
		if _, err := s.Read(make([]byte, 1)); err != nil { // Alice's swarm speaks first
			return
		}
	}
	t.Error("one connection too many was kept")
}

// With a relay that stops reading, such a link's end would hold up all who send to it.
func TestAFriendGetsNoBareLinkThroughARelay(t *testing.T) {
	mallory, relay, alice := startNetwork(t, "mallory"), startNetwork(t, "relay"), startNetwork(t, "alice")
	fromMallory := linkTo(t, mallory, relay, map[peer.ID]Friend{})
	fromAlice := linkTo(t, alice, relay, map[peer.ID]Friend{mallory.ID(): {}})
	if err := errors.Join(
		alice.SetFriends(map[peer.ID]Friend{relay.ID(): {}, mallory.ID(): {Via: relay.ID()}}),
		mallory.SetFriends(map[peer.ID]Friend{relay.ID(): {}, alice.ID(): {Via: relay.ID()}}),
		alice.nameAt(t.Context(), fromAlice, mallory.ID()), mallory.nameAt(t.Context(), fromMallory, alice.ID()),
	); err != nil {
		t.Fatal(err)
	}
	circuit, err := mallory.dialCircuit(t.Context(), alice.ID(), relay.ID())
	if err != nil {
		t.Fatal(err)
	}
	session, err := mallory.gate.Knock(circuit, alice.ID(), []string{LinkProtocol})
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	_ = session.SetDeadline(time.Now().Add(time.Minute))
	if _, err := session.Read(make([]byte, 1)); !errors.Is(err, io.EOF) && !errors.Is(err, network.ErrReset) {
		t.Errorf("the circuit stayed open: %v", err)
	}
}
