package infer

import (
	"cmp"
	"iter"
	"maps"
	"slices"
)

// Absences is the set of pairs of nodes, spies aside, that are proved not to be
// friends. A node that forwarded a packet has no friend nearer the target than
// its next hop, so each trace rules out a whole ball of nodes around its anchor.
type Absences struct {
	overlay *Overlay
	rows    map[int]*row
}

// row holds what is ruled out for one forwarder.
type row struct {
	balls     map[int]ball // by anchor
	strangers bitset       // the union of the balls, as of the last spread
	stale     bool
}

// ball is the nodes at less than radius from an anchor.
type ball struct{ radius, trace int }

func newAbsences(o *Overlay) Absences { return Absences{overlay: o, rows: map[int]*row{}} }

// Has reports whether the two nodes are proved not to be friends.
func (a Absences) Has(u, w int) bool { return a.ruledOutBy(u, w) || a.ruledOutBy(w, u) }

func (a Absences) ruledOutBy(forwarder, other int) bool {
	r := a.rows[forwarder]
	return r != nil && r.strangers.has(other)
}

// Count is the number of pairs.
func (a Absences) Count() (count int) {
	for range a.pairs() {
		count++
	}
	return count
}

// Absence says that Forwarder, in the trace with this index, would have chosen
// Other had they been friends.
type Absence struct{ Forwarder, Other, Trace int }

// All yields each pair once.
func (a Absences) All() iter.Seq[Absence] {
	return func(yield func(Absence) bool) {
		reach := make([]int32, len(a.overlay.nodes))
		proofs := make([]int, len(a.overlay.nodes))
		current := -1
		for u, w := range a.pairs() {
			if u != current {
				current = u
				a.fill(a.rows[u], reach, func(node, trace int) { proofs[node] = trace })
			}
			if !yield(Absence{u, w, proofs[w]}) {
				return
			}
		}
	}
}

func (a Absences) pairs() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for _, u := range slices.Sorted(maps.Keys(a.rows)) {
			for w := range a.rows[u].strangers.all() {
				if (u < w || !a.ruledOutBy(w, u)) && !yield(u, w) {
					return
				}
			}
		}
	}
}

// exclude notes a ball. It takes effect at the next spread.
func (a Absences) exclude(forwarder, anchor, radius, trace int) {
	if radius <= 0 {
		return
	}
	r := a.rows[forwarder]
	if r == nil {
		r = &row{balls: map[int]ball{}, strangers: newBitset(len(a.overlay.nodes))}
		a.rows[forwarder] = r
	}
	if radius > r.balls[anchor].radius {
		r.balls[anchor], r.stale = ball{radius, trace}, true
	}
}

// spread fills in the balls noted since the last call, and reports whether there were any.
func (a Absences) spread() (grew bool) {
	reach := make([]int32, len(a.overlay.nodes))
	for _, r := range a.rows {
		if !r.stale {
			continue
		}
		grew, r.stale = true, false
		a.fill(r, reach, func(node, _ int) { r.strangers.add(node) })
	}
	return grew
}

// fill visits the nodes in a row's balls, spies aside. reach is scratch space.
func (a Absences) fill(r *row, reach []int32, visit func(node, trace int)) {
	o := a.overlay
	var flood func(node int, radius int32, trace int)
	flood = func(node int, radius int32, trace int) {
		if radius <= reach[node] {
			return // an earlier ball came here with as much radius to spare
		}
		if reach[node] == 0 && !o.isSpy(node) {
			visit(node, trace)
		}
		reach[node] = radius
		if radius == 1 {
			return
		}
		if parent := o.nodes[node].Parent; parent != noParent {
			flood(parent, radius-1, trace)
		}
		for child := o.firstChild[node]; child < o.firstChild[node+1]; child++ {
			flood(child, radius-1, trace)
		}
	}
	clear(reach)
	// Large balls first, so that most small ones end at once.
	for _, anchor := range slices.SortedFunc(maps.Keys(r.balls), func(x, y int) int {
		return cmp.Or(r.balls[y].radius-r.balls[x].radius, x-y)
	}) {
		flood(anchor, int32(r.balls[anchor].radius), r.balls[anchor].trace)
	}
}
