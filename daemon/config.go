package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/libp2p/go-libp2p/core/host"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/slowline"
	"github.com/hedgerow-net/hedgerow/overlay"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Config describes a node. Only Key is required.
type Config struct {
	Key Key
	// Listen holds multiaddrs such as /ip4/0.0.0.0/tcp/7400, /ip4/0.0.0.0/udp/7400/quic-v1
	// or /ip4/127.0.0.1/tcp/7402/ws. Without any, the node only dials.
	Listen  []string
	Friends []Friend

	// Scheme defaults to random coordinates. If it is blinded, that of all members must be.
	Scheme embed.Scheme
	// Trees is the number of parallel trees, from 1 (the default) to routing.MaxTrees.
	Trees int
	// RootPriority pins the root of the first tree: the highest wins.
	RootPriority uint8
	// TrustedRoots outrank all other roots, in every tree, and places under them
	// must be proved. All members should list the same, the roots themselves too.
	TrustedRoots []embed.TrustedRoot
	// Decoys is how many phantom children take indexes beside enumerated real ones.
	Decoys int
	// Addresses is the kind of reply address given with a first packet. The default is obfuscated.
	Addresses routing.Kind

	// InboxPath is the inbox's file. Messages are in a folder of that name and ".d".
	// Without a path they are kept in memory.
	InboxPath string
	// InboxLimit is the most bytes that the inbox takes, with all its overhead.
	InboxLimit int
	// StateDir is a folder for the node's cards, contacts and outbox. Without one
	// they are kept in memory, and its cards end with the process.
	StateDir string
	// OutboxLimit is the most bytes that the outbox takes.
	OutboxLimit int
	// OutboxPatience is how long a letter in it is tried.
	OutboxPatience time.Duration
	// Offline is for editing what is stored: no card is published, and no letter leaves the outbox.
	Offline bool

	// Proxy, as socks5://HOST:PORT, takes every dial and name. It turns off QUIC,
	// hole punching and port mapping.
	Proxy string
	// RelayRate is the most that the node relays between friends who name it as
	// Via, in bits a second. The default is 50 Mbit/s, and below zero it relays nothing.
	RelayRate int64
	// MapPorts asks the gateway, by UPnP or NAT-PMP, to forward the listening ports.
	MapPorts bool
	// Host, if set, is the caller's own libp2p host, and carries all links. The
	// node then has the host's peer ID, and leaves the host open. No gate hides
	// that ID from strangers, and friends must run on such hosts too.
	Host host.Host
	// Transport, if set, makes all connections in place of a libp2p host.
	Transport overlay.Transport
	// LinkTimeout is how long a link may be silent. The default is 4.5 s.
	LinkTimeout time.Duration
	// WatchAllLinks holds every link to that timeout. Otherwise one that is in no
	// tree and carries nothing rests, and its death may go unnoticed for a minute.
	WatchAllLinks bool
	// Logger is never given a peer ID, an IP address or a coordinate. The default discards.
	Logger *slog.Logger

	// Observer is told what the node sees.
	Observer Observer
	// Leaf makes the node a child of every friend and a parent of none, as a spy may be.
	Leaf bool
	// DropRelayed makes the node silently drop others' packets, for experiments.
	DropRelayed bool
	// LinkDelay and LinkRate, in bits a second, slow what the node sends on each
	// link, for experiments. Zero leaves it as fast as it is.
	LinkDelay time.Duration
	LinkRate  int64
}

const (
	// MaxDecoys bounds Config.Decoys.
	MaxDecoys = 1024
	// DefaultInboxLimit is 256 MiB.
	DefaultInboxLimit = 256 << 20
	// DefaultOutboxLimit is 256 MiB.
	DefaultOutboxLimit = 256 << 20
	// DefaultOutboxPatience is a week.
	DefaultOutboxPatience = 7 * 24 * time.Hour
)

func (c Config) withDefaults() (Config, error) {
	c.Trees, c.InboxLimit = cmp.Or(c.Trees, 1), cmp.Or(c.InboxLimit, DefaultInboxLimit)
	c.OutboxLimit, c.OutboxPatience = cmp.Or(c.OutboxLimit, DefaultOutboxLimit), cmp.Or(c.OutboxPatience, DefaultOutboxPatience)
	if c.Logger == nil {
		c.Logger = slog.New(slog.DiscardHandler)
	}
	switch {
	case c.Key == Key{}:
		return c, errors.New("the node has no key; make one with NewKey")
	case c.Trees < 1 || c.Trees > routing.MaxTrees:
		return c, fmt.Errorf("cannot keep %d trees; use 1 to %d", c.Trees, routing.MaxTrees)
	case c.Decoys < 0 || c.Decoys > MaxDecoys:
		return c, fmt.Errorf("cannot hold %d decoys; use 0 to %d", c.Decoys, MaxDecoys)
	case c.Scheme == embed.Blinded && c.Addresses == routing.Plain:
		return c, ErrPlainAddress
	case c.InboxLimit < 0:
		return c, errors.New("the inbox limit is negative")
	case c.OutboxLimit < 0 || c.OutboxPatience < 0:
		return c, errors.New("the outbox's limit or patience is negative")
	}
	return c, c.line().Check()
}

func (c Config) line() slowline.Line {
	return slowline.Line{Delay: c.LinkDelay, Rate: slowline.Rate(c.LinkRate)}
}
