package gate

import (
	"bytes"
	"crypto/ed25519"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

var (
	aliceAt   = netip.MustParseAddrPort("192.0.2.1:1")
	bobAt     = netip.MustParseAddrPort("192.0.2.2:1")
	handshake = bytes.Repeat([]byte{0xc0}, 100)
	later     = bytes.Repeat([]byte{0x40}, 100)
)

// friends returns two gates, of which Bob's has dialed Alice's.
func friends() (alice, bob *Datagrams) {
	a, _ := New(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{1}, 32)))
	b, _ := New(ed25519.NewKeyFromSeed(bytes.Repeat([]byte{2}, 32)))
	_ = a.SetFriends(slices.Values([]peer.ID{b.ID}))
	_ = b.SetFriends(slices.Values([]peer.ID{a.ID}))
	alice, bob = a.Datagrams(), b.Datagrams()
	bob.Expect(aliceAt, a.ID)
	return alice, bob
}

func TestAProofOpensTheGateForOneAddressWhileItIsInUse(t *testing.T) {
	alice, bob := friends()
	now, proved := time.Now(), bob.seal(handshake, aliceAt)
	for _, step := range []struct {
		what     string
		gate     *Datagrams
		datagram []byte
		from     netip.AddrPort
		after    time.Duration
		want     int
	}{
		{"before any proof", alice, later, bobAt, 0, 0},
		{"a proof reflected at its maker", bob, proved, aliceAt, 0, 0},
		{"the proof", alice, proved, bobAt, 0, len(handshake)},
		{"a handshake without one", alice, handshake, bobAt, 0, 0},
		{"its replay from elsewhere", alice, proved, aliceAt, 0, 0},
		{"the connection", alice, later, bobAt, sourceLife, len(later)},
		{"the same, kept alive", alice, later, bobAt, sourceLife, len(later)},
		{"after a long silence", alice, later, bobAt, sourceLife + time.Second, 0},
	} {
		if now = now.Add(step.after); step.gate.admit(step.datagram, step.from, now) != step.want {
			t.Errorf("%s: want %d bytes admitted", step.what, step.want)
		}
	}
}

func TestFloodsAreBounded(t *testing.T) {
	alice, bob := friends()
	now := time.Now()
	for port := range uint16(1000) {
		datagram := append(slices.Clone(handshake), byte(port), byte(port>>8))
		alice.admit(bob.seal(datagram, aliceAt), netip.AddrPortFrom(bobAt.Addr(), port), now)
	}
	if len(alice.sources) != sourcesPerFriend {
		t.Errorf("one friend holds %d sources", len(alice.sources))
	}
	for range badProofBurst {
		alice.admit(handshake, aliceAt, now)
	}
	proved := bob.seal(handshake, aliceAt)
	if alice.admit(proved, aliceAt, now) != 0 || alice.admit(proved, aliceAt, now.Add(time.Second)) == 0 {
		t.Error("an address that sent bad proofs was not made to wait, or for ever")
	}
}

// Whoever now has an address that Bob dials for Alice is sent datagrams with good proofs.
func TestReplayedDatagramsDoNotShutOutALiveConnection(t *testing.T) {
	alice, bob := friends()
	alice.Connected(bobAt, bob.gate.ID)
	now := time.Now().Add(time.Second)
	alice.admit(bob.seal(handshake, aliceAt), bobAt, now)
	for port := range uint16(2 * sourcesPerFriend) {
		overheard := bob.seal(append(slices.Clone(handshake), byte(port)), aliceAt)
		alice.admit(overheard, netip.AddrPortFrom(netip.MustParseAddr("192.0.2.66"), port), now.Add(time.Second))
	}
	if alice.admit(later, bobAt, now.Add(time.Second)) == 0 {
		t.Error("Bob's connection was shut out")
	}
}

func FuzzDatagram(f *testing.F) {
	f.Add(handshake)
	f.Add(later)
	f.Add([]byte{})
	alice, _ := friends()
	now := time.Now()
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if now = now.Add(time.Second); alice.admit(datagram, bobAt, now) != 0 {
			t.Error("a stranger's datagram was admitted")
		}
	})
}
