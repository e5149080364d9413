package inprocess

import (
	"context"
	"slices"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

// SetAway implements testnet.Churner.
func (w *Network) SetAway(ctx context.Context, away []graph.Node) error {
	w.board.mu.Lock()
	leaving, returning := w.board.faults.SetAway(away)
	w.board.mu.Unlock()
	if err := parallel.Each(ctx, leaving, func(_ context.Context, n graph.Node) error { return w.stop(n) }); err != nil {
		return err
	}
	// Nothing is held against a friend who is dropped from the list and added again.
	for _, n := range leaving {
		for _, friend := range w.plan.Graph.Friends(n) {
			if err := w.forget(friend, n); err != nil {
				return err
			}
		}
	}
	return w.Start(returning...)
}

func (w *Network) forget(n, gone graph.Node) error {
	m := w.members[n].Load()
	if m == nil {
		return nil
	}
	var friends []daemon.Friend
	for _, friend := range m.node.Status().Friends {
		friends = append(friends, friend.Friend)
	}
	isGone := func(f daemon.Friend) bool { return f.Name == w.plan.Graph.Name(gone) }
	if err := m.node.SetFriends(slices.DeleteFunc(slices.Clone(friends), isGone)); err != nil {
		return err
	}
	return m.node.SetFriends(friends)
}
