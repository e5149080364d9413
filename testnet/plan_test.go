package testnet

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func generate(t testing.TB, model graph.Model, nodes int) *graph.Graph {
	t.Helper()
	g, err := graph.Generate(graph.Recipe{Model: model, Nodes: nodes, Degree: 4})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func newPlan(t testing.TB, g *graph.Graph, options Options) *Plan {
	t.Helper()
	plan, err := NewPlan(g, options)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func TestPlanRefusesWhatCannotRun(t *testing.T) {
	line := generate(t, graph.Line, 9)
	for part, options := range map[string]Options{
		`--spy: no node is named "x"`:  {Spies: []string{"1", "x"}},
		`--root: no node is named "y"`: {Root: "y"},
		"--compromised 6 or fewer":     {Compromised: 7},
		"--trees 1 to":                 {Settings: Settings{Trees: MaxTrees + 1}},
		"--decoys 0 to":                {Settings: Settings{Decoys: -1}},
		"use honest, leaf or lure":     {Settings: Settings{Behavior: "shy"}},
	} {
		_, err := NewPlan(line, options)
		wantError(t, err, part)
	}
	_, err := NewPlan(graph.New([]string{"alone"}, nil), Options{})
	wantError(t, err, "at least two nodes")
	_, err = NewPlan(generate(t, graph.Line, 2*embed.MaxDepth), Options{Root: "0"})
	wantError(t, err, "levels deep")
}

func TestRootIsRedrawnIfLeafSpiesCutItOff(t *testing.T) {
	for seed := range uint64(20) {
		plan := newPlan(t, generate(t, graph.Star, 30), Options{Settings: Settings{Seed: seed, Behavior: Leaf}, Spies: []string{"0"}})
		if plan.Root != 0 {
			t.Errorf("seed %d: the root is %d, which strands all but the hub", seed, plan.Root)
		}
	}
}

func savedPlan(t testing.TB) (*Plan, string) {
	t.Helper()
	g := graph.New([]string{"<script>", `"a", b`, "ü\n"}, []graph.Link{{0, 1}, {1, 2}})
	settings := Settings{Seed: 1<<63 + 1, Scheme: embed.Enumerated, Behavior: Leaf, Addresses: routing.Plain, Trees: 3, Decoys: 2, Probe: true}
	plan, path := newPlan(t, g, Options{Settings: settings, Spies: []string{"ü\n"}, Root: `"a", b`}), filepath.Join(t.TempDir(), "plan.json")
	if err := plan.Save(path); err != nil {
		t.Fatal(err)
	}
	return plan, path
}

func TestPlanSurvivesStorage(t *testing.T) {
	plan, path := savedPlan(t)
	loaded, err := LoadPlan(path)
	if err != nil {
		t.Fatal(err)
	}
	if loaded.Settings != plan.Settings || loaded.Root != plan.Root || !slices.Equal(loaded.Spies, plan.Spies) {
		t.Errorf("loaded %+v, saved %+v", loaded, plan)
	}
	for n := range graph.Node(plan.Graph.Nodes()) {
		if loaded.Key(n) != plan.Key(n) || !slices.Equal(loaded.Graph.Friends(n), plan.Graph.Friends(n)) {
			t.Errorf("node %q changed", plan.Graph.Name(n))
		}
	}
}

func TestDamagedOrNewerPlanIsRefused(t *testing.T) {
	_, path := savedPlan(t)
	data, _ := os.ReadFile(path)
	for _, c := range [][3]string{
		{`"version":1`, `"version":2,"links":"new"`, "use a newer hedgerow"},
		{`"version":1,`, ``, "no version"},
		{`[1,2]`, `[1,3]`, "does not list"},
		{`"ü\n"`, `"<script>"`, "share a name"},
		{`}`, ``, "damaged"},
	} {
		_, err := parsePlan(bytes.Replace(data, []byte(c[0]), []byte(c[1]), 1))
		wantError(t, err, c[2])
	}
}

func FuzzParsePlan(f *testing.F) {
	_, path := savedPlan(f)
	data, _ := os.ReadFile(path)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		plan, err := parsePlan(data)
		if err != nil {
			return
		}
		for _, n := range append(plan.Spies, plan.Root) {
			if found, err := plan.Lookup(plan.Graph.Name(n)); err != nil || found != n {
				t.Fatalf("node %d is found as %d: %v", n, found, err)
			}
		}
	})
}

func TestFaultsLeaveOnlyWorkingLinks(t *testing.T) {
	g := generate(t, graph.Complete, 5)
	var faults Faults
	faults.SetDown(4, true)
	before := faults
	for _, link := range Border(g, []graph.Node{1, 0}) {
		faults.SetCut(link[0], link[1], true)
	}
	faults.SetCut(2, 1, false)
	live := faults.apply(g)
	if live.Links() != 3 || !live.Linked(0, 1) || !live.Linked(1, 2) || !live.Linked(2, 3) {
		t.Errorf("%d links work under %+v", live.Links(), faults)
	}
	faults.SetDown(4, false)
	if faults.IsDown(4) || !before.IsDown(4) || before.IsCut(0, 2) {
		t.Errorf("faults are %+v, and their earlier copy %+v", faults, before)
	}
}
