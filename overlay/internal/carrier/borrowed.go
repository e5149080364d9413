package carrier

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// Borrowed is a carrier on a caller's host. The host's connections stay the
// caller's, and no gate stands in front of them.
type Borrowed struct {
	host      host.Host
	callbacks Callbacks
	timeouts  Timeouts
	friends   atomic.Pointer[map[peer.ID]Friend]

	ctx    context.Context
	cancel context.CancelFunc
	// handling is read-locked by each handler, so that Close can wait for them.
	handling sync.RWMutex
}

// Borrow serves links on the host until Close.
func Borrow(h host.Host, callbacks Callbacks, timeouts Timeouts) *Borrowed {
	b := &Borrowed{host: h, callbacks: callbacks, timeouts: timeouts}
	b.ctx, b.cancel = context.WithCancel(context.Background())
	b.friends.Store(new(map[peer.ID]Friend))
	h.SetStreamHandler(LinkProtocol, b.accept)
	return b
}

// ID implements Carrier.
func (b *Borrowed) ID() peer.ID { return b.host.ID() }

// Listening implements Carrier.
func (b *Borrowed) Listening() []multiaddr.Multiaddr { return b.host.Addrs() }

// Mapped implements Carrier.
func (*Borrowed) Mapped() []multiaddr.Multiaddr { return nil }

// RelayedBytes implements Carrier.
func (*Borrowed) RelayedBytes() uint64 { return 0 }

// SetFriends implements Carrier. It keeps the host's connection manager from trimming friends.
func (b *Borrowed) SetFriends(friends map[peer.ID]Friend) error {
	if relaysOf(friends) != nil {
		return errOwnRelay
	}
	for id := range *b.friends.Swap(&friends) {
		if _, stays := friends[id]; !stays {
			b.host.ConnManager().Unprotect(id, LinkProtocol)
		}
	}
	for id := range friends {
		b.host.ConnManager().Protect(id, LinkProtocol)
	}
	return nil
}

// Routes implements Carrier. Even a friend without an address has one, for the host may know the way.
func (b *Borrowed) Routes(id peer.ID) []Route {
	return []Route{{"by the host", Indirect, func(ctx context.Context) error { return b.dial(ctx, id) }}}
}

func (b *Borrowed) dial(ctx context.Context, id peer.ID) error {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout+b.timeouts.Handshake)
	defer cancel()
	if s, ok := b.host.Network().(*swarm.Swarm); ok {
		s.Backoff().Clear(id) // it grows to five minutes
	}
	if err := b.host.Connect(ctx, peer.AddrInfo{ID: id, Addrs: (*b.friends.Load())[id].Addresses}); err != nil {
		return err
	}
	s, err := b.host.NewStream(ctx, id, LinkProtocol)
	if err != nil {
		return err
	}
	return b.link(s)
}

func (b *Borrowed) accept(s network.Stream) {
	b.handling.RLock()
	defer b.handling.RUnlock()
	err := gate.ErrStranger
	if _, friend := (*b.friends.Load())[s.Conn().RemotePeer()]; friend {
		err = b.link(s)
	} else {
		_ = s.Reset()
	}
	if err != nil && b.ctx.Err() == nil {
		b.callbacks.Refused(err)
	}
}

func (b *Borrowed) link(s network.Stream) error {
	began := time.Now()
	_ = s.SetDeadline(began.Add(b.timeouts.Handshake)) // fails only if closed
	first, circuit := multiaddr.SplitFunc(s.Conn().RemoteMultiaddr(), func(c multiaddr.Component) bool {
		return c.Code() == multiaddr.P_P2P || c.Code() == multiaddr.P_CIRCUIT
	})
	conn := inPieces{streamConn{s, func() { go s.Reset() }}} //nolint:errcheck // a link's end must not block, and has no use for the error
	return offer(b.ctx, b.callbacks, hostStream(s, conn, nil, began, Path{nameOf(first), len(circuit) > 0}))
}

// Close implements Carrier. The host stays open.
func (b *Borrowed) Close() {
	b.host.RemoveStreamHandler(LinkProtocol)
	b.cancel()
	_ = b.SetFriends(nil) // no list is always good
	b.handling.Lock()
	defer b.handling.Unlock()
}
