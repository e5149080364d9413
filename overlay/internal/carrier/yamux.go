package carrier

import (
	"net"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/transport"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// multiplex runs yamux on a session, or closes it.
func (n *Network) multiplex(session *gate.Session, socket net.Conn, direction network.Direction, began time.Time, path Path) (*connection, error) {
	config := *yamux.DefaultTransport
	config.MaxStreamWindowSize, config.MaxMessageSize = maxWindow, noiseMessage
	config.MaxIncomingStreams, config.AcceptBacklog, config.PingBacklog = maxStreams, 16, 4
	// The link has the keepalives. yamux needs only a rough round trip, to grow its window.
	config.EnableKeepAlive, config.MeasureRTTInterval = false, time.Hour
	config.ConnectionWriteTimeout = 2 * n.config.Timeouts.Stall // it grants a write half of this at least

	c := &connection{began: began, path: path, wire: session.Wire, backlog: newBacklog(session)}
	muxed := &muxedConn{ConnSecurity: session, transport: n.host.intake}
	var err error
	if circuit, ok := socket.(circuitConn); ok {
		muxed.local, muxed.remote, muxed.transport = circuit.LocalMultiaddr(), circuit.RemoteMultiaddr(), circuit.client
	} else if muxed.local, err = manet.FromNetAddr(socket.LocalAddr()); err == nil {
		muxed.remote, err = manet.FromNetAddr(socket.RemoteAddr())
	}
	if err == nil {
		muxed.MuxedConn, err = config.NewConn(c.backlog, direction == network.DirInbound, nil)
	}
	if err != nil {
		socket.Close()
		return nil, err
	}
	c.CapableConn = muxed
	return c, nil
}

// muxedConn is Noise and yamux, as a swarm wants to see them.
type muxedConn struct {
	network.MuxedConn
	network.ConnSecurity
	local, remote multiaddr.Multiaddr
	transport     transport.Transport
}

func (m *muxedConn) LocalMultiaddr() multiaddr.Multiaddr  { return m.local }
func (m *muxedConn) RemoteMultiaddr() multiaddr.Multiaddr { return m.remote }
func (m *muxedConn) Transport() transport.Transport       { return m.transport }
func (*muxedConn) Scope() network.ConnScope               { return &network.NullScope{} }

// backlog lies under yamux, and counts what the link has written and yamux
// still holds. yamux would take a whole window at once, out of the reach of the
// link's fair queue, and no one window suits both a slow line and a long one.
type backlog struct {
	net.Conn
	mu      sync.Mutex
	drained sync.Cond
	held    int
	closed  bool
}

func newBacklog(conn net.Conn) *backlog {
	b := &backlog{Conn: conn}
	b.drained.L = &b.mu
	return b
}

// Write counts yamux's headers and other streams too, which errs towards not waiting.
func (b *backlog) Write(frame []byte) (int, error) {
	n, err := b.Conn.Write(frame)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.held = max(b.held-len(frame), 0); b.held == 0 {
		b.drained.Signal()
	}
	return n, err
}

func (b *backlog) Close() error {
	b.mu.Lock()
	b.closed = true
	b.drained.Signal()
	b.mu.Unlock()
	return b.Conn.Close()
}

// paced begins a write only when the one before it has left yamux.
type paced struct {
	net.Conn
	backlog *backlog
}

func (p paced) Write(batch []byte) (int, error) {
	b := p.backlog
	b.mu.Lock()
	for b.held > 0 && !b.closed {
		b.drained.Wait()
	}
	b.held = len(batch)
	b.mu.Unlock()
	return p.Conn.Write(batch)
}
