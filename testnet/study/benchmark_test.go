package study

import (
	"fmt"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func publicGraph(t testing.TB, name string) Subject {
	t.Helper()
	g, _, err := graph.ReadFile(testenv.Graph(t, name), graph.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return Subject{name, g.LargestComponent()}
}

func oneRun(engine Engine, scheme embed.Scheme) Design {
	design := PaperDesign()
	design.Engine, design.Sets, design.Runs, design.Compromised = engine, 1, 1, []int{1000}
	design.Schemes, design.Behaviors = []embed.Scheme{scheme}, []testnet.Behavior{testnet.Honest}
	return design
}

func benchmark(b *testing.B, subject Subject, design Design) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Run(b.Context(), []Subject{subject}, design, nil); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkGrid is a twentieth of the paper's grid: 1,000 results.
func BenchmarkGrid(b *testing.B) {
	design := PaperDesign()
	design.Sets = 1
	benchmark(b, publicGraph(b, "brightkite.txt.gz"), design)
}

func BenchmarkProtocolRun(b *testing.B) {
	brightkite := publicGraph(b, "brightkite.txt.gz")
	for _, scheme := range PaperDesign().Schemes {
		b.Run(scheme.String(), func(b *testing.B) { benchmark(b, brightkite, oneRun(Protocol, scheme)) })
	}
}

func BenchmarkModelRun(b *testing.B) {
	for _, nodes := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprint(nodes), func(b *testing.B) {
			benchmark(b, generated(b, graph.Recipe{Nodes: nodes}), oneRun(Model, embed.Enumerated))
		})
	}
}

func generated(t testing.TB, recipe graph.Recipe) Subject {
	t.Helper()
	g, err := graph.Generate(recipe)
	if err != nil {
		t.Fatal(err)
	}
	return Subject{"generated", g}
}
