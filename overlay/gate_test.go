package overlay

import (
	"bytes"
	"cmp"
	"io"
	"log/slog"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// The sizes on the wire of a challenge, and of its answer's two parts.
const challengeSize, openingSize, proofSize = 32, 34, 16

func dialRaw(t *testing.T, p *testPeer) net.Conn {
	t.Helper()
	conn, err := cmp.Or[Transport](p.config.Transport, TCP{}).Dial(t.Context(), p.Listening()[0])
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

// answerTo sends an opening to the peer, and returns all that follows the challenge.
func answerTo(t *testing.T, p *testPeer, opening []byte) []byte {
	t.Helper()
	conn := dialRaw(t, p)
	if _, err := io.ReadFull(conn, make([]byte, challengeSize)); err != nil {
		t.Fatal(err)
	}
	go func() { _, _ = conn.Write(opening) }() // the peer may hang up halfway
	answer, _ := io.ReadAll(conn)
	return answer
}

func TestAStrangerIsRefusedAndLearnsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := &tappedNetwork{MemoryNetwork: NewMemoryNetwork()}
		alice, bob := startPeer(t, "alice", network.MemoryNetwork, anyMemory), startPeer(t, "bob", network, anyMemory)
		alice.befriend(t, bob.silent())
		bob.befriend(t, alice.dialed())
		synctest.Wait()
		genuine := network.transcript()[challengeSize:][:openingSize+proofSize]

		for name, opening := range map[string][]byte{
			"a friend's opening, replayed": genuine,
			"plain Noise":                  genuine[:openingSize],
			"multistream":                  []byte("\x13/multistream/1.0.0\n\x07/noise\n" + strings.Repeat(" ", 50)),
			"silence":                      nil,
		} {
			if answer := answerTo(t, alice, opening); len(answer) > 0 {
				t.Errorf("%s was answered with %x", name, answer)
			}
		}

		// Knowing the peer ID is no help either.
		mallory := startPeer(t, "mallory", network.MemoryNetwork, anyMemory)
		mallory.befriend(t, alice.dialed())
		synctest.Wait()
		refusals := alice.Counts().Refusals
		if refusals[Stranger] != 3 || refusals[Timeout] != 2 || alice.links() != 1 || mallory.links() != 0 {
			t.Errorf("refusals: %v; alice has %d links and mallory %d", refusals, alice.links(), mallory.links())
		}
		if err := mallory.stateOf(alice).LastError; err == nil || !strings.Contains(err.Error(), "not added this node") {
			t.Errorf("mallory is told: %v", err)
		}
	})
}

func TestTheWireShowsNeitherPeerID(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := &tappedNetwork{MemoryNetwork: NewMemoryNetwork()}
		alice, bob := startPeer(t, "alice", network, anyMemory), startPeer(t, "bob", network, anyMemory)
		alice.befriend(t, bob.silent())
		bob.befriend(t, alice.dialed())
		synctest.Wait()
		bob.stateOf(alice).Link.SendData(0, []byte("a secret"))
		synctest.Wait()
		for _, secret := range [][]byte{keyOf("alice")[32:], keyOf("bob")[32:], []byte("a secret"), []byte("hedgerow")} {
			if bytes.Contains(network.transcript(), secret) {
				t.Errorf("%q is on the wire", secret)
			}
		}
	})
}

func TestAThousandIdleStrangersDoNotKeepAFriendOut(t *testing.T) {
	alice, bob := startPeer(t, "alice", nil, anyLoopback), startPeer(t, "bob", nil, anyLoopback)
	alice.befriend(t, bob.silent())
	for i := range 1000 {
		if conn := dialRaw(t, alice); i%2 == 0 {
			_, _ = conn.Write([]byte{0}) // it may have been evicted already
		}
	}
	bob.befriend(t, alice.dialed())
	testenv.Wait(t, "the friend is linked", func() bool { return alice.links() == 1 })
	testenv.Wait(t, "all but a lobby's worth are evicted", func() bool { return alice.Counts().Refusals[Overload] >= 1000-512-1 })
}

func TestRefusalsAreLoggedByReasonAtABoundedRateWithoutAddresses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		e := newEvents(slog.New(slog.NewTextHandler(&log, nil)))
		reset := &net.OpError{Op: "read", Addr: &net.TCPAddr{IP: net.ParseIP("192.0.2.1")}, Err: io.ErrUnexpectedEOF}
		for range 1000 {
			e.refused(Stranger, redact.Addresses(reset))
		}
		e.refused(Version, errVersion)
		time.Sleep(logInterval)
		e.refused(Stranger, gate.ErrStranger)
		text := log.String()
		if strings.Count(text, "reason=stranger") != logBurst+1 || !strings.Contains(text, "reason=version") ||
			!strings.Contains(text, "total=1001") || strings.Contains(text, "192.0.2.1") {
			t.Error(text)
		}
	})
}

func TestOnlyAnEd25519IDCanBeAFriend(t *testing.T) {
	hashed, err := peer.Decode("QmYyQSo1c1Ym7orWxLYvCrM2EmxFTANf8wXmmE7DWjhx5N")
	if err != nil {
		t.Fatal(err)
	}
	smallOrder := peer.ID("\x00\x24\x08\x01\x12\x20\x01" + strings.Repeat("\x00", 31))
	if _, err := smallOrder.ExtractPublicKey(); err != nil || CheckID(hashed) == nil || CheckID(smallOrder) == nil {
		t.Errorf("an unusable ID passed (%v)", err)
	}
}

func FuzzGreeting(f *testing.F) {
	f.Add([]byte{firstVersion, 0, 0, 0, 1})
	f.Add([]byte{protocolVersion, 0, 0, 0x11, 0x94, 0, 0, 0, 1, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		theirs, err := readGreeting(bytes.NewReader(data))
		if err != nil || theirs.check(protocolVersion) != nil {
			return
		}
		link := newLink(&carrier.Stream{}, nil, DefaultLinkTimeout, theirs)
		if interval := link.keepalive.interval; theirs.version != protocolVersion || interval < minLinkTimeout/keepalivesPerTimeout || interval > DefaultLinkTimeout/fewestKeepalives {
			t.Errorf("%+v leads to a keepalive every %s", theirs, interval)
		}
	})
}
