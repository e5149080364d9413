package carrier

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"

	"golang.org/x/net/proxy"

	"github.com/hedgerow-net/hedgerow/internal/redact"
)

// socksProxy is a SOCKS5 server. It is given names unresolved.
type socksProxy struct {
	address string
	auth    *proxy.Auth
}

// The text is not repeated, since it may hold a password.
var errBadProxy = errors.New("the proxy is not of the form socks5://HOST:PORT or socks5://USER:PASSWORD@HOST:PORT")

// CheckProxy reports whether the text names a proxy.
func CheckProxy(text string) error {
	_, err := parseProxy(text)
	return err
}

func parseProxy(text string) (*socksProxy, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "socks5" && u.Scheme != "socks5h" || u.Hostname() == "" || len(u.Path) > 1 || u.RawQuery != "" {
		return nil, errBadProxy
	}
	if port, err := strconv.ParseUint(u.Port(), 10, 16); err != nil || port == 0 {
		return nil, errBadProxy
	}
	p := &socksProxy{address: u.Host}
	if u.User != nil {
		password, _ := u.User.Password()
		p.auth = &proxy.Auth{User: u.User.Username(), Password: password}
	}
	return p, nil
}

// ErrProxyDown is wrapped by the error of a dial that did not reach the proxy.
var ErrProxyDown = errors.New("cannot reach the proxy")

func (p *socksProxy) dial(ctx context.Context, e endpoint) (net.Conn, error) {
	conn, err := tcpDialer.DialContext(ctx, "tcp", p.address)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrProxyDown, redact.Addresses(err))
	}
	client, _ := proxy.SOCKS5("tcp", p.address, p.auth, dialed{conn}) // it never fails
	if _, err := client.(proxy.ContextDialer).DialContext(ctx, "tcp", e.hostPort()); err != nil {
		conn.Close()
		return nil, fmt.Errorf("the proxy did not connect: %w", redact.Addresses(err))
	}
	return conn, nil
}

// dialed gives a connection that exists to a library that wants to dial.
type dialed struct{ conn net.Conn }

func (d dialed) Dial(_, _ string) (net.Conn, error) { return d.conn, nil }
