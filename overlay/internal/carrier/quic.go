package carrier

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"net/netip"
	"strconv"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/transport"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	"github.com/multiformats/go-multiaddr"
	"github.com/quic-go/quic-go"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

var errNoAnswer = errors.New("no answer; the friend is down or has not added this node, or UDP is blocked")

// quicTransport is libp2p's QUIC on sockets behind the gate.
type quicTransport struct {
	transport.Transport
	gate *gate.Datagrams
}

func (n *Network) startQUIC() (*quicTransport, error) {
	if n.proxy != nil {
		return nil, errProxyQUIC
	}
	var resetKey quic.StatelessResetKey
	var tokenKey quic.TokenGeneratorKey
	rand.Read(resetKey[:])
	rand.Read(tokenKey[:])
	q := &quicTransport{gate: n.gate.Datagrams()}
	sockets, err := quicreuse.NewConnManager(resetKey, tokenKey, quicreuse.OverrideListenUDP(q.gate.Listen))
	if err != nil {
		return nil, err
	}
	if err := n.own(sockets.Close); err != nil {
		return nil, err
	}
	q.Transport, err = libp2pquic.NewTransport(n.gate.Key, sockets, nil, nil, nil)
	return q, err
}

func (n *Network) listenQUIC(address multiaddr.Multiaddr) (multiaddr.Multiaddr, error) {
	q, err := n.quic()
	if err != nil {
		return nil, err
	}
	listener, err := q.Listen(address)
	if err != nil {
		return nil, err
	}
	n.spawn(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			if !n.gate.Admits(conn.RemotePeer()) { // a friend's proof, and another's certificate
				conn.Close()
				n.config.Refused(gate.ErrStranger)
				continue
			}
			_ = n.host.join(q.connection(conn, time.Now())) // the friend reports a failure
		}
	})
	return listener.Multiaddr(), n.own(listener.Close)
}

func (q *quicTransport) connection(conn transport.CapableConn, began time.Time) *connection {
	if address, _, err := quicreuse.FromQuicMultiaddr(conn.RemoteMultiaddr()); err == nil {
		q.gate.Connected(address.AddrPort(), conn.RemotePeer())
	}
	return &connection{CapableConn: conn, began: began, path: Path{Transport: QUIC}}
}

func (n *Network) linkOverQUIC(ctx context.Context, friend peer.ID, e endpoint) error {
	c, err := n.dialQUIC(ctx, friend, e)
	if err != nil {
		return err
	}
	return n.openLink(ctx, c)
}

// dialQUIC tries each of the endpoint's IP addresses in turn.
func (n *Network) dialQUIC(ctx context.Context, friend peer.ID, e endpoint) (*connection, error) {
	q, err := n.quic()
	if err != nil {
		return nil, err
	}
	addresses, err := resolve(ctx, e)
	for _, address := range addresses {
		var c *connection
		if c, err = q.dial(ctx, friend, address, n.config.Timeouts.Dial); err == nil {
			return c, nil
		}
	}
	return nil, err
}

func resolve(ctx context.Context, e endpoint) (addresses []netip.AddrPort, err error) {
	if e.onion {
		return nil, errNeedsProxy
	}
	if !e.named {
		address, err := netip.ParseAddrPort(e.hostPort())
		return []netip.AddrPort{address}, err
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	found, err := net.DefaultResolver.LookupNetIP(ctx, "ip"+e.family, e.host)
	port, _ := strconv.ParseUint(e.port, 10, 16) // the multiaddr has checked it
	for _, ip := range found {
		addresses = append(addresses, netip.AddrPortFrom(ip.Unmap(), uint16(port)))
	}
	return addresses, err
}

func (q *quicTransport) dial(ctx context.Context, friend peer.ID, address netip.AddrPort, timeout time.Duration) (*connection, error) {
	target, err := quicreuse.ToQuicMultiaddr(net.UDPAddrFromAddrPort(address), quic.Version1)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	q.gate.Expect(address, friend)
	conn, err := q.Dial(ctx, target, friend)
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		return nil, errNoAnswer
	}
	if err != nil {
		return nil, err
	}
	return q.connection(conn, began), nil
}
