package overlay

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/multiformats/go-multiaddr"
)

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func TestSimultaneousDialsLeaveOneLink(t *testing.T) {
	for i := range 20 {
		synctest.Test(t, func(t *testing.T) {
			network := NewMemoryNetwork()
			alice, bob := startPeer(t, fmt.Sprint("alice", i), network, anyMemory), startPeer(t, "bob", network, anyMemory)
			alice.befriend(t, bob.silent())
			bob.befriend(t, alice.dialed())
			alice.befriend(t, bob.dialed())
			pass(time.Minute)
			for _, p := range []*testPeer{alice, bob} {
				if ups, downs, _ := p.history(); ups != 1 || downs != 0 {
					t.Errorf("%s saw %d links come and %d go", p.name, ups, downs)
				}
			}
		})
	}
}

func TestAFriendThatStartsLateIsLinkedWithinSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := NewMemoryNetwork()
		alice, bob := startPeer(t, "alice", network, anyMemory), startPeer(t, "bob", network, "/memory/70")
		bob.Close()
		alice.befriend(t, bob.dialed())
		pass(time.Hour)
		state := alice.stateOf(bob)
		if wait := time.Until(state.NextTry); wait <= 0 || wait > lastRedial || !strings.Contains(fmt.Sprint(state.LastError), "refused") {
			t.Errorf("next try in %s, after %v", wait, state.LastError)
		}
		bob = startPeer(t, "bob", network, "/memory/70")
		bob.befriend(t, alice.silent())
		pass(lastRedial)
		if state := alice.stateOf(bob); state.Link == nil || state.LastError != nil || !state.NextTry.IsZero() {
			t.Errorf("%+v", state)
		}
	})
}

func TestASilentLinkIsNoticedWithinFiveSecondsAndComesBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := &tappedNetwork{MemoryNetwork: NewMemoryNetwork()}
		alice, bob := startPeer(t, "alice", network, anyMemory), startPeer(t, "bob", network, anyMemory)
		alice.befriend(t, bob.silent())
		bob.befriend(t, alice.dialed())
		pass(time.Hour)
		if _, downs, _ := alice.history(); downs > 0 || alice.stateOf(bob).Link.RoundTrip() == 0 {
			t.Fatal("an idle link fell, or has no round trip")
		}
		network.blackhole.Store(true)
		pass(5 * time.Second)
		if alice.links() != 0 || alice.Counts().Closes[Timeout] != 1 {
			t.Fatalf("%d links; closes: %v", alice.links(), alice.Counts().Closes)
		}
		network.blackhole.Store(false)
		if pass(minHandshakeTimeout + lastRedial); alice.links() != 1 {
			t.Error("the link stayed down")
		}
	})
}

func TestARestartedFriendReplacesItsOldLink(t *testing.T) {
	for _, names := range [][2]string{{"alice", "bob"}, {"bob", "alice"}} { // either may be the judge
		synctest.Test(t, func(t *testing.T) {
			network := NewMemoryNetwork()
			steady, before := startPeer(t, names[0], network, anyMemory), startPeer(t, names[1], network, anyMemory)
			steady.befriend(t, before.silent())
			before.befriend(t, steady.dialed())
			pass(time.Minute)
			after := startPeer(t, names[1], network, anyMemory)
			after.befriend(t, steady.dialed())
			synctest.Wait()
			if after.links() != 1 || before.links() != 0 || steady.links() != 1 || steady.Counts().Closes[Replaced] != 1 {
				t.Errorf("new: %d links, old: %d; closes: %v", after.links(), before.links(), steady.Counts().Closes)
			}
		})
	}
}

func TestDeadAndWrongAddressesDoNotDelayAGoodOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := NewMemoryNetwork()
		alice, bob, other := startPeer(t, "alice", network, anyMemory), startPeer(t, "bob", network, anyMemory), startPeer(t, "other", network, anyMemory)
		mute, muteAddress, err := network.Listen(multiaddr.StringCast(anyMemory))
		if err != nil {
			t.Fatal(err)
		}
		defer mute.Close()
		bob.befriend(t, alice.silent())
		other.befriend(t, alice.silent())
		alice.befriend(t, bob.at(muteAddress.String(), other.Listening()[0].String(), bob.Listening()[0].String()))
		if pass(2 * addressStagger); bob.links() != 1 || other.links() != 0 {
			t.Errorf("bob has %d links, and the other %d", bob.links(), other.links())
		}
	})
}

func TestRemovingAFriendEndsItsLinkAndNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := NewMemoryNetwork()
		alice, bob, carol := startPeer(t, "alice", network, anyMemory), startPeer(t, "bob", network, anyMemory), startPeer(t, "carol", network, anyMemory)
		alice.befriend(t, bob.silent(), carol.silent())
		bob.befriend(t, alice.dialed())
		carol.befriend(t, alice.dialed())
		synctest.Wait()
		alice.befriend(t, carol.dialed())
		if alice.links() != 1 {
			t.Error("SetFriends returned with the link still up")
		}
		pass(time.Minute)
		if ups, _, _ := alice.history(); ups != 2 || bob.links() != 0 || carol.links() != 1 {
			t.Errorf("%d links came up; bob has %d and carol %d", ups, bob.links(), carol.links())
		}
	})
}

func TestCheckTCP(t *testing.T) {
	for text, good := range map[string]bool{
		"/ip4/192.0.2.1/tcp/1": true, "/ip6/::1/tcp/1": true, "/ip6zone/eth0/ip6/fe80::1/tcp/1": true, "/dns/example.org/tcp/1": true,
		"/ip4/192.0.2.1": false, "/ip4/192.0.2.1/udp/1": false, "/ip4/192.0.2.1/tcp/1/ws": false, "/tcp/1/tcp/1": false, "/memory/1": false,
	} {
		if err := CheckTCP(multiaddr.StringCast(text)); (err == nil) != good {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// slowNames takes as long over a name as a resolver whose first two nameservers are silent.
type slowNames struct{ *MemoryNetwork }

func (n slowNames) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	if address[0].Code() == multiaddr.P_MEMORY {
		return n.MemoryNetwork.Dial(ctx, address)
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(10 * time.Second):
	}
	return n.MemoryNetwork.Dial(ctx, multiaddr.StringCast("/memory/70"))
}

func TestSilentNameserversDoNotKeepAFriendAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := slowNames{NewMemoryNetwork()}
		alice, bob := startPeer(t, "alice", network, anyMemory), startPeer(t, "bob", network, "/memory/70")
		bob.befriend(t, alice.silent())
		alice.befriend(t, bob.at("/dns/bob.example/tcp/7400"))
		if pass(11 * time.Second); alice.links() != 1 {
			t.Error(alice.stateOf(bob).LastError)
		}
	})
}

func TestADialThatEndsLateLeavesTheLinkAlone(t *testing.T) {
	for _, names := range [][2]string{{"alice", "bob"}, {"bob", "alice"}} { // either may be the judge
		for _, quicker := range []string{"the friend", "another address"} {
			synctest.Test(t, func(t *testing.T) {
				network := slowNames{NewMemoryNetwork()}
				late, other := startPeer(t, names[0], network, anyMemory), startPeer(t, names[1], network, "/memory/70")
				if quicker == "the friend" {
					late.befriend(t, other.at("/dns/friend.example/tcp/7400"))
					other.befriend(t, late.dialed())
				} else {
					other.befriend(t, late.silent())
					late.befriend(t, other.at("/dns/friend.example/tcp/7400", "/memory/70"))
				}
				pass(time.Minute)
				for _, p := range []*testPeer{late, other} {
					if ups, downs, _ := p.history(); ups != 1 || downs != 0 {
						t.Errorf("%s dialed late, and %s was quicker: %s saw %d links come and %d go", late.name, quicker, p.name, ups, downs)
					}
				}
				if refusals := other.Counts().Refusals; refusals[Duplicate] != 1 || refusals[Handshake] != 0 {
					t.Errorf("%s did not take the late dial for a duplicate: %v", other.name, refusals)
				}
			})
		}
	}
}

func TestAKeyThatRunsTwiceIsNoticedAndARestartIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log bytes.Buffer
		network := NewMemoryNetwork()
		alice := startConfigured(t, "alice", Config{Transport: network, Logger: slog.New(slog.NewTextHandler(&log, nil))}, anyMemory)
		bob, twin := startPeer(t, "bob", network, anyMemory), startPeer(t, "bob", network, anyMemory)
		alice.befriend(t, bob.silent())
		bob.befriend(t, alice.dialed())
		pass(time.Minute)
		twin.befriend(t, alice.dialed())
		if synctest.Wait(); alice.stateOf(bob).KeyRunsTwice {
			t.Error("one replacement was taken for a second daemon")
		}
		if pass(time.Minute); !alice.stateOf(bob).KeyRunsTwice || strings.Count(log.String(), "run twice") != 1 {
			t.Errorf("the second daemon was not reported once:\n%s", &log)
		}
		twin.Close()
		if pass(time.Minute); alice.stateOf(bob).KeyRunsTwice {
			t.Error("the warning outlived its cause")
		}
	})
}
