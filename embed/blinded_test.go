package embed

import (
	"bytes"
	"testing"
)

var line = [][2]int{{0, 1}, {1, 2}, {2, 3}, {3, 4}}

func TestABlindedNodeNamesNoAncestorOnTheWire(t *testing.T) {
	for scheme, wantLeak := range map[Scheme]bool{Random: true, Blinded: false} {
		w := newWorld(t, 1, scheme, 5, line)
		w.nodes[0].config.Priority = 1
		var heard []byte
		w.trace = func(_, to int, m Message) {
			if to == 4 {
				heard = m.Append(heard)
			}
		}
		w.startAll().settle().check(scheme.String())
		for n := 1; n <= 3; n++ {
			element := w.position(n).Coordinate.Last()
			if got := bytes.Contains(heard, element[:]); got != (wantLeak || n == 3) {
				t.Errorf("%v: node 4 hears the element of node %d: %t", scheme, n, got)
			}
		}
	}
}

func TestABlindedElementChangesWhenAnyAncestorMoves(t *testing.T) {
	w := newWorld(t, 1, Blinded, 6, append([][2]int{{0, 5}, {5, 2}}, line...))
	w.nodes[0].config.Priority = 1
	before := w.startAll().settle().position(4)
	w.setCut(2, w.parent(2), true)
	if after := w.settle().position(4); after == before || after.Coordinate.Depth() != before.Coordinate.Depth() {
		t.Errorf("it was at %v, and is at %v", before, after)
	}
}

func TestBlindedAndOtherNodesFormSeparateTrees(t *testing.T) {
	w := newWorld(t, 1, Blinded, 5, line)
	w.nodes[3].config.Scheme, w.nodes[4].config.Scheme = Random, Enumerated
	w.startAll().settle()
	if root := func(n int) RootKey { return w.position(n).Root }; root(0) != root(2) || root(3) != root(4) || root(2) == root(3) {
		t.Errorf("the roots are %v, %v, %v and %v", root(0), root(2), root(3), root(4))
	}
}
