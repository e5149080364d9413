package inprocess

import (
	"context"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

// Faults implements testnet.Network.
func (w *Network) Faults() testnet.Faults { return w.board.currentFaults() }

// Kill stops nodes, paused ones too. Their friends see the connections close.
func (w *Network) Kill(ctx context.Context, nodes ...graph.Node) error {
	return parallel.Each(ctx, nodes, func(_ context.Context, n graph.Node) error {
		w.board.setDown(n, true)
		return w.stop(n)
	})
}

// Start starts killed nodes again, with their keys and nothing else. Others are left as they are.
func (w *Network) Start(nodes ...graph.Node) error {
	for _, n := range nodes {
		if w.members[n].Load() == nil {
			if err := w.start(n); err != nil {
				return err
			}
			w.board.setDown(n, false)
			w.relink(n)
		}
	}
	return nil
}

// Pause makes nodes fall silent. Their friends find out by the link timeout, or
// at once on QUIC and WebSocket.
func (w *Network) Pause(nodes ...graph.Node) {
	for _, n := range nodes {
		if w.members[n].Load() != nil {
			w.board.setDown(n, true)
			w.board.gates[n].shut()
			w.relink(n)
		}
	}
}

// Resume lets paused nodes go on.
func (w *Network) Resume(nodes ...graph.Node) {
	for _, n := range nodes {
		if w.members[n].Load() != nil {
			w.board.gates[n].open()
			w.board.setDown(n, false)
			w.relink(n)
		}
	}
}

// Cut closes links and refuses their redials. testnet.Border lists those around a set of nodes.
func (w *Network) Cut(links ...graph.Link) {
	for _, link := range links {
		w.board.setCut(link, true)
		w.relink(link[:]...)
	}
}

// Heal lets the next redial of each link through.
func (w *Network) Heal(links ...graph.Link) {
	for _, link := range links {
		w.board.setCut(link, false)
		w.relink(link[:]...)
	}
}
