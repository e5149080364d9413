//go:build integration

package inprocess

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func TestIntegrationHubHoldsAllItsFriends(t *testing.T) {
	options := testnet.Options{Settings: testnet.Settings{Scheme: embed.Enumerated}, Spies: []string{"1"}, Root: "2"}
	wantSound(t, run(t, newPlan(t, generate(t, graph.Recipe{Model: graph.Star, Nodes: 1101}), options), 500).Score, 500)
}

func TestIntegrationRealGraphLeaksMoreWhenEnumerated(t *testing.T) {
	g, _, err := graph.ReadFile(testenv.Graph(t, "out.arenas-email"), graph.ReadOptions{})
	check(t, err)
	pseudonyms := map[embed.Scheme]int{}
	for _, scheme := range schemes {
		score := run(t, newPlan(t, g, testnet.Options{Settings: testnet.Settings{Seed: 1, Scheme: scheme}, Compromised: 100}), 2000).Score
		wantSound(t, score, 2000)
		pseudonyms[scheme] = score.Pseudonyms
	}
	if pseudonyms[embed.Enumerated] < 2*pseudonyms[embed.Random] {
		t.Errorf("pseudonyms: %v", pseudonyms)
	}
}

func TestIntegrationParallelTreesRideOutFailures(t *testing.T) {
	g := generate(t, graph.Recipe{Model: graph.BarabasiAlbert, Nodes: 100})
	for _, failure := range []testnet.Failure{testnet.Drop, testnet.Crash} {
		t.Run(string(failure), func(t *testing.T) {
			t.Parallel()
			delivered := map[int]int{}
			for _, trees := range []int{1, 4} {
				settings := testnet.Settings{Seed: 1, Trees: trees, Fail: 0.2, Failure: failure}
				s := run(t, newPlan(t, g, testnet.Options{Settings: settings, Compromised: 10}), 200).Score
				if delivered[trees] = s.Delivered; s.FalseNodes+s.FalseLinks+s.FalseAbsences > 0 {
					t.Errorf("got %+v", s)
				}
			}
			if delivered[1] >= delivered[4] {
				t.Errorf("delivered, by trees: %v", delivered)
			}
		})
	}
}

// Indexes depend on timing, so only the means can agree.
func TestIntegrationEnumeratedMeansAgree(t *testing.T) {
	const seeds, compromised = 40, 10
	g := generate(t, graph.Recipe{Nodes: 100, Degree: 4})
	var plans []*testnet.Plan
	var live []float64
	for seed := range uint64(seeds) {
		plan := newPlan(t, g, testnet.Options{Settings: testnet.Settings{Seed: seed, Scheme: embed.Enumerated}, Compromised: compromised})
		plans, live = append(plans, plan), append(live, float64(run(t, plan, 0).Score.Pseudonyms))
	}
	for _, engine := range engines {
		var differences []float64
		for i, plan := range plans {
			differences = append(differences, studied(t, engine, plan, compromised).PseudonymsMean-live[i])
		}
		difference, deviation := stat.MeanStdDev(differences, nil)
		standardError := stat.StdErr(deviation, seeds)
		t.Logf("live mean %.1f; the %s engine differs by %+.1f, with a standard error of %.1f", stat.Mean(live, nil), engine, difference, standardError)
		if math.Abs(difference) > 4.5*standardError {
			t.Errorf("the %s engine disagrees", engine)
		}
	}
}
