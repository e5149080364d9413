package inprocess

import (
	"sync"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// hosts is where nodes listen when each has a libp2p host with sockets of its
// own. The switchboard cannot stand between those, so a pause or a cut changes
// the lists of friends instead.
type hosts struct {
	transport testnet.Transport
	mu        sync.Mutex
	addresses [][]string // by node; nil until it has started
}

func onHosts(t testnet.Transport) bool { return t == testnet.QUIC || t == testnet.WebSocket }

func newHosts(nodes int, transport testnet.Transport) *hosts {
	if !onHosts(transport) {
		return nil
	}
	return &hosts{transport: transport, addresses: make([][]string, nodes)}
}

func (h *hosts) listen() []string { return []string{h.transport.Multiaddr("/ip4/127.0.0.1", 0)} }

// introduce gives a node that has just started its friends, and its address to those who dial it.
func (w *Network) introduce(n graph.Node, node *daemon.Node) {
	if w.hosts == nil {
		return
	}
	w.hosts.mu.Lock()
	w.hosts.addresses[n] = node.Listening()
	w.hosts.mu.Unlock()
	w.relink(n)
	w.relink(w.plan.Graph.Friends(n)...)
}

// relink gives running nodes the friends that the faults leave them.
func (w *Network) relink(nodes ...graph.Node) {
	if w.hosts == nil {
		return
	}
	w.hosts.mu.Lock()
	defer w.hosts.mu.Unlock()
	for _, n := range nodes {
		if m := w.members[n].Load(); m != nil {
			_ = m.node.SetFriends(w.reachableFriends(n)) // the plan's friends are sound, so it fails only if killed meanwhile
		}
	}
}

func (w *Network) reachableFriends(n graph.Node) (friends []daemon.Friend) {
	all, faults := w.plan.Config(n).Friends, w.Faults()
	for i, friend := range w.plan.Graph.Friends(n) {
		if w.dials(n, friend) {
			all[i].Addresses = w.hosts.addresses[friend]
		}
		if !faults.IsDown(n) && !faults.IsCut(n, friend) {
			friends = append(friends, all[i])
		}
	}
	return friends
}
