package infer

import (
	"math/rand/v2"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
)

// world is a small, deep overlay with spies in it.
type world struct{ *toy.World }

func randomWorld(rng *rand.Rand, size int, element toy.Scheme) *world {
	w := toy.New(rng, size)
	for node := 1; node < size; node++ {
		w.Link(node, max(0, node-1-rng.IntN(4)))
	}
	for range rng.IntN(size) {
		w.Link(rng.IntN(size), rng.IntN(size))
	}
	for range 2 + rng.IntN(size/4) {
		w.Spy[rng.IntN(size)] = true
	}
	w.Embed(rng.IntN(size), element)
	return &world{w}
}

// record is Definition 1, by coordinate.
type record struct{ first, last, receiver, target embed.Coordinate }

// watch sends packets between random pairs, and probes from each spy through
// each friend to each spy.
func (w *world) watch(packets int) (records []record) {
	for _, path := range append(w.Traffic(packets), w.Probes()...) {
		previous := -1
		for i, node := range path {
			if !w.Spy[node] {
				continue
			}
			if previous >= 0 && i > previous+1 {
				c := w.Coordinates
				records = append(records, record{c[path[previous+1]], c[path[i-1]], c[node], c[path[len(path)-1]]})
			}
			previous = i
		}
	}
	return records
}

// observe returns what the spies know before any proof. Obfuscated targets
// are padded in place, and teach them no node.
func (w *world) observe(records []record, obfuscated bool) *Overlay {
	var tree Tree
	for node, c := range w.Coordinates {
		if w.Spy[node] {
			tree.Add(c, Spy)
		} else if slices.ContainsFunc(w.Friends[node], func(friend int) bool { return w.Spy[friend] }) {
			tree.Add(c, Compromised)
		}
	}
	for i := range records {
		for target := &records[i].target; obfuscated && target.Depth() < len(w.Spy); {
			*target = target.Child(padding)
		}
		if !obfuscated {
			tree.Add(records[i].target, Target)
		}
	}
	o := NewOverlay(tree.Nodes())
	for node, c := range w.Coordinates {
		for _, friend := range w.Friends[node] {
			if w.Spy[node] {
				o.AddSpyLink(o.places[c], o.places[w.Coordinates[friend]])
			}
		}
	}
	return o
}

var padding = toy.Random(1 << 20)

func (o *Overlay) traces(records []record) (traces []Trace) {
	for _, r := range records {
		anchor := o.Anchor(func(i int, e embed.Element) bool { return i < r.target.Depth() && r.target.At(i) == e })
		traces = append(traces, Trace{o.places[r.first], o.places[r.last], o.places[r.receiver], anchor})
	}
	return traces
}
