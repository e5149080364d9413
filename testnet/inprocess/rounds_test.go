package inprocess

import (
	"fmt"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/study"
)

// adversaries are churn, the open lure and the defended lure.
var adversaries = map[string]testnet.Settings{
	"churn":    {Behavior: testnet.Honest, Churn: 0.1},
	"lure":     {Behavior: testnet.Lure},
	"defended": {Behavior: testnet.Lure, TrustedRoot: true},
}

// wantAgreement plays rounds on live daemons and in the study, and wants the same people and links found.
func wantAgreement(t *testing.T, g *graph.Graph, settings testnet.Settings, compromised int) {
	live := run(t, newPlan(t, g, testnet.Options{Settings: settings, Compromised: compromised}), 0).Score
	design := study.PaperDesign()
	design.Seed, design.Sets, design.Runs, design.Compromised = settings.Seed, 1, 1, []int{compromised}
	design.Schemes, design.Behaviors = []embed.Scheme{settings.Scheme}, []testnet.Behavior{settings.Behavior}
	design.Probe = settings.Probe
	design.Rounds, design.Churn, design.TrustedRoot = []int{settings.Rounds}, []float64{settings.Churn}, []bool{settings.TrustedRoot}
	results, err := study.Run(t.Context(), []study.Subject{{Graph: g}}, design, nil)
	check(t, err)
	row, share := results.Rows[0], float64(live.CompromisedLinksProved)/float64(max(live.CompromisedLinks, 1))
	t.Logf("%d people, %d of %d links", live.PeopleEver, live.CompromisedLinksProved, live.CompromisedLinks)
	if live.Rounds != settings.Rounds || live.PeopleEver == 0 || float64(live.PeopleEver) != row.PeopleEverMean ||
		share != row.CompromisedLinksProvedShare || live.FalseNodes+live.FalseLinks+live.FalseAbsences > 0 {
		t.Errorf("the study has %+v, and live: %+v", row.RoundMeasures, live)
	}
}

func TestLiveRoundsAreTheStudysRounds(t *testing.T) {
	t.Parallel()
	for name, settings := range adversaries {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			settings.Seed, settings.Rounds = 3, 3
			wantAgreement(t, generate(t, graph.Recipe{Nodes: 70, Degree: 3}), settings, 12)
		})
	}
}

// In the first a spy hangs from its own victim. In the second it has also been elected root.
func TestALureLeavesEnumeratedIndexesInOrder(t *testing.T) {
	t.Parallel()
	playAtRandom(t, 0, adversaries["defended"])
	playAtRandom(t, 54, adversaries["lure"])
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
