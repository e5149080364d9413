//go:build integration

package inprocess

import (
	"flag"
	"testing"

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
