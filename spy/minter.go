package spy

import (
	"context"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

const (
	// mintLinger lets a burst of moves pass, each of which makes addresses stale.
	mintLinger = 50 * time.Millisecond
	// A friend that will not mint is asked less and less often.
	firstMintRetry, lastMintRetry = 250 * time.Millisecond, time.Minute
)

// mint is an address through one friend in a blinded tree. It holds while neither end moves.
type mint struct {
	tree        uint8
	friend      string
	theirs, own embed.Position
}

func mintThrough(tree uint8, f wire.Friend) (m mint, possible bool) {
	if f.Position == nil {
		return m, false
	}
	m = mint{tree: tree, friend: f.Name, theirs: *f.Position}
	if f.Own != nil {
		m.own = *f.Own
	}
	return m, true
}

// keepMinting holds an address through each friend, which is all that shows a friend's ancestors.
func (w *watcher) keepMinting(ctx context.Context, node *daemon.Node) {
	var retry <-chan time.Time
	for wait := firstMintRetry; ; wait = min(2*wait, lastMintRetry) {
		select {
		case <-w.moved:
			wait = firstMintRetry
		case <-retry:
		case <-ctx.Done():
			return
		}
		if !pause(ctx, mintLinger) {
			return
		}
		if retry = nil; !w.mintMissing(ctx, node) {
			retry = time.After(wait)
		}
	}
}

// mintMissing reports whether all went well.
func (w *watcher) mintMissing(ctx context.Context, node *daemon.Node) bool {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	wanted := w.unminted()
	targets := make([][]byte, len(wanted))
	var asking sync.WaitGroup
	for i, m := range wanted {
		asking.Go(func() {
			address, err := node.AddressThrough(ctx, m.friend, int(m.tree))
			if err != nil {
				return
			}
			// The friend may have moved meanwhile.
			if target, c := address.Targets[0].Target, m.theirs.Coordinate; c.Depth() == 0 || target.Matches(c.Depth()-1, c.Last()) {
				targets[i] = target.Append(nil)
			}
		})
	}
	go func() {
		asking.Wait()
		cancel()
	}()
	select {
	case <-w.moved: // a friend's old place is not worth the wait
		cancel()
		w.noteMove()
	case <-ctx.Done():
	}
	asking.Wait()
	w.noteMints(wanted, targets)
	return len(w.unminted()) == 0
}
