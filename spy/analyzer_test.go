package spy

import (
	"errors"
	"net/http"
	"path/filepath"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

func TestNothingKnownIsFalse(t *testing.T) {
	var shortcuts, absences, fromTargets int
	for seed := range uint64(24) {
		s, a := socialStage(seed, 80, 8), openAnalyzer(t, AnalyzerConfig{})
		s.settle(int(seed), []toy.Scheme{toy.Enumerated, toy.Random}[seed%2])
		kind := routing.Kind(seed / 2 % 2)
		before := s.report(t, a).Counts
		k := s.watch(t, a, kind, 200)
		s.checkTrue(t, k.Tree)
		gained := k.Counts.PseudonymsAll - before.PseudonymsAll
		if k.Counts.Pseudonyms != before.Pseudonyms || kind == routing.Obfuscated && gained != 0 || k.Counts.TracesInconsistent > 0 {
			t.Errorf("seed %d: %v traffic took the counts from %+v to %+v", seed, kind, before, k.Counts)
		}
		shortcuts, absences, fromTargets = shortcuts+k.Counts.ShortcutsProved, absences+len(k.Absent), fromTargets+gained
	}
	if shortcuts == 0 || absences == 0 || fromTargets == 0 {
		t.Errorf("too little was claimed: %d shortcuts, %d absences, %d nodes from targets", shortcuts, absences, fromTargets)
	}
}

func TestRepeatedAndReorderedBatchesChangeNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := socialStage(1, 120, 10)
		var batches []*wire.Batch
		for _, root := range []int{7, 0} {
			s.settle(root, toy.Enumerated)
			for range 3 {
				time.Sleep(2 * time.Second)
				s.carry(routing.Plain, append(s.Traffic(100), s.Probes()...))
				batches = append(batches, s.batches()...)
			}
		}
		inOrder, shuffled := openAnalyzer(t, AnalyzerConfig{}), openAnalyzer(t, AnalyzerConfig{})
		post(t, inOrder, batches...)
		want := must(inOrder.Knowledge(t.Context()))(t)
		if want.Counts.AbsencesProved == 0 {
			t.Fatal("the traffic proved nothing")
		}
		batches = slices.Repeat(batches, 2)
		s.Rand.Shuffle(len(batches), func(i, j int) { batches[i], batches[j] = batches[j], batches[i] })
		post(t, shuffled, batches...)
		checkSame(t, must(shuffled.Knowledge(t.Context()))(t), want)
	})
}

func TestRootChangeLeavesNoPhantoms(t *testing.T) {
	for _, scheme := range []toy.Scheme{toy.Enumerated, toy.Random} {
		s, a, fresh := socialStage(2, 150, 10), openAnalyzer(t, AnalyzerConfig{}), openAnalyzer(t, AnalyzerConfig{})
		s.settle(0, scheme)
		s.watch(t, a, routing.Plain, 500)

		// One spy hangs, and goes on reporting its view under the old root.
		stuck := s.Spies()[0]
		box := s.boxes[stuck]
		delete(s.boxes, stuck)
		s.settle(90, scheme)
		s.boxes[stuck] = box
		s.checkTrue(t, s.report(t, a).Tree)

		box.SetView(s.view(stuck))
		got := s.report(t, a)
		for _, box := range s.boxes {
			box.ResendViews()
		}
		checkSame(t, got, s.report(t, fresh))
		s.checkTrue(t, got.Tree)
	}
}

func TestTrafficAroundAChangeIsNoEvidence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, a := socialStage(3, 80, 8), openAnalyzer(t, AnalyzerConfig{TrafficWindow: time.Minute})
		traces := func() int {
			s.carry(routing.Obfuscated, s.Probes())
			return s.report(t, a).Counts.Traces
		}
		s.settle(0, toy.Random)
		if n := traces(); n > 0 {
			t.Errorf("%d traces count while the tree may be shifting", n)
		}
		time.Sleep(2 * time.Second)
		if traces() == 0 {
			t.Fatal("no trace counts at rest")
		}
		spy := s.Spies()[0]
		for name, forget := range map[string]func(){
			"a change at one spy": func() { s.boxes[spy].SetView(s.view(spy)) },
			"a discard":           func() { check(t, a.DiscardTraffic(t.Context())) },
			"the traffic window":  func() { time.Sleep(time.Minute) },
		} {
			time.Sleep(2 * time.Second)
			traces()
			time.Sleep(time.Millisecond)
			forget()
			if k := s.report(t, a); k.Counts.Traces > 0 || len(k.Absent) > 0 {
				t.Errorf("%d traces outlive %s", k.Counts.Traces, name)
			}
		}
	})
}

func TestSilentSpyIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, a := socialStage(4, 150, 6), openAnalyzer(t, AnalyzerConfig{Lease: DefaultLease})
		s.settle(0, toy.Enumerated)
		s.watch(t, a, routing.Plain, 300)

		// The spy falls silent, and then the tree changes under the same root.
		gone := s.Spies()[0]
		delete(s.boxes, gone)
		slices.Reverse(s.Friends[0])
		s.settle(0, toy.Enumerated)
		for range 6 {
			time.Sleep(time.Second)
			s.report(t, a)
		}
		k := s.report(t, a)
		s.checkTrue(t, k.Tree)
		for _, spy := range k.Spies {
			if spy.Live == (spy.ID == peerID(gone)) {
				t.Errorf("spy %+v has the wrong state", spy)
			}
		}
		if slices.ContainsFunc(k.Nodes, func(n knowledge.Node) bool { return n.SeenBy == s.names[gone] }) {
			t.Error("the silent spy is still cited")
		}
	})
}

func TestRestartedSpyReplacesItsEarlierRun(t *testing.T) {
	s, a := socialStage(5, 60, 1), openAnalyzer(t, AnalyzerConfig{})
	s.settle(0, toy.Enumerated)
	earlier := s.batches()[0]
	earlier.Views[0].Seq = 100
	s.settle(30, toy.Enumerated)
	later := s.batches()[0]
	later.Run, later.Started = earlier.Run+1, earlier.Started+1
	post(t, a, later, earlier)
	k := must(a.Knowledge(t.Context()))(t)
	if len(k.Spies) != 1 || k.Root != s.root {
		t.Errorf("the spies are %+v, under root %v", k.Spies, k.Root)
	}
	s.checkTrue(t, k.Tree)
}

func TestParallelTreesBoundThePeople(t *testing.T) {
	s, a := socialStage(6, 200, 8), openAnalyzer(t, AnalyzerConfig{})
	roots, sum, most := []int{0, 50, 120}, 0, 0
	for tree, root := range roots {
		s.tree = uint8(tree)
		s.settle(root, toy.Enumerated)
	}
	k := s.watch(t, a, routing.Obfuscated, 100)
	people := map[int]bool{}
	for number, tree := range k.Trees() {
		s.Embed(roots[number], toy.Enumerated)
		s.checkTrue(t, tree)
		if carried := number == int(s.tree); carried != (tree.Counts.Traces > 0) {
			t.Errorf("tree %d has %d traces", number, tree.Counts.Traces)
		}
		for _, n := range tree.Nodes {
			if node, _ := s.Holder(n.Coordinate); n.Kind == knowledge.Pseudonym {
				people[node] = true
			}
		}
		sum, most = sum+tree.Counts.PseudonymsAll, max(most, tree.Counts.PseudonymsAll)
	}
	if len(k.Trees()) != 3 || k.People.AtLeast != most || k.People.AtMost != sum || len(people) < most || len(people) > sum {
		t.Errorf("%d trees give %+v, for %d people", len(k.Trees()), k.People, len(people))
	}
}

func TestAbsurdIndexIsDisbelieved(t *testing.T) {
	s, a := socialStage(7, 60, 3), openAnalyzer(t, AnalyzerConfig{})
	s.settle(0, toy.Enumerated)
	spy := s.Spies()[0]
	view := s.view(spy)
	liar := &embed.Position{Root: s.root, Coordinate: embed.Coordinate{}.Child(embed.IndexElement(4e9))}
	view.Friends = append(view.Friends, wire.Friend{ID: "liar", Name: "liar", Position: liar})
	s.boxes[spy].SetView(view)
	k := s.report(t, a)
	if k.Counts.Disbelieved != 1 || !slices.Equal(k.Unplaced, []string{"liar"}) {
		t.Errorf("%d are disbelieved, and %q unplaced", k.Counts.Disbelieved, k.Unplaced)
	}
	s.checkTrue(t, k.Tree)
}

func TestStoredRunIsReopenedAndReplayed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		config := AnalyzerConfig{Path: filepath.Join(t.TempDir(), "a run?.db"), Lease: DefaultLease}
		s, a := socialStage(8, 100, 8), must(OpenAnalyzer(config))(t)
		s.settle(0, toy.Enumerated)
		first, then := s.watch(t, a, routing.Plain, 200), time.Now()
		time.Sleep(time.Second)
		s.settle(40, toy.Enumerated)
		last := s.watch(t, a, routing.Obfuscated, 200)
		checkSame(t, must(Replay(t.Context(), ReplayConfig{Path: config.Path, At: then}))(t), first)
		check(t, a.Close())

		time.Sleep(48 * time.Hour)
		checkSame(t, must(Replay(t.Context(), ReplayConfig{Path: config.Path}))(t), last)
		checkSame(t, must(openAnalyzer(t, config).Knowledge(t.Context()))(t), last)
	})
}

func TestAuxiliaryGraphNamesPseudonyms(t *testing.T) {
	s, path := socialStage(9, 300, 12), filepath.Join(t.TempDir(), "run.db")
	a := openAnalyzer(t, AnalyzerConfig{Path: path, Auxiliary: publicGraph{s}})
	for _, root := range []int{0, 77} {
		s.settle(root, toy.Random)
		named := s.report(t, a).Counts.Named
		k, correct := s.watch(t, a, routing.Obfuscated, 50), 0
		for _, n := range k.Nodes {
			node, _ := s.Holder(n.Coordinate)
			if name, _ := n.Named(); name == s.names[node] {
				correct++
			}
		}
		if named == 0 || k.Counts.Named != named || correct < named*4/5 {
			t.Errorf("root %d: %d are named, then %d, and %d correctly", root, named, k.Counts.Named, correct)
		}
		checkSame(t, must(Replay(t.Context(), ReplayConfig{Path: path, Auxiliary: publicGraph{s}}))(t), k)
	}
}

func TestFailureToStoreIsReportedUntilItIsOver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, a := socialStage(10, 20, 1), openAnalyzer(t, AnalyzerConfig{})
		a.health.noteWrite(store.ErrFull, a.config.Logger)
		s.report(t, a)
		if w := get(a, "/healthz"); w.Code != http.StatusServiceUnavailable || !errors.Is(a.Sync(t.Context()), store.ErrFull) {
			t.Errorf("one small batch ended the failure: %d %s", w.Code, w.Body)
		}
		time.Sleep(recoveryTime)
		s.report(t, a)
		if w := get(a, "/healthz"); w.Code != http.StatusOK {
			t.Errorf("the failure is never over: %d %s", w.Code, w.Body)
		}
	})
}
