package inprocess

import (
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func start(t testing.TB, runner Runner, plan *testnet.Plan) *Network {
	t.Helper()
	network, err := runner.StartNetwork(t.Context(), plan, nil)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { check(t, network.Close(t.Context())) })
	return network
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exercise demands that the network settles, delivers and misleads nobody.
func exercise(t testing.TB, network *Network, messages int) *testnet.Result {
	t.Helper()
	truth, err := testnet.Settle(t.Context(), network, nil)
	check(t, err)
	check(t, testnet.Baseline(t.Context(), network))
	traffic, err := testnet.SendTraffic(t.Context(), network, truth, testnet.Load{Messages: messages}, nil)
	check(t, err)
	result, err := testnet.Evaluate(t.Context(), network, truth, traffic, nil)
	check(t, err)
	wantSound(t, result.Score, messages)
	return result
}

func TestNetworkRecoversFromEachFault(t *testing.T) {
	g := generate(t, graph.Recipe{Nodes: 30, Degree: 4})
	border := testnet.Border(g, []graph.Node{0, 1, 2, 3, 4, 5, 6, 7})
	// Each fault takes the root and a spy, or splits the network, and returns its remedy.
	for name, fault := range map[string]func(*testing.T, *Network, []graph.Node) func(){
		"kill": func(t *testing.T, w *Network, nodes []graph.Node) func() {
			check(t, w.Kill(t.Context(), nodes...))
			return func() { check(t, w.Start(nodes...)) }
		},
		"pause": func(_ *testing.T, w *Network, nodes []graph.Node) func() {
			w.Pause(nodes...)
			return func() { w.Resume(nodes...) }
		},
		"cut": func(_ *testing.T, w *Network, _ []graph.Node) func() {
			w.Cut(border...)
			return func() { w.Heal(border...) }
		},
	} {
		// On hosts a cut works as a pause does.
		onHosts := map[string][]testnet.Transport{"kill": {testnet.WebSocket}, "pause": {testnet.QUIC}}[name]
		for i, transport := range append([]testnet.Transport{testnet.TCP, testnet.Memory}, onHosts...) {
			t.Run(name+" "+string(transport), func(t *testing.T) {
				t.Parallel()
				plan := newPlan(t, g, testnet.Options{Settings: testnet.Settings{Scheme: schemes[i%2]}, Spies: []string{"11", "20", "25"}, Root: "3"})
				network := start(t, Runner{Transport: transport, LinkTimeout: 2 * time.Second}, plan)
				exercise(t, network, 30)
				undo := fault(t, network, []graph.Node{plan.Root, plan.Spies[0]})
				if roots := exercise(t, network, 30).Truth.Roots(); len(roots) == 1 && roots[0] == plan.Root {
					t.Error("the fault changed nothing")
				}
				undo()
				if roots := exercise(t, network, 30).Truth.Roots(); len(roots) != 1 || roots[0] != plan.Root {
					t.Errorf("the roots are %v afterwards", roots)
				}
			})
		}
	}
}
