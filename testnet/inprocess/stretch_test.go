package inprocess

import (
	"context"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// counter sums a daemon metric over all nodes, for one value of its label.
func counter(t testing.TB, network *Network, name, label string) (sum float64) {
	t.Helper()
	for n := range graph.Node(len(network.members)) {
		node, err := network.Node(n)
		check(t, err)
		registry := prometheus.NewRegistry()
		registry.MustRegister(node.Collector())
		families, err := registry.Gather()
		check(t, err)
		for _, family := range families {
			for _, metric := range family.GetMetric() {
				if family.GetName() == name && metric.GetLabel()[0].GetValue() == label {
					sum += metric.GetCounter().GetValue()
				}
			}
		}
	}
	return sum
}

// oneWay sends datagrams, so that no acknowledgement or retry is forwarded.
type oneWay struct{ *Network }

func (w oneWay) Send(ctx context.Context, from, to graph.Node, address routing.Address) error {
	if err := w.members[from].Load().node.SendDatagram(ctx, address, nil); err != nil {
		return err
	}
	_, err := w.members[to].Load().node.ReceiveDatagram(ctx)
	return err
}

func TestStretchCountsTheHopsThatDaemonsTake(t *testing.T) {
	t.Parallel()
	for _, behavior := range []testnet.Behavior{testnet.Honest, testnet.Leaf} {
		options := testnet.Options{Settings: testnet.Settings{Behavior: behavior}, Compromised: 25}
		network := start(t, Runner{}, newPlan(t, generate(t, graph.Recipe{Nodes: 60, Degree: 4}), options))
		truth, err := testnet.Settle(t.Context(), network, nil)
		check(t, err)
		traffic, err := testnet.SendTraffic(t.Context(), oneWay{network}, truth, testnet.Load{Messages: 300}, nil)
		check(t, err)
		forwarded := func() int { return int(counter(t, network, "hedgerow_packets_total", "forwarded")) }
		testenv.Wait(t, "the relays have counted", func() bool { return forwarded() >= traffic.Hops-traffic.Delivered })
		if traffic.Delivered != 300 || forwarded() != traffic.Hops-traffic.Delivered || traffic.Hops <= traffic.ShortestHops {
			t.Errorf("%s spies: %d packets were forwarded, for %+v", behavior, forwarded(), traffic)
		}
	}
}
