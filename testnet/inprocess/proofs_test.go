package inprocess

import (
	"fmt"
	"testing"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// BenchmarkProofs reports what traffic and probes give away on a real graph,
// and fails on any false claim. It is too slow to be a test.
func BenchmarkProofs(b *testing.B) {
	g, _, err := graph.ReadFile(testenv.Graph(b, "out.arenas-email"), graph.ReadOptions{})
	check(b, err)
	for _, scheme := range schemes {
		for _, probe := range []bool{false, true} {
			for _, addresses := range []routing.Kind{routing.Obfuscated, routing.Plain} {
				b.Run(fmt.Sprintf("%v,%v,probe=%t", scheme, addresses, probe), func(b *testing.B) {
					settings := testnet.Settings{Seed: 1, Scheme: scheme, Addresses: addresses, Probe: probe}
					plan := newPlan(b, g, testnet.Options{Settings: settings, Compromised: 200})
					for b.Loop() {
						measureProofs(b, plan)
					}
				})
			}
		}
	}
}

func measureProofs(b *testing.B, plan *testnet.Plan) {
	const messages = 20_000
	result := run(b, plan, messages)
	score, fromTargets := result.Score, 0
	wantSound(b, score, messages)
	for _, n := range result.Knowledge.Nodes {
		if n.Weak {
			fromTargets++
		}
	}
	if (fromTargets > 0) != (plan.Addresses == routing.Plain) {
		b.Errorf("%s targets gave %d pseudonyms", plan.Addresses, fromTargets)
	}
	b.ReportMetric(float64(score.PseudonymsAll), "pseudonyms_all")
	b.ReportMetric(float64(result.Knowledge.Counts.Traces), "traces")
	b.ReportMetric(float64(score.ShortcutsProved), "shortcuts_proved")
	b.ReportMetric(float64(score.AbsencesProved), "absences_proved")
}
