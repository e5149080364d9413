package carrier

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"github.com/hedgerow-net/hedgerow/internal/redact"
	"github.com/hedgerow-net/hedgerow/overlay/internal/gate"
)

// Config describes a Network.
type Config struct {
	Callbacks
	Key      ed25519.PrivateKey
	Listen   []multiaddr.Multiaddr
	Timeouts Timeouts
	Logger   *slog.Logger
	// Transport, if set, makes all connections. They stay bare, and the rest does not apply.
	Transport Transport
	Proxy     string
	// RelayRate is the most that is relayed for friends, in bits a second. Zero relays nothing.
	RelayRate int64
	MapPorts  bool
}

// Network is a carrier with sockets of its own. It starts QUIC only when that is first needed.
type Network struct {
	config    Config
	gate      *gate.Gate
	offers    []string
	proxy     *socksProxy
	friends   atomic.Pointer[map[peer.ID]Friend]
	lobby     lobby
	listening []multiaddr.Multiaddr
	gateway   atomic.Pointer[gateway]

	// All but a Network on a Transport have these.
	host     *swarmHost
	quic     func() (*quicTransport, error)
	circuits *client.Client
	relay    *relay

	ctx     context.Context
	cancel  context.CancelFunc
	mu      sync.Mutex
	closers []func() error
	running sync.WaitGroup
}

// New binds the listening addresses.
func New(config Config) (_ *Network, err error) {
	n := &Network{config: config, offers: []string{LinkProtocol}}
	n.friends.Store(new(map[peer.ID]Friend))
	if n.gate, err = gate.New(config.Key); err != nil {
		return nil, err
	}
	if config.Proxy != "" {
		if n.proxy, err = parseProxy(config.Proxy); err != nil {
			return nil, err
		}
	}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	if err := n.start(); err != nil {
		n.Close()
		return nil, err
	}
	return n, nil
}

func (n *Network) start() error {
	if n.config.Transport == nil {
		n.offers = append(n.offers, lanesID)
		if err := n.startHost(); err != nil {
			return err
		}
	}
	for _, address := range n.config.Listen {
		bound, err := n.listen(address)
		switch {
		case errors.Is(err, errProxyQUIC):
			n.config.Logger.Info("not listening on QUIC, because a proxy is set")
		case err != nil:
			return fmt.Errorf("cannot listen on %s: %w", address, redact.Addresses(err))
		default:
			n.listening = append(n.listening, bound)
		}
	}
	if n.proxy != nil && slices.ContainsFunc(n.listening, func(a multiaddr.Multiaddr) bool { return !manet.IsIPLoopback(a) }) {
		n.config.Logger.Warn("a proxy is set, but friends can still find this node at its own IP address; to hide that, listen on loopback only")
	}
	if n.config.MapPorts && n.proxy == nil && n.host != nil {
		n.spawn(n.mapPorts)
	}
	return nil
}

// ID implements Carrier.
func (n *Network) ID() peer.ID { return n.gate.ID }

// Listening implements Carrier.
func (n *Network) Listening() []multiaddr.Multiaddr { return n.listening }

// RelayedBytes implements Carrier.
func (n *Network) RelayedBytes() uint64 {
	if n.relay == nil {
		return 0
	}
	return n.relay.carried.Load()
}

// SetFriends implements Carrier.
func (n *Network) SetFriends(friends map[peer.ID]Friend) error {
	if n.host == nil && relaysOf(friends) != nil {
		return errOwnRelay
	}
	if err := n.gate.SetFriends(maps.Keys(friends)); err != nil {
		return err
	}
	n.friends.Store(&friends)
	return nil
}

func (n *Network) friend(id peer.ID) Friend { return (*n.friends.Load())[id] }

// Routes implements Carrier.
func (n *Network) Routes(id peer.ID) (routes []Route) {
	f := n.friend(id)
	for _, address := range f.Addresses {
		routes = append(routes, Route{address.String(), Direct, func(ctx context.Context) error { return n.dial(ctx, id, address) }})
	}
	if f.Via == "" {
		return routes
	}
	routes = append(routes, Route{"by relay", Indirect, func(ctx context.Context) error { return n.dialRelayed(ctx, id, f.Via) }})
	if n.ID() < id { // one end is enough, and it is the one that settles duplicates
		routes = append(routes, Route{"hole punch", Punch, func(ctx context.Context) error { return n.beginPunch(ctx, id) }})
	}
	return routes
}

// enter counts a goroutine that Close must wait for, unless Close has begun.
func (n *Network) enter() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.ctx.Err() != nil {
		return false
	}
	n.running.Add(1)
	return true
}

// spawn runs a task that Close waits for, and reports whether it was in time.
func (n *Network) spawn(task func()) bool {
	if !n.enter() {
		return false
	}
	go func() {
		defer n.running.Done()
		task()
	}()
	return true
}

// own has Close call the closer, or calls it now if that is too late.
func (n *Network) own(closer func() error) error {
	n.mu.Lock()
	open := n.ctx.Err() == nil
	if open {
		n.closers = append(n.closers, closer)
	}
	n.mu.Unlock()
	if !open {
		_ = closer()
		return net.ErrClosed
	}
	return nil
}

// Close implements Carrier. It closes the swarm first, so that QUIC's sockets can still say goodbye.
func (n *Network) Close() {
	n.mu.Lock()
	n.cancel()
	closers := n.closers
	n.closers = nil
	n.mu.Unlock()
	for _, closer := range closers {
		_ = closer()
	}
	n.running.Wait()
}
