package auxiliary

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func generate(t testing.TB, nodes int) *graph.Graph {
	t.Helper()
	g, err := graph.Generate(graph.Recipe{Nodes: nodes, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestTheMaskedGraphLacksLinksAndHidesTheOrder(t *testing.T) {
	g := generate(t, 1000)
	p := New(g, 0.3, 1)
	if want := 0.7 * float64(g.Links()); math.Abs(float64(p.masked.Links())-want) > 0.5 {
		t.Errorf("%d links are left, want %.0f", p.masked.Links(), want)
	}
	for a, b := range p.masked.AllLinks() {
		if !g.Linked(p.unmasked[a], p.unmasked[b]) {
			t.Fatalf("the link %d-%d is not the overlay's", a, b)
		}
	}
	unchanged := 0
	for n := range graph.Node(g.Nodes()) {
		if p.alias[n] == n || p.masked.Name(p.alias[n]) == g.Name(n) {
			unchanged++
		}
	}
	if unchanged > 10 {
		t.Errorf("%d people kept their number or their name", unchanged)
	}
}

// withoutPeople returns g with a random fifth of its people gone.
func withoutPeople(g *graph.Graph, seed uint64) *graph.Graph {
	kept := rand.New(rand.NewPCG(seed, 0)).Perm(g.Nodes())[:g.Nodes()*4/5]
	names, numbers := make([]string, len(kept)), map[graph.Node]graph.Node{}
	for i, n := range kept {
		names[i], numbers[graph.Node(n)] = g.Name(graph.Node(n)), graph.Node(i)
	}
	var links []graph.Link
	for a, b := range g.AllLinks() {
		x, hasA := numbers[a]
		if y, hasB := numbers[b]; hasA && hasB {
			links = append(links, graph.Link{x, y})
		}
	}
	return graph.New(names, links)
}

func TestNamesAreRightAndConfidencesHonest(t *testing.T) {
	everybody := generate(t, 4000)
	overlay, err := everybody.Sample(1500, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		name string
		setting
		noise      float64
		public     *graph.Graph // if not made by noise
		leastNamed float64      // in a run
	}{
		{name: "exact", leastNamed: 35},
		{name: "noisy", noise: 0.2, leastNamed: 12},
		{name: "leaf spies", setting: setting{leaf: true}, noise: 0.1, leastNamed: 20},
		{name: "enumerated", setting: setting{scheme: embed.Enumerated}, noise: 0.1, leastNamed: 20},
		{name: "decoys", setting: setting{scheme: embed.Enumerated, decoys: 2}, leastNamed: 35},
		{name: "people missing", public: withoutPeople(overlay, 1), leastNamed: 8},
		{name: "people to spare", public: everybody, leastNamed: 25},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			const runs = 6
			c.compromised = 150
			var s score
			for seed := range uint64(runs) {
				tree, truth := c.observe(t, overlay, seed)
				k := &knowledge.Knowledge{Tree: tree}
				var err error
				if c.public != nil {
					_, err = naming.Annotate(t.Context(), k, c.public)
				} else {
					_, err = New(overlay, c.noise, seed).Annotate(t.Context(), k)
				}
				if err != nil {
					t.Fatal(err)
				}
				s.add(k.Tree, truth)
			}
			t.Logf("%+v", s)
			if s.named < runs*c.leastNamed || s.correct < knowledge.Confident*s.named {
				t.Errorf("%.0f were named, %.0f of them correctly", s.named, s.correct)
			}
			if s.right < 0.9*s.promised {
				t.Errorf("the best guesses promised %.0f right answers and gave %.0f", s.promised, s.right)
			}
		})
	}
}

// Each iteration is a run under another seed; use -benchtime 20x.
func BenchmarkNameBrightkite(b *testing.B) {
	whole, _, err := graph.ReadFile(testenv.Graph(b, "brightkite.txt.gz"), graph.ReadOptions{})
	if err != nil {
		b.Fatal(err)
	}
	g := whole.LargestComponent()
	for _, noise := range []float64{0, 0.1, 0.3} {
		b.Run(fmt.Sprint("noise=", noise), func(b *testing.B) {
			var s score
			for seed := uint64(1); b.Loop(); seed++ {
				tree, truth := setting{compromised: 1000}.observe(b, g, seed)
				k := &knowledge.Knowledge{Tree: tree}
				if _, err := New(g, noise, seed).Annotate(b.Context(), k); err != nil {
					b.Fatal(err)
				}
				s.add(k.Tree, truth)
			}
			b.ReportMetric(100*s.named/s.pseudonyms, "%named")
			b.ReportMetric(100*s.correct/s.named, "%precision")
			b.ReportMetric(s.right/s.promised, "right/promised")
		})
	}
}
