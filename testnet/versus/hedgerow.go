//go:build linux

package main

import (
	"context"

	"github.com/hedgerow-net/hedgerow/daemon"
	_ "github.com/hedgerow-net/hedgerow/internal/curve" // as the command does
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

var hedgerow = contender{"hedgerow", startHedgerow}

// hedgerowNetwork runs daemons with their defaults. Each has a card, by which the others write to it.
type hedgerowNetwork struct {
	graph *graph.Graph
	nodes []*daemon.Node
	cards []daemon.Card
}

func startHedgerow(g *graph.Graph, _ layer, over transport) (network, error) {
	h := &hedgerowNetwork{graph: g}
	for range g.Nodes() {
		node, err := daemon.Start(daemon.Config{Key: daemon.NewKey(), Listen: []string{testnet.Transport(over).Multiaddr("/ip4/127.0.0.1", 0)}})
		if err != nil {
			return nil, err
		}
		card, err := node.NewCard("all")
		if err != nil {
			return nil, err
		}
		h.nodes, h.cards = append(h.nodes, node), append(h.cards, card)
	}
	return h, h.befriend(false)
}

func (h *hedgerowNetwork) dial() error { return h.befriend(true) }

// befriend lists every node's friends. Without addresses, nobody dials.
func (h *hedgerowNetwork) befriend(withAddresses bool) error {
	for n, node := range h.nodes {
		var friends []daemon.Friend
		for _, f := range h.graph.Friends(graph.Node(n)) {
			friend := daemon.Friend{Name: h.graph.Name(f), ID: h.nodes[f].ID()}
			if withAddresses && graph.Node(n) < f {
				friend.Addresses = h.nodes[f].Listening()
			}
			friends = append(friends, friend)
		}
		if err := node.SetFriends(friends); err != nil {
			return err
		}
	}
	return nil
}

func (h *hedgerowNetwork) view(n graph.Node) daemon.View { return h.nodes[n].Status().Views[0] }
func (h *hedgerowNetwork) links(n graph.Node) int        { return len(h.view(n).Friends) }
func (h *hedgerowNetwork) stop(n graph.Node)             { h.nodes[n].Close() }

// isRoot leaves out an orphan, which has no parent and no place.
func (h *hedgerowNetwork) isRoot(n graph.Node) bool {
	view := h.view(n)
	return view.Parent == "" && view.Position != nil
}

func (h *hedgerowNetwork) send(from, to graph.Node, payload []byte) {
	_ = h.nodes[from].SendDatagramTo(context.Background(), daemon.Recipient{Card: h.cards[to]}, payload) // a loss, which the trial sees
}

func (h *hedgerowNetwork) receive(n graph.Node, handle func([]byte)) {
	for {
		datagram, err := h.nodes[n].ReceiveDatagram(context.Background())
		if err != nil {
			return
		}
		handle(datagram.Payload)
	}
}
