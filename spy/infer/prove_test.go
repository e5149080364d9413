package infer

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

func (p *Proofs) sets() (shortcuts, absent map[pair]bool) {
	shortcuts, absent = map[pair]bool{}, map[pair]bool{}
	for _, s := range p.Shortcuts {
		shortcuts[pairOf(s.A, s.B)] = true
	}
	for a := range p.Absences.All() {
		absent[pairOf(a.Forwarder, a.Other)] = true
	}
	return shortcuts, absent
}

// eachWorld covers both schemes and both kinds of address.
func eachWorld(worlds, maxSize int, check func(seed uint64, w *world, o *Overlay, records []record)) {
	if testing.Short() {
		worlds /= 4
	}
	for seed := range uint64(worlds) {
		rng := rand.New(rand.NewPCG(seed, 2))
		w := randomWorld(rng, 5+rng.IntN(maxSize-4), schemes[[]string{"enumerated", "random"}[seed%2]])
		records := w.watch(3 * len(w.Spy))
		check(seed, w, w.observe(records, seed%4 < 2), records)
	}
}

func TestProverAgreesWithLiteralEnumeration(t *testing.T) {
	var proved, ambiguous int
	eachWorld(800, 13, func(seed uint64, _ *world, o *Overlay, records []record) {
		proofs := o.Prove(o.traces(records))
		shortcuts, absent := proofs.sets()
		l := newLiteral(o)
		wantShortcuts, wantVerdicts := l.prove(t, records)
		// A detour that only one dummy allows is a single trajectory, yet stands for many.
		for i, verdict := range proofs.Verdicts {
			if r := records[i]; wantVerdicts[i] == Direct && len(l.trajectories(r)[0]) > 3 {
				wantVerdicts[i] = Ambiguous
			}
			if verdict == Ambiguous {
				ambiguous++
			}
		}
		if !maps.Equal(shortcuts, wantShortcuts) || !maps.Equal(absent, l.absent) || !slices.Equal(proofs.Verdicts, wantVerdicts) {
			t.Fatalf("seed %d:\nshortcuts %v, want %v\nabsent %v, want %v\nverdicts %v, want %v",
				seed, shortcuts, wantShortcuts, absent, l.absent, proofs.Verdicts, wantVerdicts)
		}
		proved += len(shortcuts)
	})
	if proved == 0 || ambiguous == 0 {
		t.Errorf("the worlds gave %d shortcuts and %d ambiguous traces: too few to compare", proved, ambiguous)
	}
}

func TestNothingProvedIsFalse(t *testing.T) {
	eachWorld(600, 60, func(seed uint64, w *world, o *Overlay, records []record) {
		traces := o.traces(records)
		proofs := o.Prove(traces)
		if slices.Contains(proofs.Verdicts, Inconsistent) {
			t.Fatalf("seed %d: a real trace was found inconsistent", seed)
		}
		for _, s := range proofs.Shortcuts {
			if !w.Linked(o.nodes[s.A].Coordinate, o.nodes[s.B].Coordinate) {
				t.Fatalf("seed %d: false shortcut %+v", seed, s)
			}
		}
		listed := map[pair]bool{}
		for absence := range proofs.Absences.All() {
			a, b, trace := absence.Forwarder, absence.Other, traces[absence.Trace]
			if w.Linked(o.nodes[a].Coordinate, o.nodes[b].Coordinate) || listed[pairOf(a, b)] {
				t.Fatalf("seed %d: absence %d-%d is false or repeated", seed, a, b)
			}
			listed[pairOf(a, b)] = true
			if a != trace.First && a != trace.Last || o.distance(b, trace.Anchor) >= o.distance(a, trace.Anchor) {
				t.Fatalf("seed %d: %+v does not prove absence %d-%d", seed, trace, a, b)
			}
		}
		if count := proofs.Absences.Count(); count != len(listed) {
			t.Fatalf("seed %d: %d absences are counted and %d listed", seed, count, len(listed))
		}
	})
}

// Traces from two different networks contradict each other. What survives must
// still be coherent, and the same in any order.
func TestContradictionsProveNothing(t *testing.T) {
	inconsistent := 0
	eachWorld(400, 30, func(seed uint64, w *world, o *Overlay, records []record) {
		traces := o.traces(records)
		for i := range len(traces) / 4 {
			traces[i].Anchor = w.Rand.IntN(len(o.nodes))
		}
		proofs := o.Prove(traces)
		shortcuts, absent := proofs.sets()
		for link := range absent {
			if shortcuts[link] || o.treeLink(link[0], link[1]) || link[0] == link[1] {
				t.Fatalf("seed %d: %v is both present and absent", seed, link)
			}
		}
		for _, s := range proofs.Shortcuts {
			if proofs.Verdicts[s.Trace] != Direct {
				t.Fatalf("seed %d: %+v rests on a trace that is not direct", seed, s)
			}
		}
		if slices.Contains(proofs.Verdicts, Inconsistent) {
			inconsistent++
		}
		slices.Reverse(traces)
		if s, a := o.Prove(traces).sets(); !maps.Equal(s, shortcuts) || !maps.Equal(a, absent) {
			t.Fatalf("seed %d: the order of the traces matters", seed)
		}
	})
	if inconsistent == 0 {
		t.Error("no forged trace was inconsistent")
	}
}

// The paper's figure 3: spy (1,0) hands its parent a packet for (0,0,0), and spy
// (0,0) gets it from its child (0,0,1), by way of (0,1), (0,2) or someone unknown.
func TestAmbiguousRouteProvesNoLink(t *testing.T) {
	var tree Tree
	for text, source := range map[string]Source{
		"1.0": Spy, "0.0": Spy, "1": Compromised, "0": Compromised, "0.0.0": Compromised, "0.0.1": Compromised, "0.2": Target,
	} {
		tree.Add(at(t, text), source)
	}
	o := NewOverlay(tree.Nodes())
	r := record{at(t, "1"), at(t, "0.0.1"), at(t, "0.0"), at(t, "0.0.0")}
	proofs := o.Prove(o.traces([]record{r}))
	if proofs.Verdicts[0] != Ambiguous || len(proofs.Shortcuts) > 0 {
		t.Errorf("verdict %v, shortcuts %v", proofs.Verdicts[0], proofs.Shortcuts)
	}

	l := newLiteral(o)
	var detours []embed.Coordinate
	for _, path := range l.trajectories(r) {
		detours = append(detours, l.coordinates[path[1]])
	}
	for _, text := range []string{"0.1", "0.2"} {
		if !slices.Contains(detours, at(t, text)) {
			t.Errorf("no plausible trajectory passes (%s)", text)
		}
	}
}

// Read literally, Definition 3 lets a record without any plausible trajectory prove every link.
func TestRecordWithoutTrajectoryProvesNothing(t *testing.T) {
	var tree Tree
	tree.Add(at(t, "0.0"), Compromised)
	tree.Add(at(t, "1.0"), Compromised)
	tree.Add(at(t, "1"), Spy)
	o := NewOverlay(tree.Nodes())
	awayFromTarget := record{at(t, "0.0"), at(t, "1.0"), at(t, "1"), at(t, "0")}
	proofs := o.Prove(o.traces([]record{awayFromTarget}))
	if shortcuts, absent := proofs.sets(); proofs.Verdicts[0] != Inconsistent || len(shortcuts)+len(absent) > 0 {
		t.Errorf("verdict %v, shortcuts %v, absences %v", proofs.Verdicts[0], shortcuts, absent)
	}
}
