package conversation

import (
	"slices"
	"time"
)

// flight is one transmission of a chunk. Its tag comes back in the ack, which
// thus says what has arrived beyond a gap, and times a repeat without doubt.
type flight struct {
	index, size int
	serial      int
	sent        time.Time
}

func (f *flight) sample(answer time.Time) sample { return sample{f.size, f.sent, answer} }

// flights are a message's latest transmissions. Tags run from 1 to maxFlights,
// since 0 is what a recipient sends when it does not repeat the tag.
type flights struct {
	byTag []*flight
	// Open flights are neither answered nor given up on, and hold room in the window.
	open  []*flight // oldest first
	count int
}

const maxFlights = 255

// full is true while the next tag is still in use.
func (all *flights) full() bool {
	return len(all.open) > 0 && all.count-all.open[0].serial >= maxFlights
}

func (all *flights) add(index, size int, now time.Time) (tag uint8) {
	f, at := &flight{index, size, all.count, now}, all.count%maxFlights
	if at == len(all.byTag) {
		all.byTag = append(all.byTag, nil)
	}
	all.byTag[at], all.open, all.count = f, append(all.open, f), all.count+1
	return uint8(at + 1)
}

// find returns nil if the tag does not say which flight is meant.
func (all *flights) find(tag uint8) *flight {
	switch {
	case tag == 0 && all.count == 1:
		return all.byTag[0]
	case tag == 0 || int(tag) > len(all.byTag):
		return nil
	}
	return all.byTag[tag-1]
}

// close ends the open flights for which done returns true.
func (all *flights) close(done func(*flight) bool) {
	all.open = slices.DeleteFunc(all.open, done)
}

// overtakes reports whether f's answer, at that time, shows that an earlier flight
// is lost, by the two rules of RFC 9002. Small packets pass large ones in every queue.
func (f *flight) overtakes(earlier *flight, answer time.Time) bool {
	const reordering = 3
	return isLarge(f.size) && f.serial > earlier.serial &&
		(f.serial-earlier.serial >= reordering || f.sent.Sub(earlier.sent) > answer.Sub(f.sent)/8)
}
