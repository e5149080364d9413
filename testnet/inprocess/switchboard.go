package inprocess

import (
	"context"
	"net"
	"strconv"
	"sync"
	"syscall"

	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// switchboard stands between the daemons and the real transport. Each node has
// a fixed address on it, so a restarted node may take any port, and nobody dials
// one that has been given up. Pauses and cuts happen here, unknown to the daemons.
type switchboard struct {
	transport overlay.Transport
	anyPort   multiaddr.Multiaddr
	gates     []gate // by node

	mu     sync.Mutex
	ports  []multiaddr.Multiaddr   // by node; nil unless it listens
	dialed map[graph.Link]net.Conn // the latest, by dialer and listener
	faults testnet.Faults
}

func newSwitchboard(nodes int, transport testnet.Transport) *switchboard {
	s := &switchboard{
		transport: overlay.TCP{}, anyPort: multiaddr.StringCast("/ip4/127.0.0.1/tcp/0"),
		gates: make([]gate, nodes), ports: make([]multiaddr.Multiaddr, nodes), dialed: map[graph.Link]net.Conn{},
	}
	if transport == testnet.Memory {
		s.transport, s.anyPort = overlay.NewMemoryNetwork(), multiaddr.StringCast("/memory/0")
	}
	return s
}

func fixedAddress(n graph.Node) string { return "/memory/" + strconv.Itoa(int(n)) }

func (s *switchboard) currentFaults() testnet.Faults {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.faults
}

func (s *switchboard) setDown(n graph.Node, down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults.SetDown(n, down)
}

func (s *switchboard) setCut(link graph.Link, cut bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults.SetCut(link[0], link[1], cut)
	for _, way := range []graph.Link{link, {link[1], link[0]}} {
		if conn := s.dialed[way]; cut && conn != nil {
			conn.Close()
		}
	}
}

// socket is one node's overlay.Transport.
type socket struct {
	*switchboard
	node graph.Node
}

func (s socket) Listen(fixed multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error) {
	inner, port, err := s.transport.Listen(s.anyPort)
	if err != nil {
		return nil, nil, err
	}
	s.setPort(port)
	return listener{inner, s}, fixed, nil
}

func (s socket) setPort(port multiaddr.Multiaddr) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ports[s.node] = port
}

func (s socket) Dial(ctx context.Context, fixed multiaddr.Multiaddr) (net.Conn, error) {
	number, err := strconv.ParseInt(fixed[0].Value(), 10, 32)
	if err != nil {
		return nil, err
	}
	if !s.gates[s.node].pass(ctx.Done()) {
		return nil, ctx.Err()
	}
	friend := graph.Node(number)
	s.mu.Lock()
	port, cut := s.ports[friend], s.faults.IsCut(s.node, friend)
	s.mu.Unlock()
	if port == nil || cut {
		return nil, syscall.ECONNREFUSED
	}
	inner, err := s.transport.Dial(ctx, port)
	if err != nil {
		return nil, err
	}
	conn := newGatedConn(inner, &s.gates[s.node])
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.faults.IsCut(s.node, friend) {
		conn.Close()
		return nil, syscall.ECONNREFUSED
	}
	s.dialed[graph.Link{s.node, friend}] = conn
	return conn, nil
}

type listener struct {
	net.Listener
	socket socket
}

func (l listener) Accept() (net.Conn, error) {
	inner, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return newGatedConn(inner, &l.socket.gates[l.socket.node]), nil
}

func (l listener) Close() error {
	l.socket.setPort(nil)
	return l.Listener.Close()
}
