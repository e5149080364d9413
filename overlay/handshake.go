package overlay

import (
	"context"
	"errors"
	"io"
	"net"
	"time"
)

var (
	errDuplicate = errors.New("a link is already up")
	errVersion   = errors.New("the friend speaks another protocol version")
	errHungUp    = errors.New("the other end hung up; it has another key, or has not added this node as a friend")
)

// attempt is a connection on its way to being a link.
type attempt struct {
	wire   *wire
	secure net.Conn
	friend *friend
	began  time.Time
	offer  offer
}

// begin closes the connection if the context ends before release is called.
func (h *Host) begin(ctx context.Context, conn net.Conn) (a *attempt, release func() bool) {
	a = &attempt{wire: &wire{Conn: conn}, began: time.Now()}
	_ = conn.SetDeadline(a.began.Add(h.handshakeTimeout())) // fails only if closed
	return a, context.AfterFunc(ctx, func() { conn.Close() })
}

// secureOutbound takes a dialed connection through the gate and Noise.
func (h *Host) secureOutbound(a *attempt) error {
	err := knock(a.wire, h.identity.id, a.friend.pairKey)
	if err == nil {
		a.secure, err = h.identity.session(&a.offer).SecureOutbound(context.Background(), a.wire, a.friend.id)
	}
	if errors.Is(err, io.EOF) {
		return errHungUp
	}
	return err
}

// establish exchanges greetings and starts the link. The end with the lesser
// peer ID speaks last and judges duplicates, so both keep the same connection.
func (h *Host) establish(a *attempt) error {
	own := greeting{a.offer.version(), h.config.LinkTimeout, h.config.Abilities}
	judge := h.identity.id < a.friend.id
	if !judge {
		if err := own.write(a.secure); err != nil {
			return err
		}
	}
	theirs, err := readGreeting(a.secure)
	if err != nil {
		return err
	}
	var link *Link
	if err = theirs.check(own.version); err == nil {
		link, err = h.adopt(a, judge, theirs)
	}
	if judge {
		if err != nil {
			own.timeout = 0
		}
		_ = own.write(a.secure) // a failure shows at the link's first read
	}
	if err == nil {
		// A new goroutine, because the handshake has grown this one's stack.
		h.running.Go(func() { h.serve(a.friend, link) })
	}
	return err
}
