package study

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// overRounds has every adversary and defence, with and without churn.
func overRounds(compromised, sets int, rounds ...int) Design {
	d := oneRun(Model, embed.Random)
	d.Compromised, d.Sets, d.Rounds = []int{compromised}, sets, rounds
	d.Behaviors, d.Churn, d.TrustedRoot = []testnet.Behavior{testnet.Honest, testnet.Lure}, []float64{0, 0.2}, []bool{false, true}
	return d
}

func rowsOf(t testing.TB, subject Subject, design Design) []Row {
	t.Helper()
	results, err := Run(t.Context(), []Subject{subject}, design, nil)
	if err != nil {
		t.Fatal(err)
	}
	return results.Rows
}

// A study fails on a false claim, in a round or about one. The graph is sparse, so
// that churn and spies often cut it apart.
func TestNothingFalseOverAHundredSeedsOfRounds(t *testing.T) {
	design := overRounds(15, 100, 4)
	design.Schemes = []embed.Scheme{embed.Enumerated, embed.Random}
	for _, row := range rowsOf(t, generated(t, graph.Recipe{Nodes: 60, Degree: 3}), design) {
		if row.PeopleEverMean == 0 || row.CompromisedLinksProvedShare == 0 || row.CompromisedLinksProvedShare > 1 || row.PeopleProvedMean > row.PeopleEverMean {
			t.Errorf("%+v: %+v", row.cell(), row.RoundMeasures)
		}
	}
}

func TestBothEnginesPlayTheSameRounds(t *testing.T) {
	subject, design := generated(t, graph.Recipe{Nodes: 50, Degree: 4}), overRounds(12, 12, 3)
	modelled := rowsOf(t, subject, design)
	design.Engine = Protocol
	for i, row := range rowsOf(t, subject, design) {
		if *row.RoundMeasures != *modelled[i].RoundMeasures {
			t.Errorf("%+v: the protocol gives %+v, and the model %+v", row.cell(), row.RoundMeasures, modelled[i].RoundMeasures)
		}
	}
}

func TestRoundsAddUpAndTheDefenceHolds(t *testing.T) {
	subject := generated(t, graph.Recipe{Nodes: 300, Degree: 6})
	results := Results{Rows: rowsOf(t, subject, overRounds(20, 8, 1, 20))}
	ever := func(behavior testnet.Behavior, churn float64, trusted bool, rounds int) float64 {
		return results.row(subject.Name, gridCell{Setting{Behavior: behavior, Compromised: 20, Trees: 1}, Dynamics{trusted, churn, rounds}}).PeopleEverMean
	}
	once, still, churned := ever(testnet.Honest, 0, false, 1), ever(testnet.Honest, 0, false, 20), ever(testnet.Honest, 0.2, false, 20)
	open, defended := ever(testnet.Lure, 0, false, 20), ever(testnet.Lure, 0, true, 20)
	if still != once || churned < 2*once || open < 3*once || defended > open/2 {
		t.Errorf("people: %v at once, %v in a still tree, %v with churn, %v lured, %v defended", once, still, churned, open, defended)
	}
	longest := slices.DeleteFunc(results.Rows, func(row Row) bool { return row.Rounds == 1 })
	if !reflect.DeepEqual(longest, rowsOf(t, subject, overRounds(20, 8, 20))) {
		t.Error("taking stock on the way changes the end")
	}
}

func oneCampaign(behavior testnet.Behavior, churn float64, trusted bool) Design {
	d := overRounds(1000, 1, 100)
	d.Behaviors, d.Churn, d.TrustedRoot = []testnet.Behavior{behavior}, []float64{churn}, []bool{trusted}
	return d
}

// BenchmarkRounds plays 100 rounds for one set of spies.
func BenchmarkRounds(b *testing.B) {
	brightkite := publicGraph(b, "brightkite.txt.gz")
	b.Run("churn", func(b *testing.B) { benchmark(b, brightkite, oneCampaign(testnet.Honest, 0.1, false)) })
	b.Run("lure", func(b *testing.B) { benchmark(b, brightkite, oneCampaign(testnet.Lure, 0, false)) })
	b.Run("defended", func(b *testing.B) { benchmark(b, brightkite, oneCampaign(testnet.Lure, 0, true)) })
}

// BenchmarkRootsPlace reports the people found in 10 and in 100 rounds on the e-mail
// graph, by how the root stands: how near the spies are to it, and whether churn ever cuts it off.
func BenchmarkRootsPlace(b *testing.B) {
	const sets = 150
	email := publicGraph(b, "out.arenas-email")
	report := func(b *testing.B, design Design, kind func(t *model.Tree, seed uint64, r ring) string) {
		design.Compromised, design.Sets, design.Rounds = []int{100}, sets, []int{10, 100}
		e, err := newExperiment(email, &design)
		if err == nil {
			err = e.run(b.Context(), nil)
		}
		if err != nil {
			b.Fatal(err)
		}
		runs := map[string][]int{}
		for run, r := range e.rings[100] {
			seed := draw.Repeat(design.Seed, run)
			name := kind(model.NewTree(model.NewSecrets(email.Graph, seed, 0), nil), seed, r)
			runs[name], runs["all"] = append(runs[name], run), append(runs["all"], run)
		}
		for name, runs := range runs {
			b.ReportMetric(float64(len(runs)), name+"/sets")
			for cell, rounds := range design.Rounds {
				sum := 0
				for _, run := range runs {
					sum += e.samples[cell][run].peopleEver
				}
				b.ReportMetric(float64(sum)/float64(len(runs)), fmt.Sprintf("%s/people@%d", name, rounds))
			}
		}
	}
	b.Run("defended", func(b *testing.B) {
		report(b, oneCampaign(testnet.Lure, 0, true), func(t *model.Tree, _ uint64, r ring) string {
			t.Reset(r.spies)
			if slices.Contains(r.compromised, t.GrowFromDrawnRoot()) {
				return "root-compromised"
			}
			return "other"
		})
	})
	b.Run("churn", func(b *testing.B) {
		report(b, oneCampaign(testnet.Honest, 0.1, false), func(t *model.Tree, seed uint64, r ring) string {
			for root, round := t.GrowFromDrawnRoot(), 1; round <= 100; round++ {
				t.Reset(nil)
				if t.Remove(draw.Away(email.Graph, 0.1, seed, round, root, r.spies)); 2*len(t.Grow(root)) < email.Graph.Nodes() {
					return "root-cut-off"
				}
			}
			return "other"
		})
	})
}
