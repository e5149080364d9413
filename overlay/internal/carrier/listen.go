package carrier

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

var errProxyName = errors.New("a name would be looked up around the proxy; give an IP address")

func (n *Network) listen(address multiaddr.Multiaddr) (multiaddr.Multiaddr, error) {
	if n.config.Transport != nil {
		listener, bound, err := n.config.Transport.Listen(address)
		if err != nil {
			return nil, err
		}
		return bound, n.serve(listener, nameOf(bound))
	}
	e, err := parseListen(address)
	switch {
	case err != nil:
		return nil, err
	case e.named && n.proxy != nil:
		return nil, errProxyName
	case e.transport == QUIC:
		return n.listenQUIC(address)
	}
	listener, bound, err := listenTCP(e)
	if err != nil {
		return nil, err
	}
	if e.transport == WebSocket {
		bound = bound.Encapsulate(multiaddr.StringCast("/ws"))
	}
	return bound, n.serve(listener, e.transport)
}

// nameOf names the transport of any address, even a caller's own kind.
func nameOf(address multiaddr.Multiaddr) string {
	if e, err := parse(address); err == nil {
		return e.transport
	}
	if _, last := multiaddr.SplitLast(address); last != nil {
		return last.Protocol().Name
	}
	return ""
}

func (n *Network) serve(listener net.Listener, transport string) error {
	n.spawn(func() {
		for {
			conn, err := listener.Accept()
			switch {
			case err == nil:
				n.receive(conn, Path{Transport: transport})
			case n.ctx.Err() != nil:
				return
			default:
				n.config.Refused(fmt.Errorf("%w: %w", ErrEvicted, redact.Addresses(err)))
				time.Sleep(acceptPause)
			}
		}
	})
	return n.own(listener.Close)
}

// receive seats an inbound connection in the lobby, and takes it from there.
func (n *Network) receive(conn net.Conn, path Path) {
	guest := n.lobby.enter(conn, lobbySize+n.gate.Len())
	admit := func() {
		var friend peer.ID
		err := n.admit(conn, path, func(id peer.ID) {
			friend = id
			n.lobby.identify(guest, id)
		})
		evicted := n.lobby.leave(guest)
		if err == nil {
			return
		}
		conn.Close()
		switch err = redact.Addresses(err); {
		case n.ctx.Err() != nil:
			return
		case evicted:
			err = ErrEvicted
		case os.IsTimeout(err):
			err = os.ErrDeadlineExceeded
		case friend == "" && !errors.Is(err, gate.ErrStranger):
			err = fmt.Errorf("%w: %w", gate.ErrStranger, err)
		}
		n.config.Refused(err)
	}
	if !n.spawn(admit) {
		conn.Close()
	}
}

// admit takes an inbound connection through the gate, to a link or into the swarm.
func (n *Network) admit(socket net.Conn, path Path, passed func(peer.ID)) (err error) {
	began, conn := time.Now(), socket
	defer context.AfterFunc(n.ctx, func() { socket.Close() })()
	deadline := began.Add(n.config.Timeouts.Handshake)
	_ = conn.SetDeadline(deadline) // fails only if closed
	switch {
	case path.Relayed:
		conn = inPieces{conn}
	case path.Transport == WebSocket && n.host != nil:
		if conn, err = acceptWebSocket(conn); err != nil {
			return err
		}
		_ = conn.SetDeadline(deadline) // the upgrade lifted it
	}
	session, err := n.gate.Challenge(conn, n.offers, passed)
	switch {
	case err != nil:
		return err
	case path.Relayed && relayOf(socket) != n.friend(session.Friend).Via:
		return errWrongRelay
	case isBare(session, path):
		return n.config.Arrive(bareStream(session, network.DirInbound, began, path))
	}
	c, err := n.multiplex(session, socket, network.DirInbound, began, path)
	if err != nil {
		return err
	}
	return n.host.join(c)
}
