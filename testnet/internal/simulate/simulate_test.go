package simulate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// settled is what the model and the simulator have in common.
type settled interface {
	Places(graph.Node) []embed.Coordinate
	Decoys(graph.Node) []embed.Coordinate
	Holder(embed.Coordinate) graph.Node
}

// shape describes a node's places without the indexes, which depend on timing.
func shape(t *testing.T, tree settled, n graph.Node) string {
	t.Helper()
	var parents []graph.Node
	for _, c := range tree.Places(n) {
		if holder := tree.Holder(c); holder != n {
			t.Errorf("node %d is at %q, whose holder is %d", n, c, holder)
		}
		if c.Depth() > 0 {
			parents = append(parents, tree.Holder(c.Parent()))
		}
	}
	for _, c := range tree.Decoys(n) {
		if holder := tree.Holder(c); holder != model.Decoy {
			t.Errorf("the decoy at %q is held by %d", c, holder)
		}
	}
	return fmt.Sprintf("%d places below %v with %d decoys", len(tree.Places(n)), parents, len(tree.Decoys(n)))
}

func TestProtocolSettlesToTheModel(t *testing.T) {
	models := []graph.Model{graph.Social, graph.BarabasiAlbert, graph.Line, graph.Star, graph.Complete}
	for seed := range uint64(120) {
		random := draw.Rand(seed, "test")
		g, err := graph.Generate(graph.Recipe{Model: models[seed%5], Nodes: 2 + random.IntN(70), Degree: 2 + random.IntN(4), Seed: seed})
		if err != nil {
			t.Fatal(err)
		}
		config := Config{Graph: g, Seed: seed, Tree: uint8(random.IntN(3)), Scheme: embed.Scheme(seed % 2), Decoys: random.IntN(3)}
		if seed%3 > 0 {
			config.Leaves, _ = draw.Spies(g, 1+g.Nodes()/4, seed)
		}
		tree := model.NewTree(model.NewSecrets(g, seed, config.Tree), config.Leaves)
		config.Root = tree.GrowFromDrawnRoot()
		want := tree.Embed(config.Scheme, config.Decoys)
		got, err := Settle(t.Context(), config)
		if err != nil {
			t.Fatal(err)
		}
		if got.Stranded() != want.Stranded() {
			t.Errorf("seed %d: %d stranded, and %d in the model", seed, got.Stranded(), want.Stranded())
		}
		for n := range graph.Node(g.Nodes()) {
			if got, want := shape(t, got, n), shape(t, want, n); got != want {
				t.Fatalf("seed %d: node %d has %s, and in the model %s", seed, n, got, want)
			}
			if config.Scheme == embed.Random && !slices.Equal(got.Places(n), want.Places(n)) {
				t.Fatalf("seed %d: node %d is at %v, and in the model at %v", seed, n, got.Places(n), want.Places(n))
			}
		}
	}
}

func TestSettleStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Settle(ctx, Config{Graph: graph.New([]string{"a", "b"}, []graph.Link{{0, 1}})}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
}
