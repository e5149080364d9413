// Package carrier makes authenticated streams to friends, so that links need
// not know what carries them.
//
// [Network] owns its sockets. Each connection passes the gate, and then joins a
// libp2p swarm, on which the link is one stream and a relay's circuits are
// others. A connection stays bare, with no multiplexer, if either
// end is of version 1 or runs on a caller's Transport. [Borrowed] uses a
// caller's libp2p host instead.
package carrier

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"
)

// LinkProtocol names a link's stream, and offers version 2 in Noise's handshake.
const LinkProtocol = "/hedgerow/link/2"

// ErrEvicted is the refusal of a connection that made way for newer ones.
var ErrEvicted = errors.New("too many handshakes at once")

// Carrier is what a host of links needs from below.
type Carrier interface {
	ID() peer.ID
	// Listening returns the bound addresses, and Mapped those that a gateway forwards to them.
	Listening() []multiaddr.Multiaddr
	Mapped() []multiaddr.Multiaddr
	// SetFriends replaces those who are admitted. The map must not change afterwards.
	SetFriends(map[peer.ID]Friend) error
	// Routes returns the ways to reach a friend, best first.
	Routes(peer.ID) []Route
	// RelayedBytes is how much has been carried between friends.
	RelayedBytes() uint64
	// Close returns once no callback runs.
	Close()
}

// Friend says where a friend is.
type Friend struct {
	Addresses []multiaddr.Multiaddr
	// Via is the friend who relays, if any.
	Via peer.ID
}

var errOwnRelay = errors.New("a relay cannot be named on a caller's own transport or host")

// relaysOf returns the friends via whom others are reached.
func relaysOf(friends map[peer.ID]Friend) (relays []peer.ID) {
	for _, f := range friends {
		if f.Via != "" {
			relays = append(relays, f.Via)
		}
	}
	return relays
}

// Route is one way to reach a friend.
type Route struct {
	// Name stands for the route in errors.
	Name string
	Kind RouteKind
	// Try hands each stream that it makes to Callbacks.Arrive.
	Try func(context.Context) error
}

// RouteKind says when a route is worth trying.
type RouteKind uint8

const (
	// Direct is for a friend without a link, or with a relayed one.
	Direct RouteKind = iota
	// Indirect is for a friend without a link.
	Indirect
	// Punch is for a friend with a relayed link.
	Punch
)

// Callbacks is how a carrier reports.
type Callbacks struct {
	// Arrive makes a link of a stream. On an error the carrier closes the stream.
	Arrive func(*Stream) error
	// Refused is told why an inbound connection did not become a link.
	Refused func(error)
	// Punched is told the outcome of each hole punch, whichever end began it.
	Punched func(peer.ID, error)
}

// Transport makes byte streams in place of the sockets of a Network.
type Transport interface {
	Listen(multiaddr.Multiaddr) (net.Listener, multiaddr.Multiaddr, error)
	Dial(context.Context, multiaddr.Multiaddr) (net.Conn, error)
}

// Timeouts bound the steps on the way to a link.
type Timeouts struct {
	// Dial is for connecting, once any name is resolved.
	Dial      time.Duration
	Handshake time.Duration
	// Stall is how long a write may take.
	Stall time.Duration
}
