package overlay

import (
	"context"
	"errors"
	"net"
	"slices"

	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// Transport makes the byte streams that links run over.
type Transport interface {
	// Listen also returns the address that was bound.
	Listen(address multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error)
	Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error)
}

// TCP is the transport of /ip4, /ip6 and /dns addresses. It resolves a name anew for each dial.
type TCP struct{}

var errNotTCP = errors.New("not a TCP address such as /ip4/192.0.2.1/tcp/7400 or /dns/example.org/tcp/7400")

// CheckTCP reports whether TCP can use the address.
func CheckTCP(address multiaddr.Multiaddr) error {
	_, _, err := tcpArguments(address)
	return err
}

func tcpArguments(address multiaddr.Multiaddr) (network, hostPort string, err error) {
	host, port := multiaddr.SplitLast(address)
	if len(host) > 0 && host[0].Code() == multiaddr.P_IP6ZONE {
		host = host[1:]
	}
	if len(host) != 1 || port.Code() != multiaddr.P_TCP {
		return "", "", errNotTCP
	}
	if network, hostPort, err = manet.DialArgs(address); err != nil {
		return "", "", errNotTCP
	}
	return network, hostPort, nil
}

// isName reports whether dialing the address begins with a look-up.
func isName(address multiaddr.Multiaddr) bool {
	return len(address) > 0 && slices.Contains([]int{multiaddr.P_DNS, multiaddr.P_DNS4, multiaddr.P_DNS6}, address[0].Code())
}

// Listen implements Transport.
func (TCP) Listen(address multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error) {
	network, hostPort, err := tcpArguments(address)
	if err != nil {
		return nil, nil, err
	}
	// Links have keepalives of their own, so TCP's are off.
	config := net.ListenConfig{KeepAlive: -1, Control: limitUnsent}
	config.SetMultipathTCP(false) // its sockets refuse limitUnsent's option
	listener, err := config.Listen(context.Background(), network, hostPort)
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

// Dial implements Transport.
func (TCP) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	network, hostPort, err := tcpArguments(address)
	if err != nil {
		return nil, err
	}
	dialer := net.Dialer{KeepAlive: -1, Control: limitUnsent}
	return dialer.DialContext(ctx, network, hostPort)
}
