package spy

import (
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/outbox"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// quietRoot is a little less than the five minutes after which a root raises its
// number unasked. A number that comes sooner was asked for by a node that had
// lost its way, so the tree has changed, if out of the spy's sight.
const quietRoot = 4*time.Minute + 50*time.Second

// watcher passes a node's views to the outbox. Each one ends the value of all
// earlier traffic, so a root's mere heartbeat is held back.
type watcher struct {
	outbox *outbox.Outbox
	moved  chan struct{} // says that there may be addresses to mint

	mu    sync.Mutex
	trees [routing.MaxTrees]watched
}

type watched struct {
	view     wire.View
	sequence uint64
	numbered time.Time
}

func (w *watcher) noteView(v daemon.View) {
	view := wire.View{Tree: uint8(v.Tree), Scheme: &v.Scheme, Position: v.Position, Decoys: v.Decoys, Friends: make([]wire.Friend, len(v.Friends))}
	for i, friend := range v.Friends {
		view.Friends[i] = wire.Friend{ID: friend.ID, Name: friend.Name, Position: friend.Position, Own: friend.Own}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	last, repaired := &w.trees[v.Tree], false
	if v.Sequence != last.sequence {
		repaired = v.Sequence != last.sequence+1 || time.Since(last.numbered) < quietRoot
		last.sequence, last.numbered = v.Sequence, time.Now()
	}
	if view.Blinded() {
		view = withMints(view, mintsIn(last.view))
		w.noteMove()
	}
	w.publish(view, repaired)
}

func (w *watcher) noteMove() {
	select {
	case w.moved <- struct{}{}:
	default:
	}
}

func (w *watcher) publish(view wire.View, always bool) {
	if last := &w.trees[view.Tree]; always || !reflect.DeepEqual(view, last.view) {
		last.view = view
		w.outbox.SetView(view)
	}
}

func (w *watcher) blinded() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.trees[0].view.Blinded()
}

func (w *watcher) unminted() (wanted []mint) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, tree := range w.trees {
		for m, target := range mintsIn(tree.view) {
			if target == nil {
				wanted = append(wanted, m)
			}
		}
	}
	return wanted
}

func (w *watcher) noteMints(mints []mint, targets [][]byte) {
	fresh := map[mint][]byte{}
	for i, m := range mints {
		fresh[m] = targets[i]
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, tree := range w.trees {
		if tree.view.Blinded() {
			w.publish(withMints(tree.view, fresh), false)
		}
	}
}

func mintsIn(view wire.View) map[mint][]byte {
	mints := map[mint][]byte{}
	for _, friend := range view.Friends {
		if m, possible := mintThrough(view.Tree, friend); possible {
			mints[m] = friend.Minted
		}
	}
	return mints
}

// withMints returns a copy of the view with the missing addresses filled in.
func withMints(view wire.View, mints map[mint][]byte) wire.View {
	view.Friends = slices.Clone(view.Friends)
	for i, friend := range view.Friends {
		if m, possible := mintThrough(view.Tree, friend); possible && friend.Minted == nil {
			view.Friends[i].Minted = mints[m]
		}
	}
	return view
}
