//go:build integration

package inprocess

import (
	"testing"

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
