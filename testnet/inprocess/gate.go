package inprocess

import (
	"net"
	"net/http"
	"sync"
	"sync/atomic"
)

// gate holds up all of a paused node's input and output. A goroutine cannot be
// stopped as a process can, so the node's timers run on. The zero value is open.
type gate struct {
	opened atomic.Pointer[chan struct{}] // nil while open
}

func (g *gate) shut() {
	opened := make(chan struct{})
	g.opened.CompareAndSwap(nil, &opened)
}

func (g *gate) open() {
	if opened := g.opened.Swap(nil); opened != nil {
		close(*opened)
	}
}

// pass waits until the gate is open, and reports false if giveUp comes first.
func (g *gate) pass(giveUp <-chan struct{}) bool {
	if opened := g.opened.Load(); opened != nil {
		select {
		case <-*opened:
		case <-giveUp:
			return false
		}
	}
	return true
}

type gatedConn struct {
	net.Conn
	gate    *gate
	closing sync.Once
	closed  chan struct{}
}

func newGatedConn(inner net.Conn, g *gate) net.Conn {
	// Thousands of ports in TIME_WAIT would leave none for the next testnet.
	if tcp, isTCP := inner.(*net.TCPConn); isTCP {
		_ = tcp.SetLinger(0) // it fails only if the connection has ended
	}
	return &gatedConn{Conn: inner, gate: g, closed: make(chan struct{})}
}

func (c *gatedConn) Read(b []byte) (int, error) {
	count, err := c.Conn.Read(b)
	if !c.gate.pass(c.closed) {
		return 0, net.ErrClosed
	}
	return count, err
}

func (c *gatedConn) Write(b []byte) (int, error) {
	if !c.gate.pass(c.closed) {
		return 0, net.ErrClosed
	}
	return c.Conn.Write(b)
}

func (c *gatedConn) Close() error {
	c.closing.Do(func() { close(c.closed) })
	return c.Conn.Close()
}

// gatedRequests keeps a paused spy from reporting.
type gatedRequests struct {
	http.RoundTripper
	gate *gate
}

func (g gatedRequests) RoundTrip(r *http.Request) (*http.Response, error) {
	// If the context has ended, the transport says so and closes the body.
	g.gate.pass(r.Context().Done())
	return g.RoundTripper.RoundTrip(r)
}
