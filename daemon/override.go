package daemon

import (
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

// TreeObserver is an Observer that is also told each tree message as it arrives.
type TreeObserver interface {
	Observer
	// TreeMessageHeard is called concurrently, and in order for each friend's peer ID.
	TreeMessageHeard(from string, message embed.Message)
}

// Override has the node tell the friend with this peer ID the given announcement
// in place of its own in one tree, until it is called with nil. A request is sent
// once instead. In a blinded tree the friend's prefixes then fit the place announced.
// It is for experiments with lying members.
func (n *Node) Override(friendID string, tree int, announcement *embed.Message) error {
	friends := n.configuredFriends()
	at := slices.IndexFunc(friends, func(f *friend) bool { return f.ID == friendID })
	f := n.forest
	if at < 0 || tree < 0 || tree >= len(f.trees) {
		return fmt.Errorf("no friend %q in tree %d", friendID, tree)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.report(f.trees[tree:tree+1], func(m *embed.Machine) { m.Override(friends[at].handle, announcement) })
	if m := f.minterOf(tree); m != nil && (announcement == nil || !announcement.IsRequest()) {
		m.pose(friends[at].handle, announcement)
	}
	return nil
}
