package carrier

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-reuseport"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/redact"
)

var (
	errNoLookout = errors.New("the relay has no TCP or QUIC address from which to learn this node's own")
	errPrivate   = errors.New("the relay sees this node at a private address")
)

// hole is a local port whose outside address the relay has just seen.
type hole struct {
	// toRelay is a connection of its own, and keeps the NAT's mapping alive.
	toRelay *connection
	inside  net.Addr // of TCP; QUIC has one socket for all
	outside multiaddr.Multiaddr
	// loopback is set if the relay is configured on this machine, where the friend may then be too.
	loopback bool
}

// openHoles opens one hole for each transport on which the relay has an address.
// If it returns none, the error says why.
func (n *Network) openHoles(relay peer.ID) (holes []hole, err error) {
	if n.proxy != nil {
		return nil, errProxyPunch
	}
	ctx, cancel := context.WithTimeout(n.ctx, punchTimeout)
	defer cancel()
	var (
		looking sync.WaitGroup
		mu      sync.Mutex
	)
	err = errNoLookout
	for _, address := range n.friend(relay).Addresses {
		e, _ := parse(address)
		if listens := slices.ContainsFunc(n.listening, isQUIC); e.transport != TCP && (e.transport != QUIC || !listens) {
			continue
		}
		looking.Go(func() {
			h, failure := n.openHole(ctx, relay, e)
			mu.Lock()
			defer mu.Unlock()
			switch {
			case failure != nil:
				err = fmt.Errorf("cannot learn this node's outside address: %w", redact.Addresses(failure))
			case slices.ContainsFunc(holes, func(other hole) bool { return sameKind(other.outside, h.outside) }):
				h.toRelay.Close()
			default:
				holes = append(holes, h)
				// The others get a little longer, so that a dead address does not hold up the punch.
				time.AfterFunc(punchTimeout/4, cancel)
			}
		})
	}
	looking.Wait()
	return holes, err
}

func isQUIC(address multiaddr.Multiaddr) bool { return nameOf(address) == QUIC }

// sameKind reports whether two addresses have the same IP version and transport.
func sameKind(a, b multiaddr.Multiaddr) bool {
	return slices.EqualFunc(a, b, func(x, y multiaddr.Component) bool { return x.Code() == y.Code() })
}

func (n *Network) openHole(ctx context.Context, relay peer.ID, e endpoint) (h hole, err error) {
	if e.transport == QUIC {
		h.toRelay, err = n.dialQUIC(ctx, relay, e)
	} else {
		h.toRelay, h.inside, err = n.dialFromFreshPort(ctx, relay, e)
	}
	if err != nil {
		return h, err
	}
	if err := n.host.join(h.toRelay); err != nil {
		return h, err
	}
	configured, _ := netip.ParseAddr(e.host)
	h.loopback = configured.IsLoopback()
	if h.outside, err = n.askAddress(ctx, h.toRelay.inSwarm); err == nil && !h.usable(h.outside) {
		err = errPrivate
	}
	if err != nil {
		h.toRelay.Close()
	}
	return h, err
}

func (n *Network) dialFromFreshPort(ctx context.Context, relay peer.ID, e endpoint) (*connection, net.Addr, error) {
	socket, err := dialShared(ctx, &net.TCPAddr{}, e)
	if err != nil {
		return nil, nil, err
	}
	session, err := n.knock(ctx, socket, relay, Path{Transport: TCP})
	if err != nil {
		return nil, nil, err
	}
	c, err := n.multiplex(session, socket, network.DirOutbound, time.Now(), Path{Transport: TCP})
	return c, socket.LocalAddr(), err
}

func (n *Network) askAddress(ctx context.Context, toRelay network.Conn) (multiaddr.Multiaddr, error) {
	s, err := n.openAtRelay(ctx, toRelay, observeProtocol)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = s.Reset() })()
	return readAddress(s) // the stream stays open, since the connection may end with it
}

func readAddress(from io.Reader) (multiaddr.Multiaddr, error) {
	size := make([]byte, 1)
	if _, err := io.ReadFull(from, size); err != nil {
		return nil, err
	}
	if size[0] == 0 {
		return nil, errPrivate
	}
	address := make([]byte, size[0])
	if _, err := io.ReadFull(from, address); err != nil {
		return nil, err
	}
	return multiaddr.NewMultiaddrBytes(address)
}

// ipOf returns the IP address of a plain TCP or QUIC address.
func ipOf(address multiaddr.Multiaddr) (netip.Addr, bool) {
	e, _ := parse(address)
	ip, err := netip.ParseAddr(e.host)
	return ip.Unmap(), err == nil && !e.named && e.transport != WebSocket
}

// carrierGrade is a provider's or a VPN's private range (RFC 6598).
var carrierGrade = netip.MustParsePrefix("100.64.0.0/10")

func isPublic(ip netip.Addr) bool {
	return ip.IsGlobalUnicast() && !ip.IsPrivate() && !carrierGrade.Contains(ip)
}

// usable keeps private addresses out of a punch. This node's own are not the
// friend's business, and the friend's word must not make it dial into its LAN.
func (h hole) usable(address multiaddr.Multiaddr) bool {
	ip, ok := ipOf(address)
	return ok && (isPublic(ip) || h.loopback && ip.IsLoopback())
}

// match picks the one of the friend's addresses that is dialed from this hole.
// A LAN's addresses can be public too, as most are in IPv6, so it is given the machine's own networks.
func (h hole) match(theirs [][]byte, networks []net.Addr) (endpoint, bool) {
	for _, encoded := range theirs {
		address, err := multiaddr.NewMultiaddrBytes(encoded)
		if err != nil || !sameKind(address, h.outside) {
			continue
		}
		ip, _ := ipOf(address)
		onLAN := slices.ContainsFunc(networks, func(own net.Addr) bool {
			lan, ok := own.(*net.IPNet)
			return ok && !ip.IsLoopback() && lan.Contains(ip.AsSlice())
		})
		e, _ := parse(address)
		return e, h.usable(address) && !onLAN
	}
	return endpoint{}, false
}

// Only the ports of holes are shared among sockets, never a listening one.
func sharePort(network, address string, socket syscall.RawConn) error {
	return errors.Join(reuseport.Control(network, address, socket), limitUnsent(network, address, socket))
}

func dialShared(ctx context.Context, from net.Addr, to endpoint) (net.Conn, error) {
	if to.onion {
		return nil, errNeedsProxy
	}
	dialer := tcpDialer
	dialer.LocalAddr, dialer.Control = from, sharePort
	return dialer.DialContext(ctx, "tcp"+to.family, to.hostPort())
}

func listenShared(ctx context.Context, at net.Addr) (net.Listener, error) {
	config := tcpListening()
	config.Control = sharePort
	return config.Listen(ctx, "tcp", at.String())
}
