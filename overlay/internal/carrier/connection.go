package carrier

import (
	"context"
	"net"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/core/transport"
	"github.com/multiformats/go-multistream"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// connection is a multiplexed connection to a friend. It carries one link at
// most, and ends with it.
type connection struct {
	transport.CapableConn
	began time.Time
	path  Path
	wire  *gate.Wire // nil on QUIC

	joined    chan network.Conn
	inSwarm   network.Conn // for the caller of join
	unclaimed *time.Timer
	linked    atomic.Bool
	reserved  atomic.Bool // at the relay to which it leads
	punching  atomic.Bool
}

// As finds the connection behind the swarm's wrapper.
func (c *connection) As(target any) bool {
	found, ok := target.(**connection)
	if ok {
		*found = c
	}
	return ok
}

func connectionOf(conn network.Conn) (c *connection) {
	conn.As(&c)
	return c
}

// open begins a stream on this very connection, with the handshake's deadline.
func (h *swarmHost) open(ctx context.Context, conn network.Conn, id protocol.ID) (network.Stream, error) {
	s, err := conn.NewStream(ctx)
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = s.Reset() })()
	_ = s.SetDeadline(time.Now().Add(h.handshake)) // fails only if closed
	if err := multistream.SelectProtoOrFail(id, s); err != nil {
		_ = s.Reset()
		return nil, err
	}
	return s, s.SetProtocol(id)
}

// openLink makes a link of a dialed connection, or closes it.
func (n *Network) openLink(ctx context.Context, c *connection) error {
	if err := n.host.join(c); err != nil {
		return err
	}
	s, err := n.host.open(ctx, c.inSwarm, LinkProtocol)
	if err != nil {
		c.unclaimed.Stop()
		c.Close()
		return err
	}
	return n.link(s, c)
}

func (n *Network) acceptLink(s network.Stream, c *connection) {
	if err := n.link(s, c); err != nil && n.ctx.Err() == nil {
		n.config.Refused(err)
	}
}

func (n *Network) link(s network.Stream, c *connection) error {
	if !c.unclaimed.Stop() {
		_ = s.Reset()
		return net.ErrClosed
	}
	// Closing can block, and a link's end must not. After Close there is nothing left to close.
	conn := streamConn{s, func() { n.spawn(func() { s.Conn().Close() }) }}
	c.linked.Store(true)
	err := n.offer(hostStream(s, conn, c.wire, c.began, c.path))
	c.linked.Store(err == nil)
	return err
}
