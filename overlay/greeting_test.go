package overlay

import (
	"bytes"
	"io"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

func TestEachEndReadsTheOthersAbilities(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := NewMemoryNetwork()
		alice := startConfigured(t, "alice", Config{Transport: network, Abilities: 0b101}, anyMemory)
		bob := startConfigured(t, "bob", Config{Transport: network, Abilities: 1 << 31}, anyMemory)
		alice.befriend(t, bob.silent())
		bob.befriend(t, alice.dialed())
		synctest.Wait()
		if ofAlice, ofBob := bob.stateOf(alice).Link.Abilities(), alice.stateOf(bob).Link.Abilities(); ofAlice != 0b101 || ofBob != 1<<31 {
			t.Errorf("alice has %b and bob %b", ofAlice, ofBob)
		}
	})
}

// knockAsVersion1 links to the peer as version 1 does, and returns its greeting.
func knockAsVersion1(t *testing.T, name string, to *testPeer) []byte {
	t.Helper()
	old, _ := gate.New(keyOf(name))
	to.befriend(t, Friend{Name: name, ID: old.ID})
	_ = old.SetFriends(slices.Values([]peer.ID{to.ID()}))
	secure, err := old.Knock(dialRaw(t, to), to.ID(), nil)
	if err != nil {
		t.Fatal(err)
	}
	go func() { _, _ = secure.Write([]byte{1, 0, 0, 0x11, 0x94}) }() // either end may speak first
	heard := make([]byte, 64)
	n, err := io.ReadAtLeast(secure, heard, 5)
	if err != nil {
		t.Fatal(err)
	}
	return heard[:n]
}

func TestAVersion1FriendIsGreetedInVersion1AndHasNoAbilities(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alice := startConfigured(t, "alice", Config{Transport: NewMemoryNetwork(), Abilities: 1}, anyMemory)
		heard := knockAsVersion1(t, "bob", alice)
		synctest.Wait()
		bob, _ := gate.New(keyOf("bob"))
		if link := alice.Friend(bob.ID).Link; !bytes.Equal(heard, []byte{1, 0, 0, 0x11, 0x94}) || link == nil || link.Abilities() != 0 {
			t.Errorf("greeted with %x; the link is %v", heard, link)
		}
	})
}
