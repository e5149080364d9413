package spy

import (
	"reflect"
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
	trees  [routing.MaxTrees]watched
}

type watched struct {
	view     wire.View
	sequence uint64
	numbered time.Time
}

func (w *watcher) noteView(v daemon.View) {
	view := wire.View{Tree: uint8(v.Tree), Position: v.Position, Decoys: v.Decoys, Friends: make([]wire.Friend, len(v.Friends))}
	for i, friend := range v.Friends {
		view.Friends[i] = wire.Friend{ID: friend.ID, Name: friend.Name, Position: friend.Position, Own: friend.Own}
	}
	last, repaired := &w.trees[v.Tree], false
	if v.Sequence != last.sequence {
		repaired = v.Sequence != last.sequence+1 || time.Since(last.numbered) < quietRoot
		last.sequence, last.numbered = v.Sequence, time.Now()
	}
	if repaired || !reflect.DeepEqual(view, last.view) {
		last.view = view
		w.outbox.SetView(view)
	}
}
