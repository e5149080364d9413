package mint

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

const linkDelay = 5 * time.Millisecond

// world runs the machines of a given tree in virtual time. Node 0 is root, and a parent is before its children.
type world struct {
	t       testing.TB
	parents []int
	places  []Place[int]
	nodes   []*Machine[int]
	now     time.Duration
	flying  []flight // in order of arrival
	// tamper, if set, may change or lose a message.
	tamper func(from, to int, m Message) (Message, bool)

	sent, rootBytes       int
	rootTime, lastArrival time.Duration
}

type flight struct {
	from, to int
	arrives  time.Duration
	wire     []byte
}

func randomParents(seed uint64, nodes int) []int {
	parents, random := make([]int, nodes), rand.New(rand.NewPCG(seed, 1))
	for n := 1; n < nodes; n++ {
		parents[n] = random.IntN(n)
	}
	return parents
}

func secretOf(n int) [32]byte { return [32]byte{byte(n), byte(n >> 8)} }

func newWorld(t testing.TB, parents []int) *world {
	w := &world{t: t, parents: parents, places: make([]Place[int], len(parents))}
	for n := range parents {
		w.nodes = append(w.nodes, New[int](0, routing.NewKeyring(secretOf(n))))
	}
	w.place()
	return w
}

// place tells every node where it stands under the present parents.
func (w *world) place() {
	for n, parent := range w.parents {
		place := Place[int]{Placed: true}
		if above := w.places[parent].Own; n > 0 {
			place.Own.Coordinate, place.Parent, place.Above = embed.Blinded.Child(secretOf(n), 0, above, 0), parent, above.Coordinate
		}
		w.places[n] = place
		w.act(n, func(m *Machine[int]) { m.SetPlace(place) })
	}
}

func (w *world) act(n int, event func(*Machine[int])) {
	m, began := w.nodes[n], time.Now()
	m.Tick(w.now)
	event(m)
	m.Flush(func(to int, message Message) {
		arrives := true
		if w.sent++; w.tamper != nil {
			message, arrives = w.tamper(n, to, message)
		}
		wire := message.Append(nil)
		if n == 0 {
			w.rootBytes += len(wire)
		}
		if arrives {
			w.flying = append(w.flying, flight{n, to, w.now + linkDelay, wire})
		}
	})
	if n == 0 {
		w.rootTime += time.Since(began)
	}
	if m.NextTick() <= w.now {
		w.t.Fatalf("at %v, node %d's next tick is at %v", w.now, n, m.NextTick())
	}
}

func (w *world) run(duration time.Duration) {
	for end := w.now + duration; w.now < end; {
		w.now = end
		if len(w.flying) > 0 {
			w.now = min(w.now, w.flying[0].arrives)
		}
		for _, m := range w.nodes {
			w.now = min(w.now, m.NextTick())
		}
		for len(w.flying) > 0 && w.flying[0].arrives <= w.now {
			f := w.flying[0]
			w.flying, w.lastArrival = w.flying[1:], w.now
			message, err := ParseMessage(f.wire)
			if err != nil {
				w.t.Fatal(err)
			}
			w.act(f.to, func(m *Machine[int]) { m.Step(f.from, message) })
		}
		for n, m := range w.nodes {
			if m.NextTick() <= w.now {
				w.act(n, func(*Machine[int]) {})
			}
		}
	}
}

// checkTake requires a prefix at hand, which each present ancestor of the node would route down.
func (w *world) checkTake(n int) (p routing.Prefix) {
	w.t.Helper()
	var ok bool
	if w.act(n, func(m *Machine[int]) { p, ok = m.Take() }); !ok {
		w.t.Fatalf("at %v, node %d has no prefix", w.now, n)
	}
	target := w.nodes[n].keys.BlindedTarget(routing.KeyID{1}, p)
	for above := n; above > 0; above = w.parents[above] {
		route := routing.NewBlindedTable(w.nodes[above].keys, w.places[above].Own.Coordinate, nil, 0).NextHop(target)
		if route.Forged || route.Nearer {
			w.t.Fatalf("node %d does not own its entry in a prefix of %d: %+v", above, n, route)
		}
	}
	return p
}
