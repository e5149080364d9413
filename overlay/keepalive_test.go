package overlay

import (
	"context"
	"net"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/slowline"
	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

// restingPair is a link that both ends allow to rest, a minute after it came up. Bob's writes are tapped.
func restingPair(t *testing.T, config Config) (network *tappedNetwork, alice, bob *testPeer) {
	network = &tappedNetwork{MemoryNetwork: NewMemoryNetwork()}
	config.Transport = network
	alice, bob = startConfigured(t, "alice", config, anyMemory), startConfigured(t, "bob", config, anyMemory)
	alice.befriend(t, bob.silent())
	bob.befriend(t, alice.dialed())
	synctest.Wait()
	alice.stateOf(bob).Link.AllowRest(true)
	bob.stateOf(alice).Link.AllowRest(true)
	pass(time.Minute)
	return network, alice, bob
}

func TestALinkRestsOnlyWhileBothEndsAllowIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network, alice, bob := restingPair(t, Config{})
		writesInAnHour := func() int64 {
			before := network.writes.Load()
			pass(time.Hour)
			return network.writes.Load() - before
		}
		resting := writesInAnHour()
		alice.stateOf(bob).Link.AllowRest(false)
		awake := writesInAnHour()
		if _, downs, _ := alice.history(); downs > 0 || resting != int64(time.Hour/restInterval) || awake < 10*resting {
			t.Errorf("%d keepalives at rest and %d awake; the link fell %d times", resting, awake, downs)
		}
	})
}

func TestOnlyAVersion1FriendGetsTheClocksInEveryKeepalive(t *testing.T) {
	for version, want := range map[uint8]int{firstVersion: 100, protocolVersion: 100/clocksEvery + clocksEvery - 1} {
		link, withClocks := newLink(&carrier.Stream{}, nil, DefaultLinkTimeout, greeting{version: version}), 0
		link.keepalive.roundTrip = time.Millisecond
		for range 100 {
			link.queueKeepalive()
			withClocks += link.queue.takeUrgent().size / (len(frameHeader{}) + keepaliveSize)
		}
		if withClocks != want {
			t.Errorf("version %d: %d of 100, want %d", version, withClocks, want)
		}
	}
}

func TestHowSoonTheDeathOfALinkThatMayRestIsNoticed(t *testing.T) {
	for name, tc := range map[string]struct {
		before, after func(own, friends *Link)
		within        time.Duration
	}{
		"left alone":         {within: restTimeout},
		"a packet takes it":  {after: func(own, _ *Link) { own.SendData(0, []byte("data")) }, within: DefaultLinkTimeout},
		"tree news takes it": {after: func(own, _ *Link) { own.SendControl(0, []byte("news")) }, within: DefaultLinkTimeout},
		"it is watched now":  {after: func(own, _ *Link) { own.AllowRest(false) }, within: DefaultLinkTimeout},
		"the friend watches": {before: func(_, friends *Link) { friends.AllowRest(false) }, within: DefaultLinkTimeout},
	} {
		synctest.Test(t, func(t *testing.T) {
			network, alice, bob := restingPair(t, Config{})
			own, friends := alice.stateOf(bob).Link, bob.stateOf(alice).Link
			if tc.before != nil {
				tc.before(own, friends)
			}
			pass(time.Minute)
			if network.blackhole.Store(true); tc.after != nil {
				tc.after(own, friends)
			}
			if pass(tc.within); alice.Counts().Closes[Timeout] != 1 {
				t.Errorf("%s: closes: %v", name, alice.Counts().Closes)
			}
		})
	}
}

// The largest frame takes 16 s here, and wakes the link at every point of its cycle.
func TestALinkOnASlowLineRestsAndWakesWithoutFalling(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		line := slowline.Line{Delay: 200 * time.Millisecond, Rate: 64_000}
		t.Cleanup(func() { pass(time.Minute) }) // for the line to carry the closes
		_, alice, bob := restingPair(t, Config{WrapStream: line.Wrap})
		links := []*Link{alice.stateOf(bob).Link, bob.stateOf(alice).Link}
		for i := range 100 {
			links[i%3%2].SendData(0, make([]byte, MaxPayload>>(i%2*8)))
			pass(20*time.Second + time.Duration(i)*331*time.Millisecond)
		}
		_, downs, toAlice := alice.history()
		if _, _, toBob := bob.history(); downs > 0 || len(toAlice)+len(toBob) != 100 {
			t.Errorf("%d frames arrived; closes: %v, %v", len(toAlice)+len(toBob), alice.Counts().Closes, bob.Counts().Closes)
		}
	})
}

func TestALinkWithALongRoundTripWakesWithoutFalling(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		line := slowline.Line{Delay: 1500 * time.Millisecond, Rate: 1e6}
		t.Cleanup(func() { pass(time.Minute) }) // for the line to carry the closes
		_, alice, bob := restingPair(t, Config{WrapStream: line.Wrap})
		alice.stateOf(bob).Link.SendData(0, []byte("data"))
		pass(time.Minute)
		if _, downs, received := bob.history(); downs > 0 || len(received) != 1 {
			t.Errorf("%d frames arrived; closes: %v", len(received), alice.Counts().Closes)
		}
	})
}

// Mallory sits on the path and has no key. She cuts Bob off, begins a long record in his name, and drips its bytes.
func TestForgedBytesDoNotKeepADeadLinkUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := &hijackedNetwork{MemoryNetwork: NewMemoryNetwork()}
		alice, bob := startPeer(t, "alice", path, anyMemory), startPeer(t, "bob", path, anyMemory)
		bob.befriend(t, alice.silent())
		alice.befriend(t, bob.dialed())
		synctest.Wait()
		link := alice.stateOf(bob).Link
		path.seized.Store(true)
		if pass(frameTimeout / 2); link.ended.Load() != nil {
			t.Fatal("the drip was not taken for a slow line: ", link.ended.Load())
		}
		if pass(frameTimeout); alice.Counts().Closes[Timeout] != 1 {
			t.Errorf("closes: %v", alice.Counts().Closes)
		}
		alice.Close()
		pass(time.Minute) // for the last drip
	})
}

// hijackedNetwork, once seized, swallows what a dialer writes and gives it a byte a second.
type hijackedNetwork struct {
	*MemoryNetwork
	seized atomic.Bool
}

func (n *hijackedNetwork) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	if n.seized.Load() {
		return nil, net.ErrClosed
	}
	conn, err := n.MemoryNetwork.Dial(ctx, address)
	return &hijackedConn{Conn: conn, seized: &n.seized}, err
}

type hijackedConn struct {
	net.Conn
	seized *atomic.Bool
	closed atomic.Bool
}

func (c *hijackedConn) Close() error {
	c.closed.Store(true)
	return c.Conn.Close()
}

func (c *hijackedConn) Read(b []byte) (int, error) {
	if !c.seized.Load() {
		return c.Conn.Read(b)
	}
	if time.Sleep(time.Second); c.closed.Load() {
		return 0, net.ErrClosed
	}
	return copy(b, []byte{0x7f}), nil
}

func (c *hijackedConn) Write(b []byte) (int, error) {
	if c.seized.Load() {
		return len(b), nil
	}
	return c.Conn.Write(b)
}
