package mint

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

func TestEveryNodeKeepsPrefixesReadyThatAllItsAncestorsTagged(t *testing.T) {
	w := newWorld(t, randomParents(1, 60))
	w.run(time.Second)
	for n := range w.nodes {
		for range ready {
			w.checkTake(n)
		}
	}
	w.run(time.Second)
	sent := w.sent
	if w.run(time.Hour); w.sent != sent {
		t.Errorf("at rest, %d more messages were sent", w.sent-sent)
	}
}

func TestMintingMendsAfterAnyLossOrMove(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 2))
		w := newWorld(t, randomParents(seed, 20))
		w.tamper = func(_, _ int, m Message) (Message, bool) { return m, random.IntN(3) > 0 }
		for range 30 {
			n := 1 + random.IntN(len(w.nodes)-1)
			if random.IntN(2) == 0 {
				w.parents[n] = random.IntN(n)
				w.place()
			} else if len(w.nodes[n].stock) > 0 {
				w.checkTake(n) // nothing stale gets in, even in mid-move
			}
			w.run(time.Duration(random.Int64N(int64(3 * linkDelay))))
		}
		w.tamper = nil
		w.run(2 * lastRetry)
		for n := range w.nodes {
			w.checkTake(n)
		}
	}
}

// The root, and then also its child, hand out one prefix again and again. Whoever
// collects addresses from below finds no two alike at any honest node's entry.
func TestNoHonestEntryAppearsTwiceUnderAncestorsThatRepeatThemselves(t *testing.T) {
	for liars := range 3 {
		w := newWorld(t, []int{0, 0, 1, 2, 2, 3})
		repeated := map[int]routing.Prefix{}
		w.tamper = func(from, _ int, m Message) (Message, bool) {
			for i := range m.Grant {
				if repeated[from] = cmp.Or(repeated[from], m.Grant[0]); from < liars {
					m.Grant[i] = repeated[from]
				}
			}
			return m, true
		}
		const entrySize = 24
		seen, repeats := map[string]bool{}, make([]int, 5)
		for round := range 400 {
			w.run(100 * time.Millisecond)
			p := w.checkTake(2 + round%4).Append(nil)
			for depth := 0; routing.PrefixSize(depth) <= len(p); depth++ {
				// Each 8 bytes on their own: neither the salt, nor the tag, nor the check may repeat.
				for at := max(routing.PrefixSize(depth)-entrySize, 0); at < routing.PrefixSize(depth); at += 8 {
					if seen[string(p[at:at+8])] {
						repeats[depth]++
					}
					seen[string(p[at:at+8])] = true
				}
			}
		}
		for depth, count := range repeats {
			if lies := depth < liars; lies != (count > 0) {
				t.Errorf("with %d liars, %d parts repeat at depth %d", liars, count, depth)
			}
		}
	}
}

func TestAFloodIsRationedAndLeavesOthersTheirShare(t *testing.T) {
	const hub, flooders, honest = 1, 3, 5
	w := newWorld(t, []int{0, 0, hub, hub, hub, hub})
	w.run(time.Second)
	got := map[int]int{}
	w.tamper = func(from, to int, m Message) (Message, bool) {
		got[to] += len(m.Grant)
		return m, from < 2 || from == honest
	}
	for ms := range 1000 {
		for n := range flooders {
			w.act(hub, func(m *Machine[int]) { m.Step(2+n, Message{Want: 1<<16 - 1}) })
		}
		if w.run(time.Millisecond); ms%25 == 0 {
			w.checkTake(honest)
			w.checkTake(hub)
		}
		if m := w.nodes[hub]; len(m.stock) > stockCount || len(m.turns) > flooders+1 {
			t.Fatalf("the hub holds %d prefixes and %d wants", len(m.stock), len(m.turns))
		}
	}
	if ration := int(time.Second/interval+1) * grantCount; got[hub] > ration || got[hub] < ration/2 {
		t.Errorf("the hub got %d prefixes in a second, with a ration of %d", got[hub], ration)
	}
}

func TestAStallIsNotCountedFromAGrantThatWasLostLongAgo(t *testing.T) {
	w := newWorld(t, []int{0, 0})
	w.tamper = func(_, _ int, m Message) (Message, bool) {
		m.Grant = m.Grant[:min(len(m.Grant), ready)]
		return m, true
	}
	w.run(time.Hour)
	w.tamper = func(_, _ int, m Message) (Message, bool) { return m, false }
	w.checkTake(1)
	w.run(time.Minute)
	if w.act(1, func(*Machine[int]) {}); w.nodes[1].Stalled() != time.Minute {
		t.Errorf("stalled for %s", w.nodes[1].Stalled())
	}
}

func TestABusyNodeSoonStopsWaiting(t *testing.T) {
	w := newWorld(t, []int{0, 0, 1})
	for range 500 {
		w.act(2, func(m *Machine[int]) { m.Take() })
		w.run(time.Millisecond)
	}
	for range 500 {
		w.checkTake(2)
		w.run(time.Millisecond)
	}
}

func TestOnlyTheParentsPrefixesAreKeptAndOnlySoMany(t *testing.T) {
	w := newWorld(t, []int{0, 0, 1, 0})
	m, seed := w.nodes[2], routing.NewPrefix()
	good := w.nodes[1].keys.Extend(seed, w.places[1].Own.Coordinate.Last())
	m.Step(3, Message{Grant: []routing.Prefix{good}})
	m.Step(1, Message{Grant: []routing.Prefix{seed, w.nodes[1].keys.Extend(seed, embed.Element{1})}})
	if _, ok := m.Take(); ok || m.Stats().Refused != 3 {
		t.Fatalf("it took a bad prefix, and counts %+v", m.Stats())
	}
	for range 2 * stockCount {
		m.Step(1, Message{Grant: []routing.Prefix{good}})
	}
	if len(m.stock) != stockCount {
		t.Errorf("it holds %d", len(m.stock))
	}
}

func TestMintingWorksAtTheGreatestDepth(t *testing.T) {
	above, keys := embed.BlindedCoordinate(embed.MaxDepth-2, embed.Element{1}), routing.NewKeyring([32]byte{1})
	var p routing.Prefix
	if err := p.UnmarshalBinary(make([]byte, routing.PrefixSize(above.Depth()-1))); err != nil {
		t.Fatal(err)
	}
	m, granted := New[int](0, keys), 0
	m.SetPlace(Place[int]{Placed: true, Own: embed.Position{Coordinate: embed.BlindedCoordinate(above.Depth()+1, embed.Element{2})}, Parent: 1, Above: above})
	m.Step(2, Message{Want: 1})
	for range 20 {
		m.Step(1, Message{Grant: []routing.Prefix{keys.Extend(p, above.Last())}})
	}
	held := len(m.stock) * routing.PrefixSize(above.Depth())
	if m.Flush(func(_ int, message Message) { granted += len(message.Grant) }); granted != 1 || held > stockSize {
		t.Errorf("it granted %d, and held %d bytes", granted, held)
	}
}

func FuzzParseMessage(f *testing.F) {
	p := routing.NewKeyring([32]byte{}).Extend(routing.NewPrefix(), embed.Element{})
	for _, m := range []Message{{Want: 9}, {Tree: 1, Grant: []routing.Prefix{routing.NewPrefix()}}, {Grant: []routing.Prefix{p, p}}} {
		f.Add(m.Append(nil))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := ParseMessage(data)
		if err != nil {
			return
		}
		if !IsMessage(data) || !bytes.Equal(m.Append(nil), data) {
			t.Errorf("%x is written back as %x", data, m.Append(nil))
		}
		w := newWorld(t, []int{0, 0, 1})
		w.act(1, func(machine *Machine[int]) { machine.Step(0, m); machine.Step(2, m) })
		w.run(10 * interval)
	})
}

// BenchmarkNewRoot has 5,000 nodes fill their stocks at once, as after an election.
// The tree is grown by preferential attachment, and links take 5 ms each way.
func BenchmarkNewRoot(b *testing.B) {
	parents, random := []int{0}, rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 5000; n++ {
		other := random.IntN(n)
		parents = append(parents, []int{other, parents[other]}[random.IntN(2)])
	}
	var w *world
	for b.Loop() {
		w = newWorld(b, parents)
		w.run(time.Minute)
	}
	for n := range w.nodes {
		w.checkTake(n)
	}
	b.ReportMetric(float64(w.nodes[0].Stats().Granted), "root-seeds")
	b.ReportMetric(float64(w.rootBytes), "root-bytes")
	b.ReportMetric(w.rootTime.Seconds()*1000, "root-ms")
	b.ReportMetric(w.lastArrival.Seconds(), "virtual-s")
}

func BenchmarkPrefix(b *testing.B) {
	b.Run("root", func(b *testing.B) {
		for b.Loop() {
			routing.NewPrefix()
		}
	})
	b.Run("depth-3", func(b *testing.B) {
		keys, above := routing.NewKeyring([32]byte{}), embed.BlindedCoordinate(2, embed.Element{2})
		p := keys.Extend(keys.Extend(routing.NewPrefix(), embed.Element{1}), above.Last())
		for b.Loop() {
			p.EndsAt(above)
			keys.Extend(p, embed.Element{3})
		}
	})
}
