//go:build linux

package main

import (
	"errors"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

type contender struct {
	name string
	// start makes a listening node for each of the graph's, with no links yet.
	start func(g *graph.Graph, l layer, over transport) (network, error)
}

var contenders = []contender{hedgerow, yggdrasil}

// layer is where Yggdrasil is given packets. Hedgerow seals them end to end in both.
type layer int

const (
	sessionLayer layer = iota
	// routingLayer spares Yggdrasil its sessions, which stall for a minute if
	// they are first used while the tree forms.
	routingLayer
)

// transport is what both contenders' links run over.
type transport string

const (
	overTCP  transport = "tcp"
	overQUIC transport = "quic"
)

// network is all that a trial does with a contender.
type network interface {
	// dial has the lower node of each link dial the higher.
	dial() error
	links(n graph.Node) int
	isRoot(n graph.Node) bool
	stop(n graph.Node)
	// send finds the recipient by a name that never changes. It may wait for that, or lose the packet.
	send(from, to graph.Node, payload []byte)
	// receive calls handle for each packet to n, until n stops.
	receive(n graph.Node, handle func(payload []byte))
}

// patience ends a trial that would otherwise hang.
const patience = 3 * time.Minute

// linkUp dials, and returns once every link is up at both ends.
func linkUp(net network, g *graph.Graph) error {
	if err := net.dial(); err != nil {
		return err
	}
	deadline := time.Now().Add(patience)
	for n := range graph.Node(g.Nodes()) {
		for net.links(n) < g.Degree(n) {
			if time.Now().After(deadline) {
				return errors.New("the links did not come up; 1,000 nodes need 8,000 descriptors (ulimit -n)")
			}
			time.Sleep(5 * time.Millisecond)
		}
	}
	return nil
}
