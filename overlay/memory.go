package overlay

import (
	"context"
	"errors"
	"net"
	"strconv"
	"sync"
	"syscall"

	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// MemoryNetwork is a transport between the hosts of one process. It needs no
// descriptors, and works in virtual time. Its addresses are /memory/N, and
// listening on /memory/0 picks a free one.
type MemoryNetwork struct {
	mu        sync.Mutex
	listeners map[uint64]*memoryListener
	picked    uint64
}

// NewMemoryNetwork returns a network on which nobody listens yet.
func NewMemoryNetwork() *MemoryNetwork {
	return &MemoryNetwork{listeners: map[uint64]*memoryListener{}}
}

func memoryPort(address multiaddr.Multiaddr) (uint64, error) {
	if len(address) != 1 || address[0].Code() != multiaddr.P_MEMORY {
		return 0, errors.New("not an address such as /memory/1")
	}
	return strconv.ParseUint(address[0].Value(), 10, 64)
}

// Listen implements Transport.
func (n *MemoryNetwork) Listen(address multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error) {
	port, err := memoryPort(address)
	if err != nil {
		return nil, nil, err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.listeners[port] != nil {
		return nil, nil, syscall.EADDRINUSE
	}
	for port == 0 || n.listeners[port] != nil {
		n.picked++
		port = n.picked
	}
	l := &memoryListener{network: n, port: port, arrivals: make(chan net.Conn), closed: make(chan struct{})}
	n.listeners[port] = l
	return l, multiaddr.StringCast(l.Addr().String()), nil
}

// Dial implements Transport.
func (n *MemoryNetwork) Dial(ctx context.Context, address multiaddr.Multiaddr) (net.Conn, error) {
	port, err := memoryPort(address)
	if err != nil {
		return nil, err
	}
	n.mu.Lock()
	l := n.listeners[port]
	n.mu.Unlock()
	if l == nil {
		return nil, syscall.ECONNREFUSED
	}
	near, far := net.Pipe()
	select {
	case l.arrivals <- far:
		return near, nil
	case <-l.closed:
		return nil, syscall.ECONNREFUSED
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

type memoryListener struct {
	network  *MemoryNetwork
	port     uint64
	arrivals chan net.Conn
	closed   chan struct{}
}

func (l *memoryListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.arrivals:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *memoryListener) Close() error {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	if l.network.listeners[l.port] == l {
		delete(l.network.listeners, l.port)
		close(l.closed)
	}
	return nil
}

func (l *memoryListener) Addr() net.Addr {
	return gate.NamedAddr("/memory/" + strconv.FormatUint(l.port, 10))
}
