package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
	"github.com/hedgerow-net/hedgerow/testnet/internal/simulate"
)

// Engine is the way in which a study comes by its trees.
type Engine string

const (
	// Model builds the settled tree directly.
	Model Engine = "model"
	// Protocol runs the daemons' state machine under an event simulator.
	Protocol Engine = "protocol"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (e *Engine) UnmarshalText(text []byte) error {
	if Engine(text) != Model && Engine(text) != Protocol {
		return fmt.Errorf("unknown engine %q; use %s or %s", text, Model, Protocol)
	}
	*e = Engine(text)
	return nil
}

// embedding is one settled tree, as either engine gives it.
type embedding interface {
	Places(graph.Node) []embed.Coordinate
	Decoys(graph.Node) []embed.Coordinate
	Holder(embed.Coordinate) graph.Node
	IsMember(graph.Node) bool
	Parent(graph.Node) graph.Node
	Stranded() int
}

// grower settles the tree of one number, again and again. Successive cells of a
// run often share their tree, so it keeps the last.
type grower struct {
	engine Engine
	graph  *graph.Graph
	number uint8
	pinned graph.Node // or model.None

	secrets *model.Secrets
	tree    *model.Tree
	seed    uint64
	leaves  []graph.Node
	root    graph.Node // model.None before the first tree

	simulated map[labelling]*simulate.Outcome
}

// labelling is what coordinates depend on beside the tree.
type labelling struct {
	scheme embed.Scheme
	decoys int
}

func newGrower(engine Engine, g *graph.Graph, number uint8, pinned graph.Node) *grower {
	secrets := model.NewSecrets(g, 0, number)
	return &grower{
		engine: engine, graph: g, number: number, pinned: pinned,
		secrets: secrets, tree: model.NewTree(secrets, nil), root: model.None,
		simulated: map[labelling]*simulate.Outcome{},
	}
}

// settle returns an embedding that is valid until the next call.
func (g *grower) settle(ctx context.Context, seed uint64, leaves []graph.Node, l labelling) (embedding, error) {
	if g.root == model.None || seed != g.seed || !slices.Equal(leaves, g.leaves) {
		if err := g.regrow(seed, leaves); err != nil {
			return nil, err
		}
	}
	if g.engine == Model {
		return g.tree.Embed(l.scheme, l.decoys), nil
	}
	if g.simulated[l] == nil {
		outcome, err := simulate.Settle(ctx, simulate.Config{
			Graph: g.graph, Seed: seed, Tree: g.number, Scheme: l.scheme, Decoys: l.decoys, Root: g.root, Leaves: leaves,
		})
		if err != nil {
			return nil, err
		}
		g.simulated[l] = outcome
	}
	return g.simulated[l], nil
}

// regrow also draws the root, so that both engines have the same.
func (g *grower) regrow(seed uint64, leaves []graph.Node) error {
	g.seed, g.leaves = seed, leaves
	clear(g.simulated)
	g.secrets.Reset(seed, g.number)
	g.tree.Reset(leaves)
	if g.root = g.pinned; g.root == model.None {
		g.root = g.tree.GrowFromDrawnRoot()
	} else {
		g.tree.Grow(g.root)
	}
	return g.tree.CheckDepth()
}
