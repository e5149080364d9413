package daemon

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Each kind of notice is logged noticeBurst times at once, and then once per noticeInterval.
const (
	noticeBurst    = 10
	noticeInterval = 10 * time.Second
)

// notices is what the operator has been told of the trees. The forest's mutex guards it.
type notices struct {
	movedAt      time.Time
	holds        map[embed.FriendID]time.Duration // until when, as logged
	moves, helds *rate.Limiter
}

func newNotices() notices {
	limiter := func() *rate.Limiter { return rate.NewLimiter(rate.Every(noticeInterval), noticeBurst) }
	return notices{holds: map[embed.FriendID]time.Duration{}, moves: limiter(), helds: limiter()}
}

// noteMove is given a tree's snapshots before and after a flush.
func (f *forest) noteMove(number int, old, now *snapshot) {
	t := f.trees[number]
	if old == nil || !now.own.placed {
		t.lastPlace = cmp.Or(t.lastPlace, now.own)
		return
	}
	if now.own == t.lastPlace {
		return
	}
	t.lastPlace, f.notices.movedAt = now.own, time.Now()
	switch {
	case !f.notices.moves.Allow():
	case old.own.placed && old.parent == nil && !slices.ContainsFunc(old.friends, old.sharesRoot):
		f.logger.Info("joined a tree", "tree", number)
	default:
		f.logger.Info("moved in the tree: addresses work only at the place where they were made", "tree", number)
	}
}

// noteHolds logs each hold that has begun, or grown by a second or more.
func (f *forest) noteHolds(now time.Duration) {
	maps.DeleteFunc(f.notices.holds, func(_ embed.FriendID, until time.Duration) bool { return until <= now })
	for _, nb := range f.neighbors {
		until := f.holdOf(nb.handle)
		if until > max(now, f.notices.holds[nb.handle])+time.Second && f.notices.helds.Allow() {
			f.notices.holds[nb.handle] = until
			f.logger.Warn("friend held: its link or root kept changing, so this node will not follow it to another root for now",
				"friend", nb.Name, "for", (until - now).Round(time.Second).String())
		}
	}
}

func (f *forest) holdOf(handle embed.FriendID) (until time.Duration) {
	for _, t := range f.trees {
		until = max(until, t.machine.HeldUntil(handle))
	}
	return until
}

// heldUntil is zero unless some tree holds the friend now.
func (f *forest) heldUntil(handle embed.FriendID) time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	if until := f.holdOf(handle); until > time.Since(f.began) {
		return f.began.Add(until)
	}
	return time.Time{}
}

func (f *forest) movedAt() time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.notices.movedAt
}
