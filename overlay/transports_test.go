package overlay

import (
	"bytes"
	"context"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"github.com/libp2p/go-libp2p/p2p/transport/websocket"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

var listenOn = map[string]string{"tcp": anyLoopback, "quic": anyQUIC, "ws": anyWebSocket}

func (p *testPeer) awaitLink(t *testing.T, to *testPeer) *Link {
	t.Helper()
	var link *Link
	testenv.Wait(t, p.name+" is linked to "+to.name, func() bool {
		link = p.stateOf(to).Link
		return link != nil && to.stateOf(p).Link != nil
	})
	return link
}

func (p *testPeer) awaitError(t *testing.T, of *testPeer, want string) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Logf("the state is %+v", p.stateOf(of))
		}
	}()
	testenv.Wait(t, p.name+" reports "+want, func() bool {
		state := p.stateOf(of)
		return strings.Contains(fmt.Sprint(state.LastError, state.PunchError), want)
	})
}

// sendEverySize checks that frames cross whole and in order.
func sendEverySize(t *testing.T, link *Link, to *testPeer) {
	t.Helper()
	var sent [][]byte
	for i := range 100 {
		payload := bytes.Repeat([]byte{byte(i)}, MaxPayload>>(i%19))
		if err := link.WaitForRoom(t.Context()); err != nil {
			t.Fatal(err)
		}
		link.SendData(0, payload)
		sent = append(sent, payload)
	}
	testenv.Wait(t, "all have arrived", func() bool { _, _, received := to.history(); return len(received) == len(sent) })
	if _, _, received := to.history(); !slices.EqualFunc(sent, received, bytes.Equal) {
		t.Error("the frames differ")
	}
}

func portOf(p *testPeer) string { return p.Listening()[0][1].Value() }

func TestEachTransportCarriesALinkToAName(t *testing.T) {
	for name, listen := range listenOn {
		t.Run(name, func(t *testing.T) {
			alice, bob := startConfigured(t, "alice", Config{}), startConfigured(t, "bob", Config{Abilities: 5}, listen)
			bob.befriend(t, alice.silent())
			alice.befriend(t, bob.at("/dns4/localhost"+bob.Listening()[0][1:].String()))
			link := alice.awaitLink(t, bob)
			if link.Transport() != name || bob.stateOf(alice).Link.Transport() != name || link.Relayed() || link.Abilities() != 5 {
				t.Errorf("the link is on %s, with abilities %d", link.Transport(), link.Abilities())
			}
			sendEverySize(t, link, bob)
			if frames, _ := link.SendData(0, make([]byte, MaxPayload+1)); frames != 1 {
				t.Error("an oversize payload was queued")
			}
			alice.Close()
			bob.awaitError(t, alice, "the friend closed the link")
		})
	}
}

func TestALateDialIsDeclinedOnEveryCarrier(t *testing.T) {
	for _, kind := range []string{"tcp", "quic", "ws", "a caller's host"} {
		t.Run(kind, func(t *testing.T) {
			start := func(name string) *testPeer {
				if listen, own := listenOn[kind]; own {
					return startConfigured(t, name, Config{}, listen)
				}
				return startConfigured(t, name, Config{Host: stockHost(t)})
			}
			alice, bob := start("alice"), start("bob")
			bob.befriend(t, alice.silent())
			alice.befriend(t, bob.dialed())
			alice.awaitLink(t, bob)
			bob.befriend(t, alice.dialed())
			for _, ends := range [][2]*testPeer{{alice, bob}, {bob, alice}} {
				link := ends[0].stateOf(ends[1]).Link
				link.path.Store(&path{Path: link.path.Load().Path}) // it came up long ago
			}
			for _, ends := range [][2]*testPeer{{alice, bob}, {bob, alice}} {
				if err := ends[0].carrier.Routes(ends[1].ID())[0].Try(t.Context()); !errors.Is(err, errDuplicate) {
					t.Errorf("%s's dial ended with %v", ends[0].name, err)
				}
			}
		})
	}
}

func TestAHostAndABareTransportLinkWhicheverDials(t *testing.T) {
	for _, transports := range [][2]Transport{{nil, TCP{}}, {TCP{}, nil}} {
		alice, bob := startPeer(t, "alice", transports[0], anyLoopback), startPeer(t, "bob", transports[1], anyLoopback)
		bob.befriend(t, alice.silent())
		alice.befriend(t, bob.dialed())
		sendEverySize(t, alice.awaitLink(t, bob), bob)
	}
}

func TestAPortInUseIsAnError(t *testing.T) {
	for name, listen := range listenOn {
		first := startPeer(t, "first", nil, listen)
		second, err := New(Config{Key: keyOf("second"), Listen: first.Listening()})
		if err == nil {
			second.Close()
		}
		if !strings.Contains(fmt.Sprint(err), "in use") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnAddressThatCannotBeDialedSaysWhy(t *testing.T) {
	alice, bob := startConfigured(t, "alice", Config{}), startConfigured(t, "bob", Config{})
	for address, want := range map[string]string{
		"/ip4/127.0.0.1/udp/1":                       "no transport",
		"/onion3/" + strings.Repeat("a", 56) + ":80": "needs a proxy",
		"/dns/x.onion/tcp/80/ws":                     "needs a proxy",
	} {
		alice.befriend(t, bob.at(address))
		alice.awaitError(t, bob, address+": ")
		alice.awaitError(t, bob, want)
	}
}

func TestWSSReachesAListenerBehindAReverseProxy(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the certificate is trusted through SSL_CERT_FILE")
	}
	alice, bob := startConfigured(t, "alice", Config{}), startPeer(t, "bob", nil, anyWebSocket)
	paths := make(chan string, 1)
	front := httptest.NewTLSServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		select {
		case paths <- r.In.URL.Path:
		default:
		}
		r.SetURL(&url.URL{Scheme: "http", Host: "127.0.0.1:" + portOf(bob)})
	}})
	defer front.Close()
	trusted := filepath.Join(t.TempDir(), "root.pem")
	if err := os.WriteFile(trusted, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("SSL_CERT_FILE", trusted)
	bob.befriend(t, alice.silent())
	alice.befriend(t, bob.at(fmt.Sprintf("/ip4/127.0.0.1/tcp/%d/wss/http-path/a%%2Fb", front.Listener.Addr().(*net.TCPAddr).Port)))
	sendEverySize(t, alice.awaitLink(t, bob), bob)
	if path := <-paths; path != "/a/b" {
		t.Errorf("the proxy was asked for %s", path)
	}
}

// stockHost is libp2p's own, on loopback.
func stockHost(t *testing.T) host.Host {
	t.Helper()
	h, err := libp2p.New(libp2p.ListenAddrStrings(anyLoopback), libp2p.DisableMetrics(),
		libp2p.Transport(tcp.NewTCPTransport), libp2p.Transport(libp2pquic.NewTransport), libp2p.Transport(websocket.New))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { h.Close() })
	return h
}

// A libp2p host that dials with a wrong peer ID is told the right one in its
// error, and one that guesses right gets a connection.
func TestAStockLibp2pHostLearnsNoPeerID(t *testing.T) {
	wrong := startConfigured(t, "wrong", Config{}).ID()
	learns := func(t *testing.T, target peer.ID, at []multiaddr.Multiaddr, patience time.Duration) bool {
		stranger := stockHost(t)
		dial := func(id peer.ID) error {
			ctx, cancel := context.WithTimeout(t.Context(), patience)
			defer cancel()
			return stranger.Connect(ctx, peer.AddrInfo{ID: id, Addrs: at})
		}
		return strings.Contains(fmt.Sprint(dial(wrong)), target.String()) || dial(target) == nil
	}
	if open := stockHost(t); !learns(t, open.ID(), open.Addrs(), time.Minute) {
		t.Fatal("the stranger does not even learn a stock host's ID")
	}
	for name, listen := range listenOn {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			alice, bob := startPeer(t, "alice", nil, listen), startConfigured(t, "bob", Config{})
			alice.befriend(t, bob.silent())
			bob.befriend(t, alice.dialed())
			alice.awaitLink(t, bob)
			if learns(t, alice.ID(), alice.Listening(), 400*time.Millisecond) {
				t.Error("the stranger learned the peer ID")
			}
		})
	}
}

// The stranger sends what any QUIC server answers, and a friend's own datagram
// that it overheard. A friend's link, made afterwards, shows that all was read.
func TestUDPAnswersAStrangerWithNothing(t *testing.T) {
	alice, bob := startPeer(t, "alice", nil, anyQUIC), startConfigured(t, "bob", Config{})
	alice.befriend(t, bob.silent())
	listen := func() (*net.UDPConn, string) {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { conn.Close() })
		return conn, fmt.Sprintf("/ip4/127.0.0.1/udp/%d/quic-v1", conn.LocalAddr().(*net.UDPAddr).Port)
	}
	hear := func(conn *net.UDPConn, patience time.Duration) []byte {
		b := make([]byte, 2000)
		_ = conn.SetReadDeadline(time.Now().Add(patience))
		n, _ := conn.Read(b)
		return b[:n]
	}
	target, _ := net.ResolveUDPAddr("udp4", "127.0.0.1:"+portOf(alice))

	tap, tapAddress := listen()
	bob.befriend(t, alice.at(tapAddress))
	genuine := hear(tap, time.Minute)
	unknownVersion := slices.Concat([]byte{0xc0, 0x1a, 0x2a, 0x3a, 0x4a, 8}, make([]byte, 1300))
	if _, err := tap.WriteToUDP(genuine, target); err != nil {
		t.Fatal(err)
	}

	stranger, _ := listen()
	for _, datagram := range [][]byte{genuine, genuine[:len(genuine)-proofSize], unknownVersion, bytes.Repeat([]byte{0x40}, 200), {0xc0}, {}} {
		if _, err := stranger.WriteToUDP(datagram, target); err != nil {
			t.Fatal(err)
		}
	}
	bob.befriend(t, alice.dialed())
	alice.awaitLink(t, bob)
	if answer := hear(stranger, 100*time.Millisecond); len(answer) > 0 {
		t.Errorf("the stranger was sent %x", answer)
	}
}

func TestLinksRunOnACallersHostAndLeaveItOpen(t *testing.T) {
	first, second := stockHost(t), stockHost(t)
	alice, bob := startConfigured(t, "alice", Config{Host: first}), startConfigured(t, "bob", Config{Host: second})
	mallory := startConfigured(t, "mallory", Config{Host: stockHost(t)})
	bob.befriend(t, alice.silent())
	mallory.befriend(t, bob.dialed())
	alice.befriend(t, bob.dialed())
	link := alice.awaitLink(t, bob)
	sendEverySize(t, link, bob)
	testenv.Wait(t, "the stranger is refused", func() bool { return bob.Counts().Refusals[Stranger] > 0 })
	if alice.ID() != first.ID() || link.Transport() != "tcp" || mallory.links() != 0 {
		t.Errorf("the link is on %s, and the stranger has %d", link.Transport(), mallory.links())
	}
	alice.Close()
	testenv.Wait(t, "the link has ended", func() bool { return bob.links() == 0 })
	if len(first.Network().ConnsToPeer(second.ID())) == 0 {
		t.Error("the caller's connection was closed")
	}
}
