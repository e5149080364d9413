package embed

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

var seeds = flag.Uint64("seeds", 60, "how many random histories the property tests try")

func (w *world) disturb(random *rand.Rand) {
	n := random.IntN(len(w.nodes))
	switch random.IntN(7) {
	case 0:
		w.kill(n)
	case 1:
		if w.nodes[n].machine != nil {
			w.kill(w.bestRoot(n))
		}
	case 2:
		w.kill(n)
		w.run(time.Duration(random.Int64N(int64(maxDelay))))
		w.start(n)
	case 3:
		w.startAll()
	case 4:
		w.setCut(n, w.nodes[n].friends[0], true)
	case 5: // a partition
		for a, node := range w.nodes {
			for _, b := range node.friends {
				if a < n && b >= n {
					w.setCut(a, b, true)
				}
			}
		}
	case 6:
		w.healAll()
	}
}

func (w *world) healAll() {
	for a, node := range w.nodes {
		for _, b := range node.friends {
			w.setCut(a, b, false)
		}
	}
}

func TestAnyHistorySettlesToTheOneTree(t *testing.T) {
	for seed := range *seeds {
		random := rand.New(rand.NewPCG(seed, 3))
		scheme, nodes := Scheme(seed%3), 2+random.IntN(24)
		w := newWorld(t, seed, scheme, nodes, randomLinks(seed, nodes))
		for _, node := range w.nodes {
			node.config.Decoys = int(seed / 3 % 3)
		}
		w.startAll().settle().check(fmt.Sprintf("seed %d, at first", seed))
		first := make([]Position, nodes)
		for n := range nodes {
			first[n] = w.position(n)
		}

		for round := range 3 {
			for range 1 + random.IntN(6) {
				w.disturb(random)
				w.run(time.Duration(random.Int64N(int64(4 * maxDelay))))
			}
			w.settle().check(fmt.Sprintf("seed %d, round %d", seed, round))
		}

		w.healAll()
		w.startAll().settle().check(fmt.Sprintf("seed %d, mended", seed))
		for n := range nodes {
			if scheme != Enumerated && w.position(n) != first[n] {
				t.Fatalf("seed %d: node %d came back at %v, not %v", seed, n, w.position(n), first[n])
			}
		}
	}
}

func TestLosingTheRootOfACyclicGraphIsBounded(t *testing.T) {
	const nodes = 30
	for name, links := range map[string][][2]int{"ring": ring(nodes), "mesh": randomLinks(7, nodes)} {
		w := newWorld(t, 1, Enumerated, nodes, links).startAll().settle()
		deepest := 0
		w.trace = func(_, _ int, m Message) { deepest = max(deepest, m.depth) }
		w.sent = 0
		w.kill(w.bestRoot(0))
		w.run(3 * time.Second)
		w.check(name + ", three seconds after")
		if perLink := w.sent / len(w.links); deepest >= nodes || perLink > 20 {
			t.Errorf("%s: depth reached %d, with %d messages a link end", name, deepest, perLink)
		}
	}
}

// Whether its new reign is drawn above or below the old, and however young that was.
func TestARestartedRootBeginsAReignForEverybody(t *testing.T) {
	for _, reign := range []uint32{10, 1000} {
		for _, age := range []time.Duration{time.Second, 10*heartbeat + time.Minute} {
			w := newWorld(t, 1, Random, 12, randomLinks(1, 12))
			root := w.nodes[5]
			root.config.Priority, root.config.Reign = 1, 100
			w.startAll().run(age)
			before := root.machine.Sequence()
			w.kill(5)
			root.config.Reign = reign
			w.start(5)
			w.run(2 * time.Second)
			w.check("two seconds after the restart")
			for n, node := range w.nodes {
				if now := node.machine.Sequence(); ReignOf(now) <= ReignOf(before) || ReignOf(now) != ReignOf(root.machine.Sequence()) {
					t.Errorf("the root stopped at number %#x, and node %d now has %#x", before, n, now)
				}
			}
		}
	}
}

func TestAPinnedRootStaysWhenABetterKeyJoins(t *testing.T) {
	w := newWorld(t, 1, Random, 10, ring(10)).startAll()
	newcomer := w.bestRoot(0)
	pinned := (newcomer + 5) % 10

	w = newWorld(t, 1, Random, 10, ring(10))
	w.nodes[pinned].config.Priority = 1
	w.startAll().kill(newcomer)
	changes := w.settle().nodes[pinned].machine.Stats().RootChanges
	w.start(newcomer)
	w.settle().check("with the newcomer")
	if w.parent(pinned) >= 0 || w.nodes[pinned].machine.Stats().RootChanges != changes {
		t.Error("the newcomer took the root")
	}
}

func TestAFlappingBestKeyIsDamped(t *testing.T) {
	const flaps = 60
	w := newWorld(t, 1, Random, 10, ring(10)).startAll().settle()
	flapper := w.bestRoot(0)
	far := w.nodes[(flapper+5)%10].machine
	before := far.Stats().RootChanges
	for range flaps {
		w.kill(flapper)
		w.run(time.Second)
		w.start(flapper)
		w.run(time.Second)
	}
	if changes := far.Stats().RootChanges - before; changes > flaps/4 {
		t.Errorf("%d flaps changed a far node's root %d times", flaps, changes)
	}
	w.settle().check("once it holds still")
}

// The first friend to announce is always the same here, and must have no advantage.
func TestTheParentIsUniformAmongTheShallowest(t *testing.T) {
	const friends, trials = 4, 2000
	var chosen [friends]float64
	for trial := range trials {
		m := New(Config{Secret: secretOf(fmt.Sprint(trial)), Signer: cheapSigner{1}})
		for f := range FriendID(friends) {
			m.LinkUp(f, fmt.Sprint(f))
			m.Step(f, Message{kind: announcement, claim: claim{root: Root{Priority: 1}, sequence: 1}, depth: 1})
			m.Flush(func(FriendID, Message) {})
		}
		parent, _ := m.Parent()
		chosen[parent]++
	}
	for f, count := range chosen {
		if math.Abs(count-trials/friends) > 80 { // four standard deviations
			t.Errorf("friend %d was chosen %.0f times of %d", f, count, trials)
		}
	}
}

func TestDecoysTakeIndexesOnlyBesideChildren(t *testing.T) {
	w := newWorld(t, 1, Enumerated, 4, star(4))
	for _, node := range w.nodes {
		node.config.Decoys = 2
	}
	w.nodes[0].config.Priority = 1
	w.startAll().settle().check("with decoys")
	if hub, leaf := len(w.nodes[0].machine.Decoys()), len(w.nodes[1].machine.Decoys()); hub != 2 || leaf != 0 {
		t.Errorf("the hub has %d decoys and a leaf %d, want 2 and 0", hub, leaf)
	}
}

func TestALeafIsEveryFriendsChildAndNobodysParent(t *testing.T) {
	// 0 is root; the leaf 3 is a friend of 1 and 2, and the only one of 4.
	w := newWorld(t, 1, Enumerated, 5, [][2]int{{0, 1}, {1, 2}, {1, 3}, {2, 3}, {3, 4}})
	w.nodes[0].config.Priority, w.nodes[3].config.Leaf = 1, true
	w.startAll().settle()
	for _, friend := range []int{1, 2} {
		told, placed := w.nodes[3].machine.Told(FriendID(friend))
		heard, _ := w.nodes[friend].machine.Heard(3)
		if !placed || told != heard || told.Coordinate.Parent() != w.position(friend).Coordinate {
			t.Errorf("towards %d at %v the leaf stands at %v", friend, w.position(friend), told)
		}
	}
	if w.parent(4) >= 0 || w.position(4).Root == w.position(0).Root {
		t.Error("a node behind the leaf was given a place")
	}
}
