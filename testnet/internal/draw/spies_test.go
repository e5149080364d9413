package draw

import (
	"slices"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func generate(t *testing.T, model graph.Model, nodes int) *graph.Graph {
	t.Helper()
	g, err := graph.Generate(graph.Recipe{Model: model, Nodes: nodes})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestSpiesCompromiseExactlyAsManyAsAsked(t *testing.T) {
	for _, c := range []struct {
		model       graph.Model
		nodes, most int
	}{{graph.Line, 2, 1}, {graph.Line, 99, 66}, {graph.Star, 40, 39}, {graph.Complete, 12, 11}, {graph.Social, 200, 150}} {
		g := generate(t, c.model, c.nodes)
		for want := range c.most + 1 {
			spies, err := Spies(g, want, uint64(want))
			if got := len(Compromised(g, spies)); err != nil || got != want {
				t.Errorf("%s of %d: compromised %d, want %d; error %v", c.model, c.nodes, got, want, err)
			}
		}
	}
}

func TestTooManyCompromisedNamesWhatCanBeHad(t *testing.T) {
	_, err := Spies(generate(t, graph.Line, 99), 67, 1)
	if err == nil || !strings.Contains(err.Error(), "--compromised 66 or fewer") {
		t.Fatalf("got %v", err)
	}
}

func TestSpiesFollowTheSeed(t *testing.T) {
	g := generate(t, graph.Social, 500)
	first, _ := Spies(g, 50, 1)
	again, _ := Spies(g, 50, 1)
	other, _ := Spies(g, 50, 2)
	if !slices.Equal(first, again) || slices.Equal(first, other) {
		t.Fatalf("seed 1 gave %v and %v, seed 2 gave %v", first, again, other)
	}
}

func TestDefaultSpiesNeverOutnumberTheirFriends(t *testing.T) {
	for _, model := range []graph.Model{graph.Line, graph.Star, graph.Complete, graph.Social} {
		for _, nodes := range []int{2, 9, 30, 100} {
			g := generate(t, model, nodes)
			for seed := range uint64(20) {
				spies := DefaultSpies(g, seed)
				if friends := len(Compromised(g, spies)); len(spies) == 0 || len(spies) > friends {
					t.Errorf("%s of %d, seed %d: %d spies for %d compromised", model, nodes, seed, len(spies), friends)
				}
			}
		}
	}
}
