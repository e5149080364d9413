package overlay

import (
	"context"
	"log/slog"
	"net"

	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

// Transport makes the byte streams that links run over, in place of a libp2p
// host. Such links pass the same gate, and cannot be relayed.
type Transport interface {
	// Listen also returns the address that was bound.
	Listen(address multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error)
	Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error)
}

// TCP is the transport of /ip4, /ip6 and /dns addresses. It resolves a name anew for each dial.
type TCP struct{}

// Listen implements Transport.
func (TCP) Listen(address multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error) {
	return carrier.ListenTCP(address)
}

// Dial implements Transport.
func (TCP) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	return carrier.DialTCP(ctx, address)
}

// CheckTCP reports whether TCP can use the address.
func CheckTCP(address multiaddr.Multiaddr) error { return carrier.CheckTCP(address) }

// TransportOf names the transport by which a host dials the address: tcp, quic
// or ws. It is an error if there is none.
func TransportOf(address multiaddr.Multiaddr) (string, error) { return carrier.TransportOf(address) }

// CheckListen reports whether Config.Listen may hold the address.
func CheckListen(address multiaddr.Multiaddr) error { return carrier.CheckListen(address) }

// CheckProxy reports whether Config.Proxy may have this value.
func CheckProxy(proxy string) error { return carrier.CheckProxy(proxy) }

// LogLibp2pTo sends the warnings and errors of all libp2p code in the process to
// the logger, without their peer IDs and addresses. Call it before any host starts.
func LogLibp2pTo(logger *slog.Logger) { carrier.LogLibp2pTo(logger) }
