package study

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func TestBlindingHidesAncestorsAtAPriceUntilSpiesProbe(t *testing.T) {
	design := smallDesign()
	design.Schemes, design.Behaviors, design.Compromised = []embed.Scheme{embed.Random, embed.Blinded}, []testnet.Behavior{testnet.Leaf}, []int{80}
	design.Runs, design.Probe = 1, true
	rows := run(t, design, generated(t, graph.Recipe{Nodes: 1000, Degree: 5})).Rows
	random, blinded := rows[0], rows[1]
	if 2*blinded.PseudonymsMean > random.PseudonymsMean || blinded.PseudonymsAllMean <= blinded.PseudonymsMean || blinded.PseudonymsAllMean > random.PseudonymsAllMean ||
		random.StretchMean < 1 || blinded.StretchMean <= random.StretchMean || blinded.ViaRootMean <= random.ViaRootMean {
		t.Errorf("random gives %+v, and blinded %+v", random, blinded)
	}
}

// A study fails if the spies count somebody twice, in any round.
func TestBothEnginesPlayTheSameBlindedRounds(t *testing.T) {
	subject, design := generated(t, graph.Recipe{Nodes: 50, Degree: 3}), overRounds(12, 8, 3)
	design.Schemes, design.Probe = []embed.Scheme{embed.Blinded}, true
	modelled := rowsOf(t, subject, design)
	design.Engine = Protocol
	for i, row := range rowsOf(t, subject, design) {
		want := modelled[i]
		if row.PeopleProvedMean == 0 || row.PeopleProvedMean != want.PeopleProvedMean || row.CompromisedLinksProvedShare != want.CompromisedLinksProvedShare {
			t.Errorf("%+v: the protocol gives %+v, and the model %+v", row.cell(), row.RoundMeasures, want.RoundMeasures)
		}
	}
}

func TestEveryPathInAStarPassesItsRoot(t *testing.T) {
	subject, design := generated(t, graph.Recipe{Model: graph.Star, Nodes: 200}), oneRun(Model, embed.Random)
	design.Schemes, design.Compromised, design.Root = []embed.Scheme{embed.Enumerated, embed.Random, embed.Blinded}, []int{1}, "0"
	for _, row := range rowsOf(t, subject, design) {
		if row.StretchMean != 1 || row.ViaRootMean < 0.95 || row.ViaRootMean >= 1 {
			t.Errorf("want all paths through the root but its own, got %+v", row)
		}
	}
}
