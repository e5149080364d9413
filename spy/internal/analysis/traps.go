package analysis

import (
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

const (
	// TrapCopies of a trap must all be lost before that is evidence.
	TrapCopies = 2
	// TrapPatience is how long a copy may take to arrive.
	TrapPatience = time.Second
	// mishapOdds is the least odds against there being any trap in a tree whose copies were all lost by mishap.
	mishapOdds = 100
)

// losses gathers the traps of one tree that no spy saw again.
type losses struct {
	traces  []infer.Trace
	origins []traceOrigin
	// Some copy arrived of so many traps, and not every copy of so many of those.
	arrived, mishaps int
}

// addClimbs is addTraces for all packets with one target in a blinded tree. Distance
// does not order the sightings there, so each is paired with the one at which the packet began.
func (t *traffic) addClimbs(tree *tree, target routing.Target, sightings []sighting) {
	tags := target.Matches
	bait, isTrap := t.forger.Recognize(target)
	if isTrap {
		tags = func(_ int, e embed.Element) bool { return e == embed.Element(bait) }
	}
	type fate struct {
		sent          sighting
		arrived, lost int
	}
	var fates []fate
	anchor := -1
	for packet := range packets(sightings) {
		first := slices.IndexFunc(packet, sighting.began)
		if first < 0 || slices.ContainsFunc(packet[first+1:], sighting.began) || len(packet) == 1 && !isTrap {
			continue
		}
		if anchor < 0 {
			anchor = tree.overlay.Anchor(tags)
		}
		sent := packet[first]
		for _, received := range packet {
			if !received.began() {
				tree.addTrace(sent, received, anchor, t.reporters)
			}
		}
		at := slices.IndexFunc(fates, func(f fate) bool { return f.sent.spy == sent.spy && f.sent.next == sent.next })
		if at < 0 {
			at, fates = len(fates), append(fates, fate{sent: sent})
		}
		if due := sent.time.Add(TrapPatience); len(packet) > 1 {
			fates[at].arrived++
		} else if due <= t.complete {
			fates[at].lost++
		} else {
			t.due = min(t.due, due)
		}
	}
	if !isTrap || anchor <= 0 {
		return
	}
	for _, f := range fates {
		l := &tree.losses
		if out, left := tree.hops[hopKey{f.sent.spy, f.sent.next}]; f.arrived > 0 {
			l.arrived, l.mishaps = l.arrived+1, l.mishaps+min(f.lost, 1)
		} else if left && f.lost >= TrapCopies {
			l.traces = append(l.traces, infer.Trace{First: out.friend, Last: infer.Lost, Receiver: infer.Lost, Anchor: anchor})
			l.origins = append(l.origins, traceOrigin{f.sent.packet, t.reporters[f.sent.spy].Name})
		}
	}
}

func (s sighting) began() bool { return s.previous == 0 }

// addLosses believes them only on a network that loses next to nothing else. If a
// copy is lost with chance p, about 2np of n traps lose one, and np² lose both.
func (t *tree) addLosses(reporters []reporter) {
	l := t.losses
	if l.mishaps*l.mishaps*mishapOdds > 4*l.arrived || slices.ContainsFunc(reporters, func(r reporter) bool { return r.Lost > 0 }) {
		t.disbelieved += len(l.traces)
		return
	}
	for i, trace := range l.traces {
		t.noteTrace(trace, l.origins[i])
	}
}

// Traps lists those that the spy with this peer ID should send.
func (r *Result) Traps(spy string) []wire.Trap {
	traps := []wire.Trap{}
	for _, t := range r.trees {
		if t.blinded() {
			traps = append(traps, t.traps(spy)...)
		}
	}
	return traps
}

func (t *tree) traps(spy string) (traps []wire.Trap) {
	home, outlet, found := t.highestHome()
	if !found {
		return nil
	}
	// Of a member's spies, the one that the knowledge cites sends.
	friends := map[int]string{}
	for _, view := range t.views {
		for _, f := range view.Friends {
			h, linked := t.hops[hopKey{view.index, store.PeerKey(f.ID)}]
			if linked && view.spy.Spy == spy && t.seen[f.Position.Coordinate].seenBy == view.spy.Name {
				friends[h.friend] = f.Name
			}
		}
	}
	for _, planned := range t.overlay.Traps(outlet) {
		bait := t.nodes[planned.Bait].Coordinate
		trap := wire.Trap{Tree: t.number, Home: home.Append(nil), Bait: embed.BlindedCoordinate(bait.Depth(), bait.Last())}
		for _, place := range planned.Given {
			if name, ours := friends[place]; ours {
				trap.Through = append(trap.Through, name)
			}
		}
		if len(trap.Through) > 0 {
			traps = append(traps, trap)
		}
	}
	return traps
}

// highestHome returns the start of an address that leads to the highest place
// of a spy, and the depth of the friend from whom the spy then gets its packets.
func (t *tree) highestHome() (home routing.Prefix, outlet int, found bool) {
	highest := len(t.nodes)
	for _, view := range t.views {
		for _, f := range view.Friends {
			h, linked := t.hops[hopKey{view.index, store.PeerKey(f.ID)}]
			if !linked || h.own >= highest || t.nodes[h.friend].Source == infer.Spy {
				continue
			}
			own := f.Own.Coordinate
			if own.Depth() == 0 {
				return routing.NewPrefix(), 1, true // what bears no tag climbs to the root
			}
			if target, held := mintedThrough(f); held && isChild(f.Own, f.Position) && target.Matches(own.Depth()-1, own.Last()) {
				home, found = target.Prefix(own.Depth())
				highest, outlet = h.own, own.Depth()-1
			}
		}
	}
	return home, outlet, found
}
