package analysis

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// maxBlindedDepth bounds what a lying friend can make Unblind hold.
const maxBlindedDepth = 256

// toldScheme is what the spies under the root say, and nil if one of them, being
// of version 1, does not. Random and enumerated members can share a tree.
func (t *tree) toldScheme() (scheme *embed.Scheme) {
	for _, view := range t.views {
		under := t.under(view.Position) || slices.ContainsFunc(view.Friends, func(f wire.Friend) bool { return t.under(f.Position) })
		switch {
		case !under:
		case view.Scheme == nil:
			return nil
		case scheme == nil || *view.Scheme == embed.Enumerated:
			scheme = view.Scheme
		}
	}
	return scheme
}

func (t *tree) under(p *embed.Position) bool { return p != nil && p.Root == t.root }

func (t *tree) blinded() bool { return t.scheme != nil && *t.scheme == embed.Blinded }

func mintedThrough(f wire.Friend) (target routing.Target, held bool) {
	return target, f.Minted != nil && target.UnmarshalBinary(f.Minted) == nil
}

// unblind puts whole coordinates in the views, so that all else can treat them as
// any others. Whoever's ancestry is still unknown is left without a position.
func (t *tree) unblind(spies map[string]Spy) {
	var members []infer.Member
	add := func(p *embed.Position, tags infer.Tags, posed bool) {
		if t.under(p) && p.Coordinate.Depth() <= maxBlindedDepth {
			members = append(members, infer.Member{Coordinate: p.Coordinate, Tags: tags, Posed: posed})
		}
	}
	for _, view := range t.views {
		add(view.Position, nil, false)
		for _, f := range view.Friends {
			if !t.under(f.Position) {
				continue
			}
			var tags infer.Tags
			if target, held := mintedThrough(f); held {
				tags = target.Matches
			} else if _, isSpy := spies[f.ID]; !isSpy {
				t.unminted++
			}
			add(f.Position, tags, false)
			if f.Own != nil {
				hangs := f.Own.Coordinate.Depth() == f.Position.Coordinate.Depth()+1
				add(f.Own, tags, !hangs && !samePosition(f.Own, view.Position))
			}
		}
	}
	coordinates := infer.Unblind(members)
	whole := func(p *embed.Position) *embed.Position {
		if !t.under(p) {
			return p
		}
		if c, placed := coordinates[p.Coordinate]; placed {
			return &embed.Position{Root: p.Root, Coordinate: c}
		}
		return nil
	}
	for i := range t.views {
		view := &t.views[i]
		if t.under(view.Position) && whole(view.Position) == nil {
			t.unminted++
		}
		view.Position, view.Friends = whole(view.Position), slices.Clone(view.Friends)
		for j, f := range view.Friends {
			view.Friends[j].Position, view.Friends[j].Own = whole(f.Position), whole(f.Own)
		}
	}
}

// addClimbs is addTraces for blinded coordinates, where distance does not order
// the sightings. Only the one at which the packet began is known to come first.
func (t *tree) addClimbs(packet []sighting, anchor int, reporters []reporter) {
	began := func(s sighting) bool { return s.previous == 0 }
	first := slices.IndexFunc(packet, began)
	if first < 0 || slices.ContainsFunc(packet[first+1:], began) {
		return
	}
	for _, received := range packet {
		if !began(received) {
			t.addTrace(packet[first], received, anchor, reporters)
		}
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
