package carrier

import (
	"bytes"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"

	punchpb "github.com/libp2p/go-libp2p/p2p/protocol/holepunch/pb"
	"github.com/multiformats/go-multiaddr"
)

var addressCases = map[string]struct {
	transport string
	listen    bool
}{
	"/ip4/192.0.2.1/tcp/1":                      {TCP, true},
	"/ip6zone/eth0/ip6/fe80::1/udp/1/quic-v1":   {QUIC, true},
	"/dns/example.org/udp/1/quic-v1":            {QUIC, false},
	"/ip6/::1/tcp/1/ws":                         {WebSocket, true},
	"/dns4/example.org/tcp/443/wss":             {WebSocket, false},
	"/dns/example.org/tcp/1/tls/ws/http-path/a": {WebSocket, false},
	"/onion3/" + strings.Repeat("a", 56) + ":1": {TCP, false},
	"/ip4/192.0.2.1":                            {},
	"/ip4/192.0.2.1/udp/1":                      {},
	"/ip4/192.0.2.1/udp/1/quic-v1/webtransport": {},
	"/ip4/192.0.2.1/tcp/1/tls":                  {},
	"/ip4/192.0.2.1/tcp/1/ws/p2p-circuit":       {},
	"/ip6zone/eth0/ip4/192.0.2.1/tcp/1":         {},
	"/dnsaddr/example.org/tcp/1":                {},
}

func TestAnAddressChoosesItsTransport(t *testing.T) {
	for text, want := range addressCases {
		address := multiaddr.StringCast(text)
		transport, err := TransportOf(address)
		if transport != want.transport || (err == nil) != (transport != "") || (CheckListen(address) == nil) != want.listen {
			t.Errorf("%s: %q, %v; to listen: %v", text, transport, err, CheckListen(address))
		}
	}
}

func FuzzAddress(f *testing.F) {
	for text := range addressCases {
		f.Add(multiaddr.StringCast(text).Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		address, err := multiaddr.NewMultiaddrBytes(data)
		if err != nil {
			return
		}
		if e, err := parse(address); err == nil && (e.transport == "" || e.port == "" || e.tls && e.transport != WebSocket) {
			t.Errorf("%s gave %+v", address, e)
		}
	})
}

func FuzzProxy(f *testing.F) {
	for _, text := range []string{"socks5://127.0.0.1:9050", "socks5h://u:p@[::1]:1/", "http://a:1", "socks5://a", "socks5://a:70000", "a:1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := parseProxy(text); err == nil && (!strings.HasPrefix(strings.ToLower(text), "socks5") || !strings.Contains(p.address, ":")) {
			t.Errorf("%q gave %+v", text, p)
		}
	})
}

// Whatever a friend says in a punch, nothing on this machine or its LAN is dialed.
func FuzzPunch(f *testing.F) {
	for _, text := range []string{
		"/ip4/198.51.100.2/tcp/1", "/ip4/10.0.0.1/tcp/1", "/ip4/127.0.0.1/tcp/1", "/ip4/169.254.1.1/tcp/1", "/ip4/0.0.0.0/tcp/1",
		"/ip6/::ffff:192.168.0.1/tcp/1", "/ip6/fd00::1/tcp/1", "/dns/localhost/tcp/1", "/ip6/2001:db8::99/tcp/22",
	} {
		var message bytes.Buffer
		_ = newPunchTalk(&message).say(punchpb.HolePunch_CONNECT, []multiaddr.Multiaddr{multiaddr.StringCast(text)})
		f.Add(message.Bytes())
	}
	_, lan, _ := net.ParseCIDR("2001:db8::1/64")
	f.Fuzz(func(t *testing.T, data []byte) {
		theirs, _ := newPunchTalk(bytes.NewBuffer(data)).hear(punchpb.HolePunch_CONNECT)
		for _, own := range []string{"/ip4/198.51.100.3/tcp/1", "/ip6/2001:db8::1/tcp/1"} {
			if target, ok := (hole{outside: multiaddr.StringCast(own)}).match(theirs, []net.Addr{lan}); ok {
				if ip := netip.MustParseAddr(target.host).Unmap(); ip.IsPrivate() || ip.IsLoopback() || ip.IsLinkLocalUnicast() || ip.IsUnspecified() || lan.Contains(ip.AsSlice()) {
					t.Errorf("%s would be dialed", ip)
				}
			}
		}
	})
}

func FuzzObservedAddress(f *testing.F) {
	f.Add(observed(multiaddr.StringCast("/ip4/198.51.100.2/tcp/1")))
	f.Add([]byte{0})
	f.Fuzz(func(t *testing.T, data []byte) {
		if address, err := readAddress(bytes.NewReader(data)); err == nil && !bytes.HasPrefix(data[1:], address.Bytes()) {
			t.Errorf("made up %s", address)
		}
	})
}

// script is a client that has said all that it will.
type script struct {
	net.Conn
	said   *strings.Reader
	answer bytes.Buffer
}

func (s *script) Read(b []byte) (int, error)  { return s.said.Read(b) }
func (s *script) Write(b []byte) (int, error) { return s.answer.Write(b) }

func FuzzWebSocketRequest(f *testing.F) {
	f.Add("GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n")
	f.Add("GET /secret HTTP/1.1\r\nHost: a\r\n\r\n")
	f.Add("secret\r\n\r\n")
	f.Add("GET secret HTTP/1.1\r\n\r\n")
	f.Fuzz(func(t *testing.T, request string) {
		near, far := net.Pipe()
		defer near.Close()
		defer far.Close()
		client := &script{Conn: near, said: strings.NewReader(request)}
		_, err := acceptWebSocket(client)
		if switched := strings.HasPrefix(client.answer.String(), "HTTP/1.1 101"); switched != (err == nil) || err != nil && strings.Contains(err.Error(), "secret") {
			t.Errorf("answered %q, with the error %v", &client.answer, err)
		}
	})
}

func TestLibp2pLogsLoseTheirAddresses(t *testing.T) {
	var log bytes.Buffer
	logger := slog.New(libp2pLog{slog.New(slog.NewTextHandler(&log, nil))}).With("logger", "swarm2").With("peer", "12D3KooW")
	logger.Info("chatter")
	logger.WithGroup("dial").Error("dial failed", "addr", "192.0.2.1")
	if text := log.String(); !strings.HasSuffix(text, "level=ERROR msg=\"libp2p: dial failed\" subsystem=swarm2\n") || strings.Contains(text, "chatter") {
		t.Error(text)
	}
}
