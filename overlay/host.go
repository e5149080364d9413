// Package overlay keeps authenticated, framed links to a fixed list of friends.
// It knows nothing of trees or packets.
//
// Identities, addresses and the Noise handshake are libp2p's. Its swarm and
// stream multiplexer are not used: a link is one stream, and their dial
// backoff, connection limits and identify protocol would all have to be undone.
//
// Invariants:
//   - Before a dialer has proved friendship it is sent only random bytes.
//   - A friend has at most one link, and the old one's Down comes before the
//     new one's LinkUp.
//   - Sending never blocks, and every queue is bounded.
package overlay

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/internal/redact"
)

// Config describes a host. Key and LinkUp are required.
type Config struct {
	Key ed25519.PrivateKey
	// Listen may be empty, for a host that only dials.
	Listen []multiaddr.Multiaddr
	// Transport defaults to TCP.
	Transport Transport
	// LinkTimeout is how long a link may be silent. The default is 4.5 s.
	LinkTimeout time.Duration
	// Abilities is told to each friend when a link comes up.
	Abilities Abilities
	// WrapStream, if set, is given each link's authenticated stream, whatever
	// carries it, and returns what the link uses. Testnets slow links with it.
	WrapStream func(net.Conn) net.Conn
	// Logger is told of friends by name only. The default discards.
	Logger *slog.Logger
	// LinkUp is called for each new link, and returns what takes its frames.
	LinkUp func(*Link) Receiver
}

// Receiver takes what arrives on one link. Its methods are called one at a
// time, and may change a payload but not keep it. An error closes the link.
type Receiver interface {
	Control(payload []byte) error
	Data(payload []byte) error
	// Down is the last call.
	Down()
}

// Host listens for friends, dials them, and holds one link to each.
type Host struct {
	config    Config
	identity  *identity
	listeners []net.Listener
	listening []multiaddr.Multiaddr
	lobby     lobby
	events    *events

	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup

	mu sync.Mutex
	// friends is replaced and never changed, so the gate can search it unlocked.
	friends map[peer.ID]*friend
}

// New binds the listening addresses. The host has no friends until SetFriends.
func New(config Config) (*Host, error) {
	if config.Transport == nil {
		config.Transport = TCP{}
	}
	config.LinkTimeout = cmp.Or(config.LinkTimeout, DefaultLinkTimeout)
	if err := CheckLinkTimeout(config.LinkTimeout); err != nil {
		return nil, err
	}
	identity, err := newIdentity(config.Key)
	if err != nil {
		return nil, err
	}
	h := &Host{config: config, identity: identity, events: newEvents(config.Logger)}
	h.ctx, h.cancel = context.WithCancel(context.Background())
	for _, address := range config.Listen {
		listener, bound, err := config.Transport.Listen(address)
		if err != nil {
			h.Close()
			return nil, fmt.Errorf("cannot listen on %s: %w", address, redact.Addresses(err))
		}
		h.listeners, h.listening = append(h.listeners, listener), append(h.listening, bound)
		h.running.Go(func() { h.accept(listener) })
	}
	return h, nil
}

// CheckLinkTimeout reports whether Config.LinkTimeout may have this value.
func CheckLinkTimeout(timeout time.Duration) error {
	if timeout < minLinkTimeout || timeout > maxLinkTimeout {
		return fmt.Errorf("a link timeout of %s is not between a second and an hour", timeout)
	}
	return nil
}

// Listening returns the bound addresses, with any port 0 filled in.
func (h *Host) Listening() []multiaddr.Multiaddr { return h.listening }

// Counts returns how often connections were refused and links closed, by reason.
func (h *Host) Counts() Counts { return h.events.counts() }

// Close ends all links, and returns once every Receiver has been told.
func (h *Host) Close() {
	h.mu.Lock()
	h.cancel()
	for _, f := range h.friends {
		f.dismiss(Shutdown)
	}
	h.mu.Unlock()
	for _, listener := range h.listeners {
		listener.Close()
	}
	h.running.Wait()
}

func (h *Host) handshakeTimeout() time.Duration {
	return max(minHandshakeTimeout, 2*h.config.LinkTimeout)
}
