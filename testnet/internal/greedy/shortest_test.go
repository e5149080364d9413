package greedy

import (
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

func TestTheRulerAgreesWithAWholeSearch(t *testing.T) {
	for _, kind := range []graph.Model{graph.Social, graph.Line, graph.Star} {
		g, err := graph.Generate(graph.Recipe{Model: kind, Nodes: 100, Seed: 1})
		if err != nil {
			t.Fatal(err)
		}
		away := []graph.Node{97, 98}
		r, tree := newRuler(g, away), model.NewTree(model.NewSecrets(g, 0, 0), nil)
		present := func(n graph.Node) bool { return n != away[0] && n != away[1] }
		for from := range graph.Node(g.Nodes()) {
			tree.Reset(nil)
			tree.Remove(away)
			tree.Grow(from)
			for to := range graph.Node(g.Nodes()) {
				if !present(from) || !present(to) {
					continue
				}
				if got, want := r.distance(graph.Link{from, to}), max(-1, tree.Depth(to)); got != want {
					t.Fatalf("%v, from %d to %d: got %d, want %d", kind, from, to, got, want)
				}
			}
		}
	}
}
