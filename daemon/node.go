// Package daemon is one Hedgerow node: links to friends, a place in each tree,
// greedy forwarding, and sealed datagrams and messages.
//
// [Start] a node, and give a [Node.NewCard] to whoever should write to it
// with [Node.SendLetter].
package daemon

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Node is a running node. It is safe for concurrent use.
type Node struct {
	config  Config
	id      string
	keyring *routing.Keyring
	host    *overlay.Host
	forest  *forest
	mail
	metrics *metrics
	close   func() error

	changingFriends sync.Mutex
	mu              sync.Mutex
	friends         []*friend // as configured
	byID            map[peer.ID]*friend
	lastHandle      embed.FriendID
}

// Start binds the node's addresses and begins to dial its friends.
func Start(config Config) (*Node, error) {
	config, err := config.withDefaults()
	if err != nil {
		return nil, err
	}
	listen, err := parseMultiaddrs(config.Listen)
	if err != nil {
		return nil, err
	}
	n := &Node{config: config, keyring: routing.NewKeyring(config.Key), metrics: newMetrics(), byID: map[peer.ID]*friend{}}
	n.close = sync.OnceValue(n.stop)
	if err := n.openMail(); err != nil {
		return nil, err
	}
	n.host, err = overlay.New(overlay.Config{
		Key: config.Key.identity(), Listen: listen, Transport: config.Transport, WrapStream: config.line().Wrap,
		LinkTimeout: config.LinkTimeout, Logger: config.Logger, LinkUp: n.linkUp, Abilities: abilitiesOf(config.Scheme),
		Proxy: config.Proxy, RelayRate: config.RelayRate, MapPorts: config.MapPorts, Host: config.Host,
	})
	if err != nil {
		return nil, errors.Join(err, n.stopSending(), n.inbox.Close())
	}
	n.id = n.host.ID().String()
	n.forest = newForest(config, n.keyring, n.metrics, n.endpoint.SetPlaces, n.stand)
	n.forest.start()
	if err := n.SetFriends(config.Friends); err != nil {
		n.Close()
		return nil, err
	}
	if !config.Offline {
		n.outbox.Start()
	}
	return n, nil
}

func parseMultiaddrs(texts []string) ([]multiaddr.Multiaddr, error) {
	addresses := make([]multiaddr.Multiaddr, len(texts))
	for i, text := range texts {
		var err error
		if addresses[i], err = multiaddr.NewMultiaddr(text); err != nil {
			return nil, fmt.Errorf("%q is not a multiaddr such as /ip4/192.0.2.1/tcp/7400", text)
		}
	}
	return addresses, nil
}

// Close stops the node, and returns once all its goroutines have ended.
func (n *Node) Close() error { return n.close() }

func (n *Node) stop() error {
	// The trees stop first, so that the last links' ends are not taken for news.
	n.forest.close()
	err := n.stopSending()
	n.host.Close()
	return errors.Join(err, n.inbox.Close())
}

// ID returns the node's peer ID.
func (n *Node) ID() string { return n.id }

// Listening returns the bound multiaddrs, with any port 0 filled in.
func (n *Node) Listening() []string { return textsOf(n.host.Listening()) }

func textsOf(addresses []multiaddr.Multiaddr) []string {
	texts := []string{}
	for _, address := range addresses {
		texts = append(texts, address.String())
	}
	return texts
}

// WaitReady returns once the node shares each tree with a friend, or at once if
// it has no friends. The trees may still change as other nodes join.
func (n *Node) WaitReady(ctx context.Context) error {
	for {
		changed, closed := n.forest.watch()
		switch {
		case closed:
			return ErrClosed
		case n.ready():
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (n *Node) ready() bool {
	n.mu.Lock()
	alone := len(n.friends) == 0
	n.mu.Unlock()
	return alone || n.forest.joined()
}
