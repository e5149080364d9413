package carrier

import (
	"errors"
	"net"
	"net/url"
	"strings"

	"github.com/multiformats/go-multiaddr"
)

// The names of the transports.
const (
	TCP       = "tcp"
	QUIC      = "quic"
	WebSocket = "ws"
)

var (
	errNoTransport = errors.New("no transport can use it; write an address such as /ip4/192.0.2.1/tcp/7400, /ip4/192.0.2.1/udp/7400/quic-v1 or /dns/example.org/tcp/443/wss")
	errNotTCP      = errors.New("not a TCP address such as /ip4/192.0.2.1/tcp/7400 or /dns/example.org/tcp/7400")
	errDialOnly    = errors.New("it can only be dialed; listen on /tcp/N or /tcp/N/ws behind the onion service or reverse proxy")
	errNeedsProxy  = errors.New("an onion address needs a proxy, such as proxy = \"socks5://127.0.0.1:9050\"")
	errProxyQUIC   = errors.New("QUIC is off while a proxy is set")
)

// endpoint is a multiaddr that some transport can use.
type endpoint struct {
	transport  string
	family     string // "4", "6", or empty for both
	host, port string
	named      bool // the host must be looked up
	onion      bool
	tls        bool
	path       string
}

func (e endpoint) hostPort() string { return net.JoinHostPort(e.host, e.port) }

// components reads a multiaddr from the left.
type components multiaddr.Multiaddr

func (c *components) take(code int) (value string, found bool) {
	if len(*c) == 0 || (*c)[0].Code() != code {
		return "", false
	}
	value, *c = (*c)[0].Value(), (*c)[1:]
	return value, true
}

func (c *components) has(code int) bool {
	_, found := c.take(code)
	return found
}

var hostKinds = map[int]endpoint{
	multiaddr.P_IP4:  {family: "4"},
	multiaddr.P_IP6:  {family: "6"},
	multiaddr.P_DNS:  {named: true},
	multiaddr.P_DNS4: {named: true, family: "4"},
	multiaddr.P_DNS6: {named: true, family: "6"},
}

func parse(address multiaddr.Multiaddr) (endpoint, error) {
	rest := components(address)
	e, ok := takeSocket(&rest)
	if ok && e.transport == TCP {
		ok = e.takeWebSocket(&rest)
	}
	if !ok || len(rest) > 0 {
		return endpoint{}, errNoTransport
	}
	return e, nil
}

func takeSocket(rest *components) (e endpoint, ok bool) {
	if service, found := rest.take(multiaddr.P_ONION3); found {
		name, port, _ := strings.Cut(service, ":")
		return endpoint{transport: TCP, host: name + ".onion", port: port, onion: true}, true
	}
	zone, zoned := rest.take(multiaddr.P_IP6ZONE)
	if len(*rest) == 0 {
		return e, false
	}
	code := (*rest)[0].Code()
	if e, ok = hostKinds[code]; !ok || zoned && code != multiaddr.P_IP6 {
		return e, false
	}
	if e.host, _ = rest.take(code); zoned {
		e.host += "%" + zone
	}
	// An onion's name must never reach a nameserver (RFC 7686).
	e.onion = strings.HasSuffix(strings.ToLower(strings.TrimSuffix(e.host, ".")), ".onion")
	if e.port, ok = rest.take(multiaddr.P_TCP); ok {
		e.transport = TCP
		return e, true
	}
	e.transport = QUIC
	e.port, ok = rest.take(multiaddr.P_UDP)
	return e, ok && rest.has(multiaddr.P_QUIC_V1)
}

func (e *endpoint) takeWebSocket(rest *components) bool {
	if len(*rest) == 0 {
		return true
	}
	e.transport = WebSocket
	if e.tls = rest.has(multiaddr.P_WSS); !e.tls {
		if e.tls = rest.has(multiaddr.P_TLS); !rest.has(multiaddr.P_WS) {
			return false
		}
	}
	escaped, _ := rest.take(multiaddr.P_HTTP_PATH)
	path, err := url.QueryUnescape(escaped)
	e.path = path
	return err == nil
}

// TransportOf names the transport that dials the address, or says that none does.
func TransportOf(address multiaddr.Multiaddr) (string, error) {
	e, err := parse(address)
	return e.transport, err
}

// CheckListen reports whether a host can listen on such an address.
func CheckListen(address multiaddr.Multiaddr) error {
	_, err := parseListen(address)
	return err
}

func parseListen(address multiaddr.Multiaddr) (endpoint, error) {
	e, err := parse(address)
	if e.onion || e.tls || e.path != "" || e.named && e.transport == QUIC {
		return e, errDialOnly
	}
	return e, err
}

// CheckTCP reports whether the address is one of plain TCP.
func CheckTCP(address multiaddr.Multiaddr) error {
	_, err := parseTCP(address)
	return err
}

func parseTCP(address multiaddr.Multiaddr) (endpoint, error) {
	e, err := parse(address)
	if err != nil || e.transport != TCP || address[0].Code() == multiaddr.P_ONION3 {
		return e, errNotTCP
	}
	return e, nil
}
