package embed

import "time"

// tally counts recent events and forgets one per interval.
type tally struct {
	emptyAt time.Duration
}

func (t *tally) add(now, interval time.Duration, limit int) {
	t.emptyAt = min(max(t.emptyAt, now)+interval, now+time.Duration(limit)*interval)
}

func (t *tally) count(now, interval time.Duration) int {
	return int((max(t.emptyAt-now, 0) + interval - 1) / interval)
}

// downTo is when at most n events will be left.
func (t *tally) downTo(n int, interval time.Duration) time.Duration {
	return t.emptyAt - time.Duration(n)*interval
}

// damper holds back a friend whose link or root keeps changing.
type damper struct {
	flaps       tally
	rootChanges tally
	heldUntil   time.Duration
}

func (d *damper) linkDown(now time.Duration) { d.flaps.add(now, flapMemory, maxFlaps) }

func (d *damper) linkUp(now time.Duration) {
	if flaps := d.flaps.count(now, flapMemory); flaps > 1 {
		d.heldUntil = max(d.heldUntil, now+firstHold<<(flaps-2))
	}
}

func (d *damper) rootChanged(now time.Duration) {
	d.rootChanges.add(now, rootChangeMemory, maxRootChanges)
	d.heldUntil = max(d.heldUntil, d.rootChanges.downTo(rootChangeBurst, rootChangeMemory))
}

func (d *damper) floodsRoots(now time.Duration) bool {
	return d.rootChanges.count(now, rootChangeMemory) > rootChangeBurst
}

func (d *damper) held(now time.Duration) bool { return now < d.heldUntil }
