package overlay

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os/exec"
	"strings"
	"sync"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
)

func listenOnLoopback(t *testing.T) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	return listener
}

func TestLinksCrossARealSOCKSServer(t *testing.T) {
	program, reserved := testenv.Tool(t, "microsocks"), listenOnLoopback(t)
	_, port, _ := net.SplitHostPort(reserved.Addr().String())
	reserved.Close()
	server := exec.CommandContext(t.Context(), program, "-i", "127.0.0.1", "-p", port, "-u", "user", "-P", "secret")
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() }) // the context has killed it
	for _, listen := range []string{anyLoopback, anyWebSocket} {
		alice := startConfigured(t, "alice", Config{Proxy: "socks5://user:secret@127.0.0.1:" + port})
		bob := startPeer(t, "bob", nil, listen)
		bob.befriend(t, alice.silent())
		alice.befriend(t, bob.dialed())
		sendEverySize(t, alice.awaitLink(t, bob), bob)
	}
}

// fakeTor is a SOCKS5 server that knows names which no nameserver does.
func fakeTor(t *testing.T, services map[string]*testPeer) string {
	listener := listenOnLoopback(t)
	serve := func(client net.Conn) {
		defer client.Close()
		read := func(size int) []byte {
			b := make([]byte, size)
			_, _ = io.ReadFull(client, b)
			return b
		}
		read(int(read(2)[1]))
		_, _ = client.Write([]byte{5, 0})
		name := read(int(read(5)[4]))
		service := services[fmt.Sprintf("%s:%d", name, binary.BigEndian.Uint16(read(2)))]
		if service == nil {
			return
		}
		server, err := net.Dial("tcp", "127.0.0.1:"+portOf(service))
		if err != nil {
			return
		}
		_, _ = client.Write([]byte{5, 0, 0, 1, 0, 0, 0, 0, 0, 0})
		go func() { _, _ = io.Copy(server, client); server.Close() }()
		_, _ = io.Copy(client, server)
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go serve(client)
		}
	}()
	return "socks5://" + listener.Addr().String()
}

func TestNamesAndOnionsGoToTheProxyUnresolved(t *testing.T) {
	onion := strings.Repeat("a", 56)
	bob, carol := startPeer(t, "bob", nil, anyLoopback), startPeer(t, "carol", nil, anyWebSocket)
	alice := startConfigured(t, "alice", Config{Proxy: fakeTor(t, map[string]*testPeer{onion + ".onion:7400": bob, "carol.invalid:80": carol})})
	bob.befriend(t, alice.silent())
	carol.befriend(t, alice.silent())
	alice.befriend(t, bob.at("/onion3/"+onion+":7400"), carol.at("/dns/carol.invalid/tcp/80/ws"))
	alice.awaitLink(t, bob)
	alice.awaitLink(t, carol)
}

// syncBuffer is a log that may be read while it is written.
type syncBuffer struct {
	sync.Mutex
	text bytes.Buffer
}

func (b *syncBuffer) Write(p []byte) (int, error) {
	b.Lock()
	defer b.Unlock()
	return b.text.Write(p)
}

func (b *syncBuffer) String() string {
	b.Lock()
	defer b.Unlock()
	return b.text.String()
}

func TestNothingGoesAroundADeadProxy(t *testing.T) {
	var log syncBuffer
	alice := startConfigured(t, "alice", Config{Proxy: "socks5://127.0.0.1:" + deadPort(t), Logger: slog.New(slog.NewTextHandler(&log, nil))}, anyQUIC)
	bob := startConfigured(t, "bob", Config{}, anyLoopback, anyQUIC, anyWebSocket)
	bob.befriend(t, alice.silent())
	alice.befriend(t, bob.dialed())
	for i, want := range []string{"cannot reach the proxy", "QUIC is off", "cannot reach the proxy"} {
		alice.awaitError(t, bob, bob.Listening()[i].String()+": "+want)
	}
	if ups, _, _ := bob.history(); ups > 0 || len(alice.Listening()) > 0 {
		t.Errorf("%d links came up, and the host listens on %v", ups, alice.Listening())
	}
	if text := log.String(); strings.Count(text, "cannot reach the proxy") != 1 || strings.Contains(text, "127.0.0.1") {
		t.Error(text)
	}
}

func TestAProxiedHostThatListensInTheOpenIsWarned(t *testing.T) {
	for listen, warned := range map[string]bool{anyLoopback: false, "/ip4/0.0.0.0/tcp/0": true} {
		var log syncBuffer
		startConfigured(t, "alice", Config{Proxy: "socks5://127.0.0.1:" + deadPort(t), Logger: slog.New(slog.NewTextHandler(&log, nil))}, listen)
		if strings.Contains(log.String(), "its own IP address") != warned {
			t.Errorf("on %s, the log is %q", listen, log.String())
		}
	}
}

// deadPort is the dialing end of a connection: taken, so that nobody else can listen there.
func deadPort(t *testing.T) string {
	conn, err := net.Dial("tcp", listenOnLoopback(t).Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	_, port, _ := net.SplitHostPort(conn.LocalAddr().String())
	return port
}

func TestAProxiedFriendStaysRelayed(t *testing.T) {
	tr := startTriangle(t, Config{}, anyLoopback)
	tr.alice = startConfigured(t, "alice", Config{Proxy: fakeTor(t, map[string]*testPeer{"relay.invalid:1": tr.relay})})
	tr.alice.befriend(t, tr.relay.at("/dns/relay.invalid/tcp/1"), tr.bob.via(tr.relay))
	tr.bob.befriend(t, tr.relay.dialed(), tr.alice.via(tr.relay))
	tr.alice.awaitError(t, tr.bob, "punching is off")
	tr.bob.awaitError(t, tr.alice, "offered no address")
}
