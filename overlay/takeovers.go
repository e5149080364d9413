package overlay

import "time"

// takeovers holds the last times at which a friend's new link replaced a live
// one, oldest first. A restart does that once; two daemons on one key never stop.
type takeovers []time.Time

// note records a takeover, and reports whether it made them frequent.
func (t *takeovers) note() bool {
	before := t.frequent()
	*t = append(*t, time.Now())
	*t = (*t)[max(len(*t)-takeoverCount, 0):]
	return !before && t.frequent()
}

func (t *takeovers) frequent() bool {
	return len(*t) == takeoverCount && time.Since((*t)[0]) < takeoverWindow
}
