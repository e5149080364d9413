package inprocess_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/inprocess"
)

func startSlow(t testing.TB, recipe graph.Recipe, delay time.Duration, rate int64) *inprocess.Network {
	t.Helper()
	g, err := graph.Generate(recipe)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := testnet.NewPlan(g, testnet.Options{Settings: testnet.Settings{Seed: 1, Scheme: embed.Random, LinkDelay: delay, LinkRate: rate}})
	if err != nil {
		t.Fatal(err)
	}
	network, err := inprocess.Runner{}.StartNetwork(t.Context(), plan, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { network.Close(context.Background()) })
	if _, err := testnet.Settle(t.Context(), network, nil); err != nil {
		t.Fatal(err)
	}
	return network
}

// timeMessage returns how long a message took to be acknowledged.
func timeMessage(t testing.TB, network *inprocess.Network, from, to graph.Node, size int) time.Duration {
	t.Helper()
	address, err := network.Address(t.Context(), to)
	if err != nil {
		t.Fatal(err)
	}
	sender, err := network.Node(from)
	if err != nil {
		t.Fatal(err)
	}
	began := time.Now()
	if err := sender.Send(t.Context(), address, make([]byte, size)); err != nil {
		t.Fatal(err)
	}
	return time.Since(began)
}

// These are floors, which a loaded machine cannot break.
func TestNothingOutrunsASlowLink(t *testing.T) {
	t.Parallel()
	network := startSlow(t, graph.Recipe{Model: graph.Line, Nodes: 3}, 20*time.Millisecond, 1e6)
	if took := timeMessage(t, network, 0, 2, 1); took < 80*time.Millisecond {
		t.Errorf("two links of 20 ms were crossed twice in %s", took)
	}
	if took := timeMessage(t, network, 2, 0, 50_000); took < 480*time.Millisecond {
		t.Errorf("400 kbit crossed them at 1 Mbit/s in %s", took)
	}
}

func BenchmarkSlowLinks(b *testing.B) {
	const nodes, messages = 300, 100
	for _, delay := range []time.Duration{0, 50 * time.Millisecond} {
		b.Run(delay.String(), func(b *testing.B) {
			began := time.Now()
			network := startSlow(b, graph.Recipe{Nodes: nodes, Seed: 1}, delay, 0)
			b.ReportMetric(time.Since(began).Seconds(), "s/start")
			var took []time.Duration
			for n := range graph.Node(messages) {
				took = append(took, timeMessage(b, network, n, nodes-1-n, 64))
			}
			slices.Sort(took)
			b.ReportMetric(took[messages/2].Seconds()*1e3, "ms/median-message")
			b.ReportMetric(took[messages-1].Seconds()*1e3, "ms/slowest-message")
			began = time.Now()
			if err := network.Kill(b.Context(), network.Plan().Root); err != nil {
				b.Fatal(err)
			}
			if _, err := testnet.Settle(b.Context(), network, nil); err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(time.Since(began).Seconds(), "s/new-root")
		})
	}
}
