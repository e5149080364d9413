package carrier

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/core/transport"
	blankhost "github.com/libp2p/go-libp2p/p2p/host/blank"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	circuitproto "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/proto"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// swarmHost is a libp2p host that speaks only the protocols that we give it,
// so no identify. Its swarm never dials or binds anything: each connection is
// handed in once it has passed the gate. That keeps out the swarm's long
// backoff, its cache of resolved names, and any address that we did not choose.
type swarmHost struct {
	host.Host
	intake    *intake
	handshake time.Duration
}

func (n *Network) startHost() error {
	store, err := pstoremem.NewPeerstore()
	if err != nil {
		return err
	}
	bus := eventbus.NewBus()
	s, err := swarm.NewSwarm(n.gate.ID, store, bus)
	if err != nil {
		store.Close()
		return err
	}
	h := &swarmHost{intake: &intake{arrivals: make(chan transport.CapableConn), closed: make(chan struct{})}, handshake: n.config.Timeouts.Handshake}
	if err := errors.Join(n.own(s.Close), n.own(store.Close), store.AddPrivKey(n.gate.ID, n.gate.Key), s.AddTransport(h.intake)); err != nil {
		return err
	}
	h.Host = blankhost.NewBlankHost(s, blankhost.WithEventBus(bus))
	s.Notify(&network.NotifyBundle{ConnectedF: func(_ network.Network, conn network.Conn) { connectionOf(conn).joined <- conn }})
	s.SetStreamHandler(n.serveStream)
	n.host, n.quic = h, sync.OnceValues(n.startQUIC)
	n.handle(LinkProtocol, n.acceptLink)
	n.handle(punchProtocol, n.answerPunch)
	if err := n.startCircuits(); err != nil {
		return err
	}
	if n.config.RelayRate > 0 {
		if err := n.startRelay(); err != nil {
			return err
		}
	}
	return s.Listen(intakeAddress)
}

// serveStream stands before every protocol, libp2p's too. It gives a stream the handshake's timeout.
func (n *Network) serveStream(s network.Stream) {
	_ = s.SetDeadline(time.Now().Add(n.host.handshake)) // fails only if closed
	id, handler, err := n.host.Mux().Negotiate(s)
	// Only a friend that was named as a relay may bring a circuit.
	if from := s.Conn().RemotePeer(); err != nil || !n.gate.Admits(from) ||
		id == circuitproto.ProtoIDv2Stop && !slices.Contains(relaysOf(*n.friends.Load()), from) {
		_ = s.Reset()
		return
	}
	if id == circuitproto.ProtoIDv2Hop || id == circuitproto.ProtoIDv2Stop {
		_ = s.SetDeadline(time.Time{}) // these keep their own, and become circuits
	}
	_ = handler(id, s) // it never fails
}

// handle serves a protocol of our own.
func (n *Network) handle(id protocol.ID, handler func(network.Stream, *connection)) {
	n.host.SetStreamHandler(id, func(s network.Stream) {
		if !n.enter() {
			_ = s.Reset()
			return
		}
		defer n.running.Done()
		handler(s, connectionOf(s.Conn()))
	})
}

// NewStream keeps libp2p's relay and its client to the connection of a direct
// link. The swarm might pick one that is about to close, such as a hole's.
func (h *swarmHost) NewStream(ctx context.Context, friend peer.ID, ids ...protocol.ID) (network.Stream, error) {
	conn := h.find(friend, false)
	if conn == nil {
		return nil, network.ErrNoConn
	}
	return h.open(ctx, conn, ids[0])
}

var errCrowded = errors.New("the friend has too many connections at once")

// join hands a connection to the swarm, or closes it. It is closed soon unless a link takes it.
func (h *swarmHost) join(c *connection) error {
	if len(h.Network().ConnsToPeer(c.RemotePeer())) >= maxConnections {
		c.Close()
		return errCrowded
	}
	c.joined = make(chan network.Conn, 1)
	c.unclaimed = time.AfterFunc(h.handshake, func() { c.Close() })
	select {
	case h.intake.arrivals <- c:
		select {
		case c.inSwarm = <-c.joined:
			return nil
		case <-h.intake.closed:
		}
	case <-h.intake.closed:
	}
	c.unclaimed.Stop()
	c.Close()
	return net.ErrClosed
}

// find returns a connection that carries a link to the friend, and is relayed or not.
func (h *swarmHost) find(friend peer.ID, relayed bool) network.Conn {
	for _, conn := range h.Network().ConnsToPeer(friend) {
		if c := connectionOf(conn); c.path.Relayed == relayed && c.linked.Load() && !conn.IsClosed() {
			return conn
		}
	}
	return nil
}

var intakeAddress = multiaddr.StringCast("/memory/0")

// intake is the swarm's only transport, and that transport's only listener.
type intake struct {
	arrivals chan transport.CapableConn
	closed   chan struct{}
	closing  sync.Once
}

func (*intake) Dial(context.Context, multiaddr.Multiaddr, peer.ID) (transport.CapableConn, error) {
	return nil, errNoTransport
}
func (*intake) CanDial(multiaddr.Multiaddr) bool                         { return false }
func (*intake) Protocols() []int                                         { return []int{multiaddr.P_MEMORY} }
func (*intake) Proxy() bool                                              { return false }
func (i *intake) Listen(multiaddr.Multiaddr) (transport.Listener, error) { return i, nil }
func (*intake) Addr() net.Addr                                           { return gate.NamedAddr("intake") }
func (*intake) Multiaddr() multiaddr.Multiaddr                           { return intakeAddress }

func (i *intake) Accept() (transport.CapableConn, error) {
	select {
	case conn := <-i.arrivals:
		return conn, nil
	case <-i.closed:
		return nil, transport.ErrListenerClosed
	}
}

func (i *intake) Close() error {
	i.closing.Do(func() { close(i.closed) })
	return nil
}
