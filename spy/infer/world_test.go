package infer

import (
	"math/rand/v2"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

// world is a small settled overlay with spies in it: the truth that proofs are held to.
type world struct {
	rng         *rand.Rand
	friends     [][]int
	coordinates []embed.Coordinate
	spy         []bool
}

func randomWorld(rng *rand.Rand, size int, element func(int) embed.Element) *world {
	w := &world{rng: rng, friends: make([][]int, size), coordinates: make([]embed.Coordinate, size), spy: make([]bool, size)}
	for node := 1; node < size; node++ {
		w.link(node, max(0, node-1-rng.IntN(4)))
	}
	for range rng.IntN(size) {
		w.link(rng.IntN(size), rng.IntN(size))
	}
	for range 2 + rng.IntN(size/4) {
		w.spy[rng.IntN(size)] = true
	}
	for queue := []int{rng.IntN(size)}; len(queue) < size; {
		for next := 0; next < len(queue); next++ {
			children := 0
			for _, friend := range w.friends[queue[next]] {
				if !slices.Contains(queue, friend) {
					w.coordinates[friend] = w.coordinates[queue[next]].Child(element(children))
					queue = append(queue, friend)
					children++
				}
			}
		}
	}
	return w
}

func (w *world) link(a, b int) {
	if a != b && !slices.Contains(w.friends[a], b) {
		w.friends[a], w.friends[b] = append(w.friends[a], b), append(w.friends[b], a)
	}
}

func (w *world) linked(a, b embed.Coordinate) bool {
	return slices.Contains(w.friends[slices.Index(w.coordinates, a)], slices.Index(w.coordinates, b))
}

// route forwards greedily, and breaks ties at random.
func (w *world) route(from, to int) []int {
	path := []int{from}
	distance := func(node int) int { return embed.Distance(w.coordinates[node], w.coordinates[to]) }
	for from != to {
		friends := slices.Clone(w.friends[from])
		w.rng.Shuffle(len(friends), func(i, j int) { friends[i], friends[j] = friends[j], friends[i] })
		from = slices.MinFunc(friends, func(a, b int) int { return distance(a) - distance(b) })
		path = append(path, from)
	}
	return path
}

// record is Definition 1, by coordinate.
type record struct{ first, last, receiver, target embed.Coordinate }

// watch sends packets between random pairs, and probes from each spy through
// each friend to each spy.
func (w *world) watch(packets int) (records []record) {
	note := func(path []int) {
		previous := -1
		for i, node := range path {
			if !w.spy[node] {
				continue
			}
			if previous >= 0 && i > previous+1 {
				c := w.coordinates
				records = append(records, record{c[path[previous+1]], c[path[i-1]], c[node], c[path[len(path)-1]]})
			}
			previous = i
		}
	}
	for range packets {
		note(w.route(w.rng.IntN(len(w.spy)), w.rng.IntN(len(w.spy))))
	}
	for from := range w.spy {
		for to := range w.spy {
			for _, friend := range w.friends[from] {
				if w.spy[from] && w.spy[to] && from != to {
					note(append([]int{from}, w.route(friend, to)...))
				}
			}
		}
	}
	return records
}

// observe returns what the spies know before any proof. Obfuscated targets
// are padded in place, and teach them no node.
func (w *world) observe(records []record, obfuscated bool) *Overlay {
	var tree Tree
	for node, c := range w.coordinates {
		if w.spy[node] {
			tree.Add(c, Spy)
		} else if slices.ContainsFunc(w.friends[node], func(friend int) bool { return w.spy[friend] }) {
			tree.Add(c, Compromised)
		}
	}
	for i := range records {
		for target := &records[i].target; obfuscated && target.Depth() < len(w.spy); {
			*target = target.Child(padding)
		}
		if !obfuscated {
			tree.Add(records[i].target, Target)
		}
	}
	o := NewOverlay(tree.Nodes())
	for node, c := range w.coordinates {
		for _, friend := range w.friends[node] {
			if w.spy[node] {
				o.AddSpyLink(o.places[c], o.places[w.coordinates[friend]])
			}
		}
	}
	return o
}

var padding = randomElement(1 << 20)

func (o *Overlay) traces(records []record) (traces []Trace) {
	for _, r := range records {
		anchor := o.Anchor(func(i int, e embed.Element) bool { return i < r.target.Depth() && r.target.At(i) == e })
		traces = append(traces, Trace{o.places[r.first], o.places[r.last], o.places[r.receiver], anchor})
	}
	return traces
}
