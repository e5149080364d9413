package carrier

import (
	"context"
	"net"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// dial tries for a link at one address.
func (n *Network) dial(ctx context.Context, friend peer.ID, address multiaddr.Multiaddr) error {
	e, err := parse(address)
	if n.config.Transport == nil {
		if err != nil {
			return err
		}
		if e.transport == QUIC {
			return n.linkOverQUIC(ctx, friend, e)
		}
	}
	socket, err := n.connect(ctx, address, e)
	if err != nil {
		return err
	}
	return n.linkOver(ctx, socket, friend, Path{Transport: nameOf(address)})
}

// connect makes the byte stream to an address.
func (n *Network) connect(ctx context.Context, address multiaddr.Multiaddr, e endpoint) (conn net.Conn, err error) {
	timeout := n.config.Timeouts.Dial
	switch {
	case n.proxy != nil:
		timeout += proxyTimeout
	case e.named:
		timeout += lookupTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	switch {
	case n.config.Transport != nil:
		return n.config.Transport.Dial(ctx, address)
	case n.proxy != nil:
		conn, err = n.proxy.dial(ctx, e)
	default:
		conn, err = dialTCP(ctx, e)
	}
	if err != nil || e.transport != WebSocket {
		return conn, err
	}
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	socket, err := openWebSocket(ctx, conn, e)
	if err != nil {
		conn.Close()
	}
	return socket, err
}

// linkOver makes a link of a dialed connection, or closes it.
func (n *Network) linkOver(ctx context.Context, socket net.Conn, friend peer.ID, path Path) error {
	began := time.Now()
	session, err := n.knock(ctx, socket, friend, path)
	if err != nil {
		return err
	}
	if isBare(session, path) {
		return n.offer(bareStream(session, network.DirOutbound, began, path))
	}
	c, err := n.multiplex(session, socket, network.DirOutbound, began, path)
	if err != nil {
		return err
	}
	return n.openLink(ctx, c)
}

// knock takes a dialed connection through the gate and Noise, or closes it.
func (n *Network) knock(ctx context.Context, socket net.Conn, friend peer.ID, path Path) (*gate.Session, error) {
	defer context.AfterFunc(ctx, func() { socket.Close() })()
	conn := socket
	if path.Relayed {
		conn = inPieces{conn}
	}
	_ = conn.SetDeadline(time.Now().Add(n.config.Timeouts.Handshake)) // fails only if closed
	session, err := n.gate.Knock(conn, friend, n.offers)
	if err != nil {
		socket.Close()
	}
	return session, err
}

// offer hands over a stream. A dial's context has no say here, since the friend may already have taken the link.
func (n *Network) offer(stream *Stream) error { return offer(n.ctx, n.config.Callbacks, stream) }

func offer(ctx context.Context, to Callbacks, stream *Stream) error {
	defer context.AfterFunc(ctx, func() { stream.Close() })()
	err := to.Arrive(stream)
	if err != nil {
		stream.Close()
	}
	return err
}
