package outbox

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// Whatever is dropped, the views that arrive account for all the time between them.
func TestDroppedViewsAreOwnedUpTo(t *testing.T) {
	for _, c := range []struct {
		pause           time.Duration
		limit, arriving int
	}{{2 * time.Second, 1 << 20, 20}, {time.Millisecond, 1 << 20, 1}, {2 * time.Second, 4 * wire.View{}.Size(), 5}} {
		synctest.Test(t, func(t *testing.T) {
			o, made := New(c.limit), []wire.Time{}
			for range 20 {
				time.Sleep(c.pause)
				o.SetView(wire.View{})
				made = append(made, o.Now())
			}
			var b wire.Batch
			o.Next().Fill(&b, 0)
			var previous int64
			for _, view := range b.Views {
				if lapse := (sizedView{View: view}).lapse(); lapse != made[previous] {
					t.Errorf("%+v: view %d says that view %d held until %d", c, view.Seq, previous, lapse)
				}
				previous = view.Seq
			}
			if len(b.Views) != c.arriving || previous != 20 {
				t.Errorf("%+v: %d views arrive, up to number %d", c, len(b.Views), previous)
			}
		})
	}
}
