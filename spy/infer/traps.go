package infer

import (
	"maps"
	"math/bits"
	"slices"
)

// A trap is a packet for a spy high in a blinded tree, with the tag of a deeper
// known node, the bait, forged into its padding. Any friend of the bait passes it
// there, where it is dropped. So if it arrives, it has climbed past no friend of
// the bait, and the bait's parent is no ancestor of the node that it was given to.

// Trap is a bait and the nodes to whom it is worth giving.
type Trap struct {
	Bait  int
	Given []int
}

// Traps lists all that can tell two unknown nodes apart, if packets come out at
// a node of this depth. At that depth and above they may leave their line of ancestors.
func (o *Overlay) Traps(outlet int) (traps []Trap) {
	for l, places := range levels(o.nodes) {
		if l.depth <= outlet || len(places) < 2 {
			continue
		}
		feet := make([]int, len(places))
		for i, foot := range places {
			for !o.nodes[foot].Identified() {
				foot = o.firstChild[foot] // an unknown node has one child
			}
			feet[i] = foot
		}
		feet = slices.DeleteFunc(feet, o.isSpy)
		for i, foot := range feet {
			if o.nodes[foot].Coordinate.Depth() == l.depth+1 {
				traps = append(traps, Trap{foot, slices.Concat(feet[:i], feet[i+1:])})
			}
		}
	}
	slices.SortFunc(traps, func(a, b Trap) int { return a.Bait - b.Bait })
	return traps
}

func (o *Overlay) deepestTagged(tags Tags) int {
	for place, n := range slices.Backward(o.nodes) {
		if c := n.Coordinate; c.Depth() > 0 && n.Identified() && tags(c.Depth()-1, c.Last()) {
			return place
		}
	}
	return 0
}

// proveTraps reads each trace whose anchor lies two levels or more below Last.
// Friends differ by one level at most, and a packet that has met a tag only goes
// deeper. So it passed each ancestor of First that is deeper than Last, and none sent it to the anchor.
func (o *Overlay) proveTraps(traces []Trace) *Proofs {
	p := &Proofs{Verdicts: slices.Repeat([]Verdict{Ambiguous}, len(traces)), Absences: newAbsences(o), overlay: o}
	apart := map[[2]int]bool{}
	for i, t := range traces {
		outlet, bait := o.nodes[t.Last].Coordinate.Depth(), o.nodes[t.Anchor]
		if bait.Coordinate.Depth() < outlet+2 {
			continue
		}
		var climbed []int
		for place := t.First; o.nodes[place].Coordinate.Depth() > outlet; place = o.nodes[place].Parent {
			climbed = append(climbed, place)
		}
		if slices.Contains(climbed, bait.Parent) {
			p.Verdicts[i] = Inconsistent
			continue
		}
		for _, place := range climbed {
			n := o.nodes[place]
			if n.Identified() && !o.isSpy(place) {
				p.Absences.exclude(place, t.Anchor, 1, i)
			}
			if n.Coordinate.Depth() == bait.Coordinate.Depth()-1 {
				apart[[2]int{place, bait.Parent}], apart[[2]int{bait.Parent, place}] = true, true
			}
		}
	}
	p.Absences.spread()
	for places := range maps.Values(levels(o.nodes)) {
		if distinct := clique(places, apart); len(distinct) > 1 {
			p.Pseudonyms += len(distinct) - 1
			for _, place := range places {
				n := &o.nodes[place]
				n.Apart = slices.Contains(distinct, place)
				n.Unresolved = !n.Apart
			}
		}
	}
	return p
}

// clique returns places of which each two are linked. Finding the most is hard,
// so it keeps taking the one that leaves the most others to choose from.
func clique(places []int, linked map[[2]int]bool) (chosen []int) {
	if len(linked) == 0 {
		return nil
	}
	left, rows := newBitset(len(places)), make([]bitset, len(places))
	for i, a := range places {
		left.add(i)
		rows[i] = newBitset(len(places))
		for j, b := range places {
			if linked[[2]int{a, b}] {
				rows[i].add(j)
			}
		}
	}
	for {
		best, most := -1, -1
		for i := range left.all() {
			count := 0
			for word := range left {
				count += bits.OnesCount64(left[word] & rows[i][word])
			}
			if count > most {
				best, most = i, count
			}
		}
		if best < 0 {
			return chosen
		}
		chosen = append(chosen, places[best])
		for word := range left {
			left[word] &= rows[best][word]
		}
	}
}
