package infer

import "slices"

// A trap is a packet for a spy high in a blinded tree, with the tag of a deeper
// known node, the bait, forged into its padding. Any friend of the bait but its
// parent passes the packet there, where it is dropped. So a trap tells whether
// the node that it is given to, or one of that node's ancestors, is such a friend.

// Lost is the Last and the Receiver of the Trace of a trap that no spy saw again.
const Lost = -1

// Trap is a bait and the nodes to whom it is worth giving.
type Trap struct {
	Bait  int
	Given []int
}

// Traps lists all from which something can follow, if packets come out at a node of this depth.
func (o *Overlay) Traps(outlet int) (traps []Trap) {
	var compromised []int
	for place, n := range o.nodes {
		if n.Identified() && !o.isSpy(place) {
			compromised = append(compromised, place)
		}
	}
	for _, bait := range compromised {
		depth := o.depth(bait)
		if depth < outlet+2 {
			continue
		}
		trap := Trap{Bait: bait}
		for _, first := range compromised {
			if o.depth(first) >= depth-1 && first != o.nodes[bait].Parent && !slices.Contains(o.line(first, depth), bait) {
				trap.Given = append(trap.Given, first)
			}
		}
		traps = append(traps, trap)
	}
	return traps
}

func (o *Overlay) depth(place int) int { return o.nodes[place].Coordinate.Depth() }

// line lists a node and its ancestors up to a depth of 1 or more, the deepest first.
func (o *Overlay) line(place, top int) (line []int) {
	for ; o.depth(place) >= top; place = o.nodes[place].Parent {
		line = append(line, place)
	}
	return line
}

func (o *Overlay) deepestTagged(tags Tags) int {
	for place, n := range slices.Backward(o.nodes) {
		if c := n.Coordinate; c.Depth() > 0 && n.Identified() && tags(c.Depth()-1, c.Last()) {
			return place
		}
	}
	return 0
}

// trapper holds what traps have shown so far.
type trapper struct {
	*Proofs
	// passed has, for each bait, the nodes that let it pass and whose ancestors did too.
	passed map[int]bitset
	// works has the nodes from which some trap arrived.
	works bitset
	// apart has, for each unknown node, those of its depth that it is not, among others.
	apart map[int]bitset
}

func (o *Overlay) proveTraps(traces []Trace) *Proofs {
	p := &Proofs{Verdicts: slices.Repeat([]Verdict{Ambiguous}, len(traces)), Absences: newAbsences(o), overlay: o, proved: links{}}
	t := trapper{p, map[int]bitset{}, newBitset(len(o.nodes)), map[int]bitset{}}
	for i, trace := range traces {
		if trace.Last != Lost {
			t.arrived(i, trace)
		}
	}
	p.Absences.spread()
	for i, trace := range traces {
		if trace.Last == Lost && t.works.has(trace.First) {
			t.lost(i, trace)
		}
	}
	for _, places := range levels(o.nodes) {
		distinct := t.clique(places)
		if len(distinct) < 2 {
			continue
		}
		p.Pseudonyms += len(distinct) - 1
		for _, place := range places {
			n := &o.nodes[place]
			n.Apart = slices.Contains(distinct, place)
			n.Unresolved = !n.Apart
		}
	}
	return p
}

func (t trapper) row(rows map[int]bitset, place int) bitset {
	if rows[place] == nil {
		rows[place] = newBitset(len(t.overlay.nodes))
	}
	return rows[place]
}

// arrived reads a trace whose anchor lies two levels or more below Last. Friends
// differ by one level at most, and a packet that has met a tag only goes deeper. So it
// passed each ancestor of First that is deeper than Last, and none sent it to the anchor.
func (t trapper) arrived(index int, trace Trace) {
	o, bait := t.overlay, trace.Anchor
	if o.depth(bait) < o.depth(trace.Last)+2 {
		return
	}
	climbed := o.line(trace.First, o.depth(trace.Last)+1)
	if slices.Contains(climbed, bait) {
		t.Verdicts[index] = Inconsistent
		return
	}
	t.works.add(trace.First)
	for _, place := range climbed {
		t.row(t.passed, bait).add(place)
		if o.nodes[place].Identified() && !o.isSpy(place) && place != o.nodes[bait].Parent {
			t.Absences.exclude(place, bait, 1, index)
		}
	}
}

// lost looks for the friend of the bait on First's line. If only one node can be
// it, that is a link. And a line on which the bait passed holds none of those who
// can, so the two lines differ from the deepest of them down.
func (t trapper) lost(index int, trace Trace) {
	o, bait := t.overlay, trace.Anchor
	line := o.line(trace.First, max(1, o.depth(bait)-1))
	if slices.Contains(line, bait) {
		return
	}
	passed := t.row(t.passed, bait)
	suspects := slices.DeleteFunc(slices.Clone(line), func(place int) bool {
		return o.depth(place) > o.depth(bait)+1 || place == o.nodes[bait].Parent || passed.has(place) || t.Absences.Has(place, bait)
	})
	if len(suspects) == 0 {
		t.Verdicts[index] = Inconsistent
		return
	}
	deepest := suspects[0]
	if len(suspects) == 1 && o.nodes[deepest].Identified() && !o.isSpy(deepest) {
		if t.Verdicts[index] = Direct; !t.proved.has(deepest, bait) {
			t.proved.add(deepest, bait)
			t.Shortcuts = append(t.Shortcuts, Shortcut{deepest, bait, index})
		}
	}
	for _, place := range line[:slices.Index(line, deepest)+1] {
		if !o.nodes[place].Identified() {
			t.row(t.apart, place).include(passed)
		}
	}
}

// clique returns places of one level of which each two are apart. Finding the most
// is hard, so it keeps taking the one that leaves the most others to choose from.
func (t trapper) clique(places []int) (chosen []int) {
	left, rows := newBitset(len(places)), make([]bitset, len(places))
	for i := range places {
		left.add(i)
		rows[i] = newBitset(len(places))
	}
	for i, a := range places {
		for j, b := range places {
			if row := t.apart[a]; row != nil && i != j && row.has(b) {
				rows[i].add(j)
				rows[j].add(i)
			}
		}
	}
	for {
		best, most := -1, -1
		for i := range left.all() {
			if count := left.common(rows[i]); count > most {
				best, most = i, count
			}
		}
		if best < 0 {
			return chosen
		}
		chosen = append(chosen, places[best])
		left.keep(rows[best])
	}
}
