package inprocess

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

func TestOnlyASpyWhoIsRootCountsCards(t *testing.T) {
	t.Parallel()
	g := generate(t, graph.Recipe{Nodes: 30, Degree: 4})
	for root, want := range map[string]int{"11": 30, "3": 0} {
		result := run(t, newPlan(t, g, testnet.Options{Settings: testnet.Settings{Cards: true}, Spies: []string{"11", "20"}, Root: root}), 40)
		if wantSound(t, result.Score, 40); result.Score.CardsCounted != want {
			t.Errorf("under the root %s, spies counted %d cards", root, result.Score.CardsCounted)
		}
		for _, d := range result.Knowledge.Directories {
			behind := 0
			for _, cards := range d.Behind {
				behind += cards
			}
			if d.Spy != root || behind != want-1 || d.LookUps == 0 {
				t.Errorf("%+v", d)
			}
		}
	}
}

// A cardFault may first set the stage, which is not timed. It returns the fault itself.
type cardFault struct {
	name    string
	prepare func(testing.TB, *Network) (strike func())
}

var cardFaults = []cardFault{
	{"root-restarted", func(t testing.TB, w *Network) func() {
		return func() {
			check(t, w.Kill(t.Context(), w.plan.Root))
			check(t, w.Start(w.plan.Root))
		}
	}},
	{"root-killed", func(t testing.TB, w *Network) func() {
		return func() { check(t, w.Kill(t.Context(), w.plan.Root)) }
	}},
	{"newcomer-takes-root", func(t testing.TB, w *Network) func() {
		check(t, w.Kill(t.Context(), w.plan.Root))
		return func() { check(t, w.Start(w.plan.Root)) }
	}},
	{"partition-healed", func(_ testing.TB, w *Network) func() {
		border := testnet.Border(w.plan.Graph, everyNth(w, 2))
		w.Cut(border...)
		return func() { w.Heal(border...) }
	}},
	{"tenth-gone", func(t testing.TB, w *Network) func() {
		return func() { check(t, w.Kill(t.Context(), everyNth(w, 10)...)) }
	}},
}

func everyNth(w *Network, step int) (nodes []graph.Node) {
	for n := step - 1; n < len(w.members); n += step {
		nodes = append(nodes, graph.Node(n))
	}
	return nodes
}

// largestComponent is of the running nodes.
func largestComponent(w *Network) (largest []graph.Node) {
	faults, seen := w.Faults(), map[graph.Node]bool{}
	for n := range graph.Node(len(w.members)) {
		var component []graph.Node
		visit := func(n graph.Node) {
			if !seen[n] && !faults.IsDown(n) {
				seen[n], component = true, append(component, n)
			}
		}
		visit(n)
		for done := 0; done != len(component); done++ {
			for _, friend := range w.plan.Graph.Friends(component[done]) {
				visit(friend)
			}
		}
		if len(component) > len(largest) {
			largest = component
		}
	}
	return largest
}

// stand is a node's place, and the reign of its root.
type stand struct {
	position embed.Position
	reign    uint64
}

func standOf(w *Network, n graph.Node) stand {
	views, err := w.Views(context.Background(), n)
	if err != nil || views[0].Position == nil {
		return stand{}
	}
	return stand{*views[0].Position, embed.ReignOf(views[0].Sequence)}
}

type arrival struct {
	after time.Duration
	to    graph.Node
	at    stand
}

// writeThrough sends to cards from the moment of a fault, without waiting for the tree. It returns
// when the last message arrived, and the first to reach somebody whom the fault had moved, at the
// place where they stayed. Earlier ones may have slipped through before the fault took effect.
func writeThrough(t testing.TB, w *Network, fault cardFault, messages int) (first, last time.Duration) {
	strike := fault.prepare(t, w)
	_, err := testnet.Settle(t.Context(), w, nil)
	check(t, err)
	check(t, testnet.Baseline(t.Context(), w))
	before := make([]stand, len(w.members))
	for n := range before {
		before[n] = standOf(w, graph.Node(n))
	}
	began := time.Now()
	strike()
	nodes, arrivals := largestComponent(w), make([]arrival, messages)
	check(t, parallel.Count(t.Context(), parallel.Workers, messages, func(ctx context.Context, i int) error {
		// The same pairs write after each fault, so most hold an address from before it.
		random := rand.New(rand.NewPCG(uint64(i), 0))
		var from, to graph.Node
		for from == to || !slices.Contains(nodes, from) || !slices.Contains(nodes, to) {
			from, to = random.Int32N(int32(len(w.members))), random.Int32N(int32(len(w.members)))
		}
		own, err := w.Card(ctx, to)
		if err == nil {
			err = w.SendTo(ctx, from, to, daemon.Recipient{Card: own.Card})
		}
		if arrivals[i] = (arrival{time.Since(began), to, standOf(w, to)}); err != nil {
			t.Errorf("%s: from %d to %d: %v", fault.name, from, to, err)
		}
		return nil
	}))
	_, err = testnet.Settle(t.Context(), w, nil)
	check(t, err)
	for _, a := range arrivals {
		if last = max(last, a.after); a.at != before[a.to] && a.at == standOf(w, a.to) {
			first = min(cmp.Or(first, a.after), a.after)
		}
	}
	return first, last
}

func startWithCards(t testing.TB, nodes int) *Network {
	plan := newPlan(t, generate(t, graph.Recipe{Nodes: nodes, Degree: 6}), testnet.Options{Settings: testnet.Settings{Seed: 1, Cards: true}})
	w := start(t, Runner{Transport: testnet.Memory, Dir: t.TempDir()}, plan)
	writeThrough(t, w, cardFault{"none", func(testing.TB, *Network) func() { return func() {} }}, nodes)
	return w
}

func TestCardsOutlastEachFault(t *testing.T) {
	t.Parallel()
	w := startWithCards(t, 40)
	for _, fault := range cardFaults {
		writeThrough(t, w, fault, 40)
	}
}

// BenchmarkCardsAfterAFault fails unless 1,000 of 1,000 messages arrive.
func BenchmarkCardsAfterAFault(b *testing.B) {
	const nodes = 1000
	for _, fault := range cardFaults {
		b.Run(fault.name, func(b *testing.B) {
			w := startWithCards(b, nodes)
			for b.Loop() {
				check(b, w.Start(everyNth(w, 1)...))
				first, last := writeThrough(b, w, fault, nodes)
				if first == 0 {
					b.Error("the fault moved no recipient")
				}
				b.ReportMetric(first.Seconds(), "first-s")
				b.ReportMetric(last.Seconds(), "last-s")
			}
		})
	}
}
