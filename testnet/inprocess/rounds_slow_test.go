//go:build integration

package inprocess

import (
	"flag"
	"fmt"
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

var roundSeeds = flag.Uint64("round-seeds", 2, "how many random networks play rounds against each adversary")

func TestLiveRoundsClaimNothingFalse(t *testing.T) {
	for name, settings := range adversaries {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for seed := range *roundSeeds {
				playAtRandom(t, seed, settings)
			}
		})
	}
}

func TestRoundsAgreeOn300Nodes(t *testing.T) {
	for name, settings := range adversaries {
		t.Run(name, func(t *testing.T) {
			settings.Seed, settings.Rounds = 1, 5
			wantAgreement(t, generate(t, graph.Recipe{Nodes: 300, Seed: 1}), settings, 30)
		})
	}
}

// playAtRandom runs a small network with every setting drawn from the seed, and wants nothing false.
func playAtRandom(t *testing.T, seed uint64, settings testnet.Settings) {
	t.Run(fmt.Sprint(seed), func(t *testing.T) {
		t.Parallel()
		settings.Seed, settings.Rounds, settings.Scheme, settings.Trees = seed, 3, schemes[seed%2], 1+int(seed/2%2)
		if seed%3 == 0 {
			settings.Churn = 0.2
		}
		g := generate(t, graph.Recipe{Nodes: 24, Degree: 4, Seed: seed})
		s := run(t, newPlan(t, g, testnet.Options{Settings: settings, Compromised: 10}), 60).Score
		if s.Rounds != 3 || s.FalseNodes+s.FalseLinks+s.FalseAbsences > 0 {
			t.Errorf("got %+v", s)
		}
	})
}
