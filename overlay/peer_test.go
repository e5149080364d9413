package overlay

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/multiformats/go-multiaddr"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// testPeer is a host that keeps what it is sent.
type testPeer struct {
	*Host
	name string
	deaf chan struct{} // if set, the peer reads nothing until it is closed

	mu       sync.Mutex
	ups      int
	downs    int
	received [][]byte
}

func keyOf(name string) ed25519.PrivateKey {
	seed := make([]byte, ed25519.SeedSize)
	copy(seed, name)
	return ed25519.NewKeyFromSeed(seed)
}

const (
	anyMemory    = "/memory/0"
	anyLoopback  = "/ip4/127.0.0.1/tcp/0"
	anyQUIC      = "/ip4/127.0.0.1/udp/0/quic-v1"
	anyWebSocket = anyLoopback + "/ws"
)

func startPeer(t testing.TB, name string, transport Transport, listen string) *testPeer {
	t.Helper()
	return startConfigured(t, name, Config{Transport: transport}, listen)
}

func startConfigured(t testing.TB, name string, config Config, listen ...string) *testPeer {
	t.Helper()
	p := &testPeer{name: name}
	config.Key, config.LinkUp = keyOf(name), p.linkUp
	if config.Transport == nil && config.LinkTimeout == 0 {
		config.LinkTimeout = time.Minute // real time, on a machine that may be busy
	}
	for _, address := range listen {
		config.Listen = append(config.Listen, multiaddr.StringCast(address))
	}
	var err error
	if p.Host, err = New(config); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

func (p *testPeer) linkUp(*Link) Receiver {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ups++
	return p
}

func (p *testPeer) Control(payload []byte) error { return p.Data(payload) }

func (p *testPeer) Data(payload []byte) error {
	if p.deaf != nil {
		<-p.deaf
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.received = append(p.received, bytes.Clone(payload))
	return nil
}

func (p *testPeer) deafen() (release func()) {
	p.deaf = make(chan struct{})
	return sync.OnceFunc(func() { close(p.deaf) })
}

func (p *testPeer) Down() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.downs++
}

func (p *testPeer) history() (ups, downs int, received [][]byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ups, p.downs, p.received
}

func (p *testPeer) links() int {
	ups, downs, _ := p.history()
	return ups - downs
}

// dialed and silent describe the peer to another, with and without its address.
func (p *testPeer) dialed() Friend {
	return Friend{Name: p.name, ID: p.ID(), Addresses: p.Listening()}
}
func (p *testPeer) silent() Friend { return p.at() }

func (p *testPeer) at(addresses ...string) Friend {
	f := Friend{Name: p.name, ID: p.ID()}
	for _, address := range addresses {
		f.Addresses = append(f.Addresses, multiaddr.StringCast(address))
	}
	return f
}

func (p *testPeer) befriend(t testing.TB, friends ...Friend) {
	t.Helper()
	if err := p.SetFriends(friends); err != nil {
		t.Fatal(err)
	}
}

func (p *testPeer) stateOf(other *testPeer) FriendState { return p.Friend(other.ID()) }

// tappedNetwork lets a test watch and spoil the connections that are dialed through it.
type tappedNetwork struct {
	*MemoryNetwork
	blackhole atomic.Bool  // what the dialer writes is lost
	writes    atomic.Int64 // by the dialer

	mu   sync.Mutex
	seen []byte // in both directions
}

func (n *tappedNetwork) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	conn, err := n.MemoryNetwork.Dial(ctx, address)
	if err != nil {
		return nil, err
	}
	return tappedConn{conn, n}, nil
}

func (n *tappedNetwork) note(b []byte) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.seen = append(n.seen, b...)
}

func (n *tappedNetwork) transcript() []byte {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.seen
}

type tappedConn struct {
	net.Conn
	network *tappedNetwork
}

func (c tappedConn) Read(b []byte) (int, error) {
	n, err := c.Conn.Read(b)
	c.network.note(b[:n])
	return n, err
}

func (c tappedConn) Write(b []byte) (int, error) {
	if c.network.blackhole.Load() {
		return len(b), nil
	}
	c.network.writes.Add(1)
	c.network.note(b)
	return c.Conn.Write(b)
}

func (p *testPeer) forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.received = nil
}
