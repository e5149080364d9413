package testnet

import (
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
)

// Key returns a node's key. It follows from the seed and the node's name, so
// it is reproducible and no secret: never use it outside a testnet.
func (p *Plan) Key(n graph.Node) daemon.Key { return draw.Key(p.Seed, p.Graph.Name(n)) }

// Config returns all of a node's configuration that is the same under every
// runner, which adds where it listens and where its friends do. Those are in
// the order of the graph, and must keep their names: parents are ranked by them.
func (p *Plan) Config(n graph.Node) daemon.Config {
	config := daemon.Config{
		Key: p.Key(n), Scheme: p.Scheme, Trees: p.Trees, RootPriority: p.rootPriority(n), Addresses: p.Addresses,
		Leaf: p.leaves() != nil && p.IsSpy(n), DropRelayed: p.fails(n) && p.Failure == Drop,
		LinkDelay: p.LinkDelay, LinkRate: p.LinkRate,
		WatchAllLinks: true, // or a network would take a minute to settle after a pause
	}
	if p.TrustedRoot {
		p.deriveTrust.Do(func() { p.trusted = embed.Secret(p.Key(p.Root)).TrustedRoot() })
		config.TrustedRoots = []embed.TrustedRoot{p.trusted}
	}
	if p.Scheme == embed.Enumerated {
		config.Decoys = p.Decoys
	}
	for _, friend := range p.Graph.Friends(n) {
		config.Friends = append(config.Friends, daemon.Friend{Name: p.Graph.Name(friend), ID: p.id(friend)})
	}
	return config
}

// id derives all peer IDs on first use, as each is needed once for every friend.
func (p *Plan) id(n graph.Node) string {
	p.deriveIDs.Do(func() {
		for n := range graph.Node(p.Graph.Nodes()) {
			p.ids = append(p.ids, p.Key(n).ID())
		}
	})
	return p.ids[n]
}

func (p *Plan) rootPriority(n graph.Node) uint8 {
	if n == p.Root {
		return 1
	}
	return 0
}

func (p *Plan) fails(n graph.Node) bool {
	p.drawFailures.Do(func() { p.failing = draw.Failures(p.Graph, p.Fail, p.Seed) })
	return p.failing[n]
}

func (p *Plan) crashes() bool { return p.Fail > 0 && p.Failure == Crash }
