package analysis

import (
	"bytes"
	"cmp"
	"iter"
	"math"
	"slices"
	"sort"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// An analysis holds the newest maxSightings, of 56 bytes each. Tests lower it.
var maxSightings = 1 << 21

// traffic is the sightings that count as evidence, sorted by target and then by packet.
type traffic struct {
	reporters []reporter
	sightings []sighting
	oldest    wire.Time
	capped    bool // older sightings were left out

	// Every spy has reported up to complete. Once they all have up to due, one more trap counts as lost.
	complete, due wire.Time
	forger        *routing.Keyring
}

type sighting struct {
	target         int64
	packet         wire.Digest
	previous, next int64 // peer keys, or zero
	spy            int   // among the reporters
	time           wire.Time
}

// traceOrigin is the packet that first gave a trace record, and the spy that it left.
type traceOrigin struct {
	packet wire.Digest
	sender string
}

func readTraffic(db store.Snapshot, reporters []reporter, from, until wire.Time) (*traffic, error) {
	t := &traffic{reporters: reporters, oldest: wire.Forever, complete: until, due: wire.Forever, forger: wire.Forger()}
	for i, r := range reporters {
		t.complete = min(t.complete, r.Complete)
		// Whatever the clocks say, a sighting from before the spy's own last change is out.
		var lastView int64
		for _, view := range r.views {
			lastView = max(lastView, view.Seq)
		}
		err := db.Sightings(r.ID, lastView, from, until, func(s store.Sighting) {
			t.sightings = append(t.sightings, sighting{s.Target, s.Packet, s.Previous, s.Next, i, s.Time})
			if len(t.sightings) > maxSightings+maxSightings/4 {
				from = t.keepNewest()
			}
		})
		if err != nil {
			return nil, err
		}
	}
	if len(t.sightings) > maxSightings {
		t.keepNewest()
	}
	for _, s := range t.sightings {
		t.oldest = min(t.oldest, s.time)
	}
	slices.SortFunc(t.sightings, byTarget)
	// A packet may be repeated.
	t.sightings = slices.CompactFunc(t.sightings, func(a, b sighting) bool {
		a.time = b.time
		return a == b
	})
	return t, nil
}

func byTarget(a, b sighting) int {
	if a.target != b.target {
		return cmp.Compare(a.target, b.target)
	}
	return cmp.Or(bytes.Compare(a.packet[:], b.packet[:]), a.spy-b.spy, cmp.Compare(a.previous, b.previous), cmp.Compare(a.next, b.next), cmp.Compare(b.time, a.time))
}

// keepNewest cuts all spies' sightings at one time, which it returns, so that a
// packet is kept along its whole path.
func (t *traffic) keepNewest() (from wire.Time) {
	slices.SortFunc(t.sightings, func(a, b sighting) int {
		if a.time != b.time {
			return cmp.Compare(b.time, a.time)
		}
		return byTarget(a, b)
	})
	t.sightings, t.capped = t.sightings[:maxSightings], true
	return t.sightings[maxSightings-1].time
}

// towards returns the sightings with this target.
func (t *traffic) towards(target int64) []sighting {
	first := sort.Search(len(t.sightings), func(i int) bool { return t.sightings[i].target >= target })
	end := sort.Search(len(t.sightings), func(i int) bool { return t.sightings[i].target > target })
	return t.sightings[first:end]
}

// packets yields the sightings of each packet in turn.
func packets(sightings []sighting) iter.Seq[[]sighting] {
	return func(yield func([]sighting) bool) {
		for len(sightings) > 0 {
			n := 1
			for n < len(sightings) && sightings[n].packet == sightings[0].packet && sightings[n].target == sightings[0].target {
				n++
			}
			if !yield(sightings[:n]) {
				return
			}
			sightings = sightings[n:]
		}
	}
}

func (t *traffic) addTargets(db store.Snapshot, trees map[uint8]*tree, freshSince, at wire.Time) error {
	var fresh []int64
	for _, s := range t.sightings {
		if s.time >= freshSince && (len(fresh) == 0 || fresh[len(fresh)-1] != s.target) {
			fresh = append(fresh, s.target)
		}
	}
	return db.PlainTargets(fresh, at, func(target store.PlainTarget) {
		seen := t.towards(target.Key)
		if i := slices.IndexFunc(seen, func(s sighting) bool { return s.time >= freshSince }); i >= 0 && trees[target.Tree] != nil {
			trees[target.Tree].addTarget(target, observation{seenBy: t.reporters[seen[i].spy].Name, packet: seen[i].packet.String()})
		}
	})
}

func (t *traffic) addTraces(db store.Snapshot, trees map[uint8]*tree) error {
	var telling []int64
	for packet := range packets(t.sightings) {
		if len(packet) > 1 || packet[0].began() && trees[0].blinded() {
			telling = append(telling, packet[0].target)
		}
	}
	err := db.Targets(slices.Compact(telling), func(key int64, stored wire.Target) error {
		tree := trees[stored.Tree]
		if tree == nil || tree.root != stored.Root || len(tree.nodes) == 0 {
			return nil
		}
		target, err := stored.Parse()
		if err != nil {
			return err
		}
		if tree.blinded() {
			t.addClimbs(tree, target, t.towards(key))
			return nil
		}
		anchor := tree.overlay.Anchor(target.Matches)
		for packet := range packets(t.towards(key)) {
			tree.addTraces(packet, anchor, t.reporters)
		}
		return nil
	})
	for _, tree := range trees {
		tree.addLosses(t.reporters)
	}
	return err
}

// addTraces makes a trace record of each two consecutive sightings of a packet.
// Every hop but a probe's first comes nearer the target, so distance orders them.
func (t *tree) addTraces(packet []sighting, anchor int, reporters []reporter) {
	remaining := func(s sighting) int {
		if s.began() {
			return math.MaxInt
		}
		return embed.Distance(t.nodes[t.hops[hopKey{s.spy, s.previous}].own].Coordinate, t.nodes[anchor].Coordinate)
	}
	// Passing over a sighting does no harm: a proof never assumes that no spy lay between.
	packet = slices.DeleteFunc(slices.Clone(packet), func(s sighting) bool {
		_, linked := t.hops[hopKey{s.spy, s.previous}]
		return s.previous != 0 && !linked
	})
	slices.SortStableFunc(packet, func(a, b sighting) int { return cmp.Compare(remaining(b), remaining(a)) })
	for i := 1; i < len(packet); i++ {
		if remaining(packet[i-1]) == remaining(packet[i]) {
			return // copies took different paths, and there is no telling which sightings belong together
		}
	}
	for i := 1; i < len(packet); i++ {
		t.addTrace(packet[i-1], packet[i], anchor, reporters)
	}
}

func (t *tree) addTrace(sent, received sighting, anchor int, reporters []reporter) {
	out, left := t.hops[hopKey{sent.spy, sent.next}]
	in, arrived := t.hops[hopKey{received.spy, received.previous}]
	if !left || !arrived || t.nodes[out.friend].Source == infer.Spy || t.nodes[in.friend].Source == infer.Spy {
		return
	}
	t.noteTrace(infer.Trace{First: out.friend, Last: in.friend, Receiver: in.own, Anchor: anchor}, traceOrigin{sent.packet, reporters[sent.spy].Name})
}

func (t *tree) noteTrace(trace infer.Trace, origin traceOrigin) {
	if !t.traced[trace] {
		t.traced[trace] = true
		t.traces, t.origins = append(t.traces, trace), append(t.origins, origin)
	}
}
