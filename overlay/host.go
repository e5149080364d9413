// Package overlay keeps authenticated, framed links to a fixed list of friends.
// It knows nothing of trees or packets.
//
// A link is a stream on a libp2p host, over TCP, QUIC, WebSocket or a friend's
// relay. This package begins at that stream: it decides when to dial, which
// stream to keep, and what to send first. internal/carrier makes the streams,
// and internal/gate keeps strangers out.
//
// Invariants:
//   - Before a dialer has proved friendship it is sent nothing that names this host.
//   - A friend has at most one link, and the old one's Down comes before the
//     new one's LinkUp.
//   - Sending never blocks, and every queue is bounded.
package overlay

import (
	"cmp"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/overlay/internal/carrier"
)

// Config describes a host. Key and LinkUp are required.
type Config struct {
	Key ed25519.PrivateKey
	// Listen may be empty, for a host that only dials.
	Listen []multiaddr.Multiaddr
	// Proxy, as socks5://HOST:PORT, takes every dial and name. It turns off QUIC,
	// hole punching and port mapping.
	Proxy string
	// RelayRate is the most that the host relays between friends, in bits a
	// second. The default is DefaultRelayRate, and below zero it relays nothing.
	RelayRate int64
	// MapPorts asks the gateway, by UPnP or NAT-PMP, to forward the listening ports.
	MapPorts bool

	// Transport, if set, makes all connections, and no libp2p host is started.
	Transport Transport
	// Host, if set, is a caller's libp2p host that carries all links, under its
	// own peer ID and with no gate. Key is then unused. Close leaves it open.
	Host host.Host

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
	config  Config
	carrier carrier.Carrier
	events  *events
	running sync.WaitGroup

	mu      sync.Mutex
	closed  bool
	friends map[peer.ID]*friend
}

// New binds the listening addresses. The host has no friends until SetFriends.
func New(config Config) (*Host, error) {
	config.LinkTimeout = cmp.Or(config.LinkTimeout, DefaultLinkTimeout)
	if err := CheckLinkTimeout(config.LinkTimeout); err != nil {
		return nil, err
	}
	h := &Host{config: config, events: newEvents(config.Logger), friends: map[peer.ID]*friend{}}
	var err error
	if h.carrier, err = h.startCarrier(); err != nil {
		return nil, err
	}
	return h, nil
}

func (h *Host) startCarrier() (carrier.Carrier, error) {
	c := h.config
	callbacks := carrier.Callbacks{Arrive: h.establish, Refused: h.events.refusedFor, Punched: h.notePunch}
	timeouts := carrier.Timeouts{Dial: c.LinkTimeout, Handshake: max(minHandshakeTimeout, 2*c.LinkTimeout), Stall: max(stallTimeout, c.LinkTimeout)}
	switch {
	case (c.Host != nil || c.Transport != nil) && (c.Proxy != "" || c.MapPorts):
		return nil, errors.New("a proxy and port mapping cannot be set on a caller's own transport or host")
	case c.Host == nil:
		return carrier.New(carrier.Config{
			Callbacks: callbacks, Key: c.Key, Listen: c.Listen, Timeouts: timeouts, Logger: h.events.logger,
			Transport: c.Transport, Proxy: c.Proxy, RelayRate: max(cmp.Or(c.RelayRate, DefaultRelayRate), 0), MapPorts: c.MapPorts,
		})
	case c.Transport != nil || len(c.Listen) > 0:
		return nil, errors.New("a caller's own host has its own transports and listening addresses")
	}
	if err := CheckID(c.Host.ID()); err != nil {
		return nil, fmt.Errorf("the libp2p host: %w", err)
	}
	return carrier.Borrow(c.Host, callbacks, timeouts), nil
}

// CheckLinkTimeout reports whether Config.LinkTimeout may have this value.
func CheckLinkTimeout(timeout time.Duration) error {
	if timeout < minLinkTimeout || timeout > maxLinkTimeout {
		return fmt.Errorf("a link timeout of %s is not between a second and an hour", timeout)
	}
	return nil
}

// ID returns the peer ID by which friends know the host.
func (h *Host) ID() peer.ID { return h.carrier.ID() }

// Listening returns the bound addresses, with any port 0 filled in.
func (h *Host) Listening() []multiaddr.Multiaddr { return h.carrier.Listening() }

// Mapped returns the outside addresses that the gateway forwards, under Config.MapPorts.
func (h *Host) Mapped() []multiaddr.Multiaddr { return h.carrier.Mapped() }

// Counts returns how often connections were refused and links closed, by
// reason, and what was punched and relayed.
func (h *Host) Counts() Counts {
	counts := h.events.counts()
	counts.RelayedBytes = h.carrier.RelayedBytes()
	return counts
}

// Close ends all links, and returns once every Receiver has been told.
func (h *Host) Close() {
	h.mu.Lock()
	h.closed = true
	for _, f := range h.friends {
		f.dismiss(Shutdown)
	}
	h.mu.Unlock()
	h.carrier.Close()
	h.running.Wait()
}
