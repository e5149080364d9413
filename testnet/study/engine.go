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
	// Posed returns the coordinate of a lure's victim, if it took the offer.
	Posed() (embed.Coordinate, bool)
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
	plain   bool       // tree is the root's, with nobody away or lured

	simulated map[labelling]*simulate.Outcome
}

// labelling is what coordinates depend on beside the tree.
type labelling struct {
	scheme embed.Scheme
	decoys int
}

// round is what moves the tree from where it would be.
type round struct {
	number int
	away   []graph.Node
	lure   *model.Lure
}

func newGrower(engine Engine, g *graph.Graph, number uint8) *grower {
	secrets := model.NewSecrets(g, 0, number)
	return &grower{
		engine: engine, graph: g, number: number,
		secrets: secrets, tree: model.NewTree(secrets, nil), root: model.None,
		simulated: map[labelling]*simulate.Outcome{},
	}
}

// plant draws the trial's root, unless one is pinned, so that both engines have the same.
func (g *grower) plant(t *trial, pinned graph.Node) error {
	if g.root != model.None && t.seed == g.seed && slices.Equal(t.leaves, g.leaves) && pinned == g.pinned {
		return nil
	}
	g.seed, g.leaves, g.pinned, g.plain = t.seed, t.leaves, pinned, true
	clear(g.simulated)
	g.secrets.Reset(t.seed, g.number)
	g.tree.Reset(t.leaves)
	if g.root = pinned; g.root == model.None {
		g.root = g.tree.GrowFromDrawnRoot()
	} else {
		g.tree.Grow(g.root)
	}
	return g.tree.CheckDepth()
}

// settle returns an embedding of the planted tree that is valid until the next call.
func (g *grower) settle(ctx context.Context, t *trial) (embedding, error) {
	l, root := labelling{t.Scheme, t.Decoys}, g.root
	if plain := len(t.away) == 0 && t.lure == nil; !plain || !g.plain {
		g.plain = plain
		clear(g.simulated)
		root = g.regrow(t)
		if err := g.tree.CheckDepth(); err != nil {
			return nil, err
		}
	}
	if g.engine == Model {
		return g.tree.Embed(l.scheme, l.decoys), nil
	}
	if g.simulated[l] == nil {
		outcome, err := simulate.Settle(ctx, simulate.Config{
			Graph: g.graph, Seed: t.seed, Tree: g.number, Scheme: l.scheme, Decoys: l.decoys, Root: g.root, Leaves: t.leaves,
			Away: t.away, Lure: t.lure, Trusted: t.TrustedRoot, Shown: &root,
		})
		if err != nil {
			return nil, err
		}
		g.simulated[l] = outcome
	}
	return g.simulated[l], nil
}

// regrow grows one of a round's trees, and returns its first member. Churn and
// lures can leave several. Like the analyzer, it takes the one that most of the
// spies' friends are in.
func (g *grower) regrow(t *trial) graph.Node {
	empty := func() {
		g.tree.Reset(t.leaves)
		g.tree.Remove(t.away)
	}
	rooted := func() []graph.Node {
		members := g.tree.Grow(g.root)
		if t.lure != nil && t.TrustedRoot {
			members, _ = g.tree.Borrow(*t.lure, t.Scheme == embed.Enumerated)
		}
		return members
	}
	usurped := func() []graph.Node { return g.tree.Usurp(*t.lure) }

	// Each grows a tree if the better roots before it have left room.
	type claimant struct {
		first graph.Node
		grow  func() []graph.Node
	}
	claimants := []claimant{{g.root, rooted}}
	if t.lure != nil {
		if claimants = append(claimants, claimant{t.lure.Victim, usurped}); !t.TrustedRoot {
			slices.Reverse(claimants)
		}
	}
	for _, n := range t.compromised {
		claimants = append(claimants, claimant{first: n})
	}
	empty()
	var best claimant
	var bestMembers []graph.Node
	most, counted := -1, 0
	for _, c := range claimants {
		if _, away := slices.BinarySearch(t.away, c.first); away || g.tree.IsMember(c.first) {
			continue
		}
		var members []graph.Node
		if c.grow != nil {
			members = c.grow()
		} else {
			members = g.tree.Grow(c.first)
		}
		votes := -counted
		for _, n := range t.compromised {
			if g.tree.IsMember(n) {
				votes++
			}
		}
		if most < 0 && 2*votes > len(t.compromised) {
			return c.first
		}
		if counted += votes; votes > most {
			best, bestMembers, most = c, slices.Clone(members), votes
		}
	}
	if empty(); best.grow != nil {
		return best.grow()[0]
	}
	return g.tree.Grow(g.tree.Winner(bestMembers))[0]
}
