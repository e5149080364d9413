package carrier

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/transport"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// lanesID offers the multiplexer in Noise's handshake.
const lanesID = "/hedgerow/lanes/1"

// lanes is a connection as a swarm wants it, with a multiplexer made for one
// busy stream and a few rare ones. The dialer's first stream, as a rule the
// link, has the main lane of the records to itself, and the connection ends
// with it. All others are yamux's, on the side lane, and move while the first is read.
//
// On yamux a link would cost three more goroutines, two more hand-offs a hop,
// and a window of data beyond the reach of its fair queue.
type lanes struct {
	session       *gate.Session
	self          peer.ID
	local, remote multiaddr.Multiaddr
	transport     transport.Transport
	listener      bool
	firstTaken    atomic.Bool
	closed        atomic.Bool

	// yamux starts when either end first needs it, or not at all if Close comes first.
	starting sync.Once
	started  chan struct{}
	side     network.MuxedConn
	toSide   net.Conn
}

var errNoLanes = errors.New("the friend did not offer lanes and a cipher for them")

// isBare reports whether a link runs on the session itself. No circuit may be
// bare: closing one waits for the relay, and a link's end must not block.
func isBare(session *gate.Session, path Path) bool {
	return !path.Relayed && !slices.Contains(session.Agreed, lanesID)
}

// multiplex puts lanes on a session, or closes it.
func (n *Network) multiplex(session *gate.Session, socket net.Conn, direction network.Direction, began time.Time, path Path) (*connection, error) {
	l := &lanes{session: session, self: n.ID(), transport: n.host.intake, listener: direction == network.DirInbound, started: make(chan struct{})}
	var err error
	if circuit, ok := socket.(manet.Conn); ok {
		l.local, l.remote, l.transport = circuit.LocalMultiaddr(), circuit.RemoteMultiaddr(), n.circuits
	} else if l.local, err = manet.FromNetAddr(socket.LocalAddr()); err == nil {
		l.remote, err = manet.FromNetAddr(socket.RemoteAddr())
	}
	if session.Records == nil || !slices.Contains(session.Agreed, lanesID) {
		err = errNoLanes
	}
	if err != nil {
		socket.Close()
		return nil, err
	}
	session.Records.Side = l.hearSide
	return &connection{CapableConn: l, began: began, path: path, wire: session.Wire}, nil
}

func (l *lanes) startSide() {
	defer close(l.started)
	config := *yamux.DefaultTransport
	config.MaxStreamWindowSize, config.MaxMessageSize = maxWindow, gate.MaxWrite
	config.MaxIncomingStreams, config.AcceptBacklog = maxStreams, maxStreams
	// The link has the keepalives and the timeouts. yamux needs only a rough round trip, to grow its windows.
	config.EnableKeepAlive, config.MeasureRTTInterval, config.ConnectionWriteTimeout = false, time.Hour, time.Hour
	near, far := net.Pipe()
	l.toSide = near
	l.side, _ = config.NewConn(sideLane{far, l.session.Records}, l.listener, nil) // only a bad config fails
}

// sideLane is yamux's connection.
type sideLane struct {
	net.Conn
	records *gate.Records
}

func (s sideLane) Write(b []byte) (int, error) { return s.records.WriteSide(b) }

// Close ends the whole connection, and with it a write that yamux would wait for.
func (s sideLane) Close() error { return errors.Join(s.Conn.Close(), s.records.Close()) }

func (l *lanes) hearSide(b []byte) error {
	if l.starting.Do(l.startSide); l.side == nil {
		return net.ErrClosed
	}
	_, err := l.toSide.Write(b)
	return err
}

func (l *lanes) OpenStream(ctx context.Context) (network.MuxedStream, error) {
	if !l.listener && !l.firstTaken.Swap(true) {
		return mainLane{l.session.Records, l}, nil
	}
	if l.starting.Do(l.startSide); l.side == nil {
		return nil, net.ErrClosed
	}
	return l.side.OpenStream(ctx)
}

func (l *lanes) AcceptStream() (network.MuxedStream, error) {
	if l.listener && !l.firstTaken.Swap(true) {
		return mainLane{l.session.Records, l}, nil
	}
	if <-l.started; l.side == nil {
		return nil, net.ErrClosed
	}
	return l.side.AcceptStream()
}

func (l *lanes) Close() error {
	l.closed.Store(true)
	err := l.session.Close()
	if l.starting.Do(func() { close(l.started) }); l.side != nil {
		l.side.Close()
	}
	return err
}

func (l *lanes) CloseWithError(network.ConnErrorCode) error { return l.Close() }
func (l *lanes) IsClosed() bool                             { return l.closed.Load() }
func (*lanes) As(any) bool                                  { return false }
func (l *lanes) LocalPeer() peer.ID                         { return l.self }
func (l *lanes) RemotePeer() peer.ID                        { return l.session.Friend }
func (l *lanes) RemotePublicKey() crypto.PubKey             { return l.session.FriendKey }
func (l *lanes) LocalMultiaddr() multiaddr.Multiaddr        { return l.local }
func (l *lanes) RemoteMultiaddr() multiaddr.Multiaddr       { return l.remote }
func (l *lanes) Transport() transport.Transport             { return l.transport }
func (*lanes) Scope() network.ConnScope                     { return &network.NullScope{} }

func (*lanes) ConnState() network.ConnectionState {
	return network.ConnectionState{Security: noise.ID, StreamMultiplexer: lanesID, UsedEarlyMuxerNegotiation: true}
}

// mainLane is the first stream. It cannot be closed by halves.
type mainLane struct {
	*gate.Records
	of *lanes
}

func (m mainLane) Close() error                                 { return m.of.Close() }
func (m mainLane) CloseRead() error                             { return m.Close() }
func (m mainLane) CloseWrite() error                            { return m.Close() }
func (m mainLane) Reset() error                                 { return m.Close() }
func (m mainLane) ResetWithError(network.StreamErrorCode) error { return m.Close() }
