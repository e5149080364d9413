package carrier

import (
	"context"
	"net"

	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// Links have keepalives of their own, so TCP's are off.
var tcpDialer = net.Dialer{KeepAlive: -1, Control: limitUnsent}

// tcpListening leaves SO_REUSEPORT off, which would let a second daemon bind the port in silence.
func tcpListening() *net.ListenConfig {
	config := &net.ListenConfig{KeepAlive: -1, Control: limitUnsent}
	config.SetMultipathTCP(false) // its sockets refuse limitUnsent's option
	return config
}

// ListenTCP also returns the address that was bound.
func ListenTCP(address multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error) {
	e, err := parseTCP(address)
	if err != nil {
		return nil, nil, err
	}
	return listenTCP(e)
}

func listenTCP(e endpoint) (net.Listener, multiaddr.Multiaddr, error) {
	listener, err := tcpListening().Listen(context.Background(), "tcp"+e.family, e.hostPort())
	if err != nil {
		return nil, nil, err
	}
	bound, err := manet.FromNetAddr(listener.Addr())
	if err != nil {
		listener.Close()
		return nil, nil, err
	}
	return listener, bound, nil
}

// DialTCP resolves a name anew for each dial.
func DialTCP(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	e, err := parseTCP(address)
	if err != nil {
		return nil, err
	}
	return dialTCP(ctx, e)
}

func dialTCP(ctx context.Context, e endpoint) (net.Conn, error) {
	if e.onion {
		return nil, errNeedsProxy
	}
	return tcpDialer.DialContext(ctx, "tcp"+e.family, e.hostPort())
}
