package inprocess

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// BenchmarkRun is a whole run, for profiling.
func BenchmarkRun(b *testing.B) {
	for _, nodes := range []int{1000, 5000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			g := generate(b, graph.Recipe{Model: graph.BarabasiAlbert, Nodes: nodes, Degree: 6})
			plan := newPlan(b, g, testnet.Options{Compromised: testnet.DefaultCompromised})
			for b.Loop() {
				b.ReportMetric(run(b, plan, 2000).Score.SettleSeconds, "settle-s")
			}
		})
	}
}

// BenchmarkCost reports what parallel trees and decoys add to a settled node.
func BenchmarkCost(b *testing.B) {
	const nodes = 300
	g := generate(b, graph.Recipe{Nodes: nodes})
	for _, settings := range []testnet.Settings{{Trees: 1}, {Trees: 2}, {Trees: 3}, {Trees: 5}, {Trees: 1, Decoys: 4}} {
		b.Run(fmt.Sprintf("trees=%d,decoys=%d", settings.Trees, settings.Decoys), func(b *testing.B) {
			settings.Scheme = embed.Enumerated
			plan := newPlan(b, g, testnet.Options{Settings: settings})
			for b.Loop() {
				before := liveBytes()
				network, err := Runner{}.StartNetwork(b.Context(), plan, nil)
				check(b, err)
				_, err = testnet.Settle(b.Context(), network, nil)
				check(b, err)
				address, err := network.Address(b.Context(), 0)
				check(b, err)
				b.ReportMetric((liveBytes()-before)/1024/nodes, "KiB/node")
				b.ReportMetric(counter(b, network, "hedgerow_tree_messages_total", "sent")/nodes, "tree-messages/node")
				b.ReportMetric(float64(len(address.String())), "chars/address")
				check(b, network.Close(b.Context()))
			}
		})
	}
}

func liveBytes() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc + stats.StackInuse)
}
