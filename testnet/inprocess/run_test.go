package inprocess

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"go.uber.org/goleak"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/study"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var schemes = []embed.Scheme{embed.Enumerated, embed.Random}

func generate(t testing.TB, recipe graph.Recipe) *graph.Graph {
	t.Helper()
	g, err := graph.Generate(recipe)
	check(t, err)
	return g
}

func newPlan(t testing.TB, g *graph.Graph, options testnet.Options) *testnet.Plan {
	t.Helper()
	plan, err := testnet.NewPlan(g, options)
	check(t, err)
	return plan
}

func run(t testing.TB, plan *testnet.Plan, messages int) *testnet.Result {
	t.Helper()
	result, err := testnet.Run(t.Context(), Runner{}, plan, messages, nil)
	check(t, err)
	return result
}

func wantSound(t testing.TB, s testnet.Score, messages int) {
	t.Helper()
	if s.Sent != messages || s.Delivered != messages || s.Stretch < 1 || s.FalseNodes+s.FalseLinks+s.FalseAbsences > 0 {
		t.Errorf("want %d messages delivered and nothing false, got %+v", messages, s)
	}
}

func TestEveryShapeDeliversAndInfersNothingFalse(t *testing.T) {
	for _, recipe := range []graph.Recipe{
		{Model: graph.Line, Nodes: 2}, {Model: graph.Line, Nodes: 100}, {Model: graph.Star, Nodes: 40},
		{Model: graph.Complete, Nodes: 12}, {Model: graph.Social, Nodes: 60},
	} {
		for _, scheme := range append(schemes, embed.Blinded) {
			for _, behavior := range []testnet.Behavior{testnet.Honest, testnet.Leaf} {
				t.Run(fmt.Sprint(recipe.Model, recipe.Nodes, scheme, behavior), func(t *testing.T) {
					t.Parallel()
					recipe, settings := recipe, testnet.Settings{Seed: 1, Scheme: scheme, Behavior: behavior}
					if scheme == embed.Blinded {
						recipe.Nodes = min(recipe.Nodes, 40) // each address takes a round trip to the root
					}
					plan := newPlan(t, generate(t, recipe), testnet.Options{Settings: settings, Compromised: testnet.DefaultCompromised})
					wantSound(t, run(t, plan, 40).Score, 40)
				})
			}
		}
	}
}

func TestNodesBehindALeafSpyAreStranded(t *testing.T) {
	t.Parallel()
	options := testnet.Options{Settings: testnet.Settings{Behavior: testnet.Leaf}, Spies: []string{"4"}, Root: "0"}
	score := run(t, newPlan(t, generate(t, graph.Recipe{Model: graph.Line, Nodes: 8}), options), 20).Score
	wantSound(t, score, 20)
	if score.Stranded != 3 || score.Pseudonyms != 3 || score.OtherRoot {
		t.Errorf("want the three nodes beyond the spy stranded and the three before its friend inferred, got %+v", score)
	}
}

// studied is the study's result for the very network of a plan.
func studied(t *testing.T, engine study.Engine, plan *testnet.Plan, compromised int) study.Row {
	t.Helper()
	design := study.PaperDesign()
	design.Engine, design.Seed, design.Sets, design.Runs, design.Compromised = engine, plan.Seed, 1, 1, []int{compromised}
	design.Schemes, design.Behaviors = []embed.Scheme{plan.Scheme}, []testnet.Behavior{plan.Behavior}
	design.Probe = plan.Probe
	results, err := study.Run(t.Context(), []study.Subject{{Graph: plan.Graph}}, design, nil)
	check(t, err)
	return results.Rows[0]
}

var engines = []study.Engine{study.Model, study.Protocol}

// That the trees are the same too is the condition of settling.
func TestLiveCountIsTheStudysCount(t *testing.T) {
	t.Parallel()
	g := generate(t, graph.Recipe{Nodes: 120, Degree: 4})
	for _, behavior := range []testnet.Behavior{testnet.Honest, testnet.Leaf} {
		plan := newPlan(t, g, testnet.Options{Settings: testnet.Settings{Seed: 7, Scheme: embed.Random, Behavior: behavior}, Compromised: 20})
		live := run(t, plan, 0).Score
		for _, engine := range engines {
			row := studied(t, engine, plan, 20)
			if live.Pseudonyms == 0 || float64(live.Pseudonyms) != row.PseudonymsMean || float64(live.Stranded) != row.StrandedMean {
				t.Errorf("%s engine: %+v, and live: %+v", engine, row, live)
			}
		}
	}
}

func TestTreesDecoysProbesAndNamesTogether(t *testing.T) {
	t.Parallel()
	settings := testnet.Settings{Seed: 2, Scheme: embed.Enumerated, Behavior: testnet.Leaf, Addresses: routing.Plain, Trees: 3, Decoys: 2, Probe: true}
	result := run(t, newPlan(t, generate(t, graph.Recipe{Nodes: 80, Degree: 4}), testnet.Options{Settings: settings, Compromised: 15}), 200)
	if err := result.Name(t.Context(), testnet.Auxiliary{}); err != nil {
		t.Fatal(err)
	}
	s := result.Score
	wantSound(t, s, 200)
	if s.DecoysInferred == 0 || s.PseudonymsAll <= s.Pseudonyms || s.People > s.PeopleAtMost || s.PeopleNamedCorrectly == 0 {
		t.Errorf("got %+v and %+v", s, s.NamingScore)
	}
}

func TestInterruptAtAnyStageLeavesNothingRunning(t *testing.T) {
	plan := newPlan(t, generate(t, graph.Recipe{Nodes: 50}), testnet.Options{Compromised: 10})
	for _, when := range []string{"starting nodes", "building the tree", "sending messages", "analyzing"} {
		before := goleak.IgnoreCurrent()
		ctx, cancel := context.WithCancel(t.Context())
		_, err := testnet.Run(ctx, Runner{}, plan, 200, func(stage string, _, _ int) {
			if stage == when {
				cancel()
			}
		})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Errorf("while %s: got %v", when, err)
		}
		goleak.VerifyNone(t, before)
	}
}
