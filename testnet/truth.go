package testnet

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// Truth is a settled network: where each node is, by its own account.
type Truth struct {
	// Took is how long Settle waited.
	Took time.Duration

	settledAt time.Time
	plan      *Plan
	working   *graph.Graph
	running   []graph.Node
	trees     []*settledTree
	earlier   []*Result // the rounds before it, in a Run
}

// settledTree is a forest with the coordinates that its nodes took.
type settledTree struct {
	*forest
	own     []*embed.Position
	places  [][]embed.Position // more than one for a leaf spy
	decoys  [][]embed.Position
	holders map[embed.Position]graph.Node
	descent model.Descent // nil unless coordinates are blinded; all those above are whole
}

func newTruth(plan *Plan, faults Faults, turn int) *Truth {
	t := &Truth{plan: plan, working: faults.apply(plan.Graph)}
	for n := range graph.Node(plan.Graph.Nodes()) {
		if !faults.IsDown(n) {
			t.running = append(t.running, n)
		}
	}
	for number := range plan.Trees {
		t.trees = append(t.trees, &settledTree{forest: predict(plan, t.working, t.running, uint8(number), turn)})
	}
	return t
}

// record takes the settled views, by node and tree.
func (t *Truth) record(views [][]daemon.View) {
	for number, tree := range t.trees {
		tree.own, tree.holders = make([]*embed.Position, len(views)), map[embed.Position]graph.Node{}
		tree.places, tree.decoys = make([][]embed.Position, len(views)), make([][]embed.Position, len(views))
		if t.plan.Scheme == embed.Blinded {
			tree.descent = model.Descent{}
			for _, n := range t.running {
				tree.recordDescent(n, views[n][number])
			}
		}
		for _, n := range t.running {
			tree.record(n, views[n][number])
		}
	}
}

func (t *settledTree) recordDescent(n graph.Node, view daemon.View) {
	for _, friend := range view.Friends {
		if friend.Own != nil && friend.Position != nil && (friend.ID == view.Parent || t.IsLeaf(n)) {
			t.descent.Add(*friend.Own, *friend.Position)
		}
	}
}

func (t *settledTree) record(n graph.Node, view daemon.View) {
	hold := func(place *embed.Position) {
		if place == nil {
			return
		}
		whole := t.descent.Whole(*place)
		if _, held := t.holders[whole]; !held {
			t.holders[whole], t.places[n] = n, append(t.places[n], whole)
		}
	}
	if view.Position != nil {
		t.own[n] = new(t.descent.Whole(*view.Position))
	}
	hold(view.Position)
	for _, friend := range view.Friends {
		// A spy that poses as a trusted root does not hold that place.
		if !t.borrows || friend.Own == nil || friend.Own.Coordinate.Depth() > 0 {
			hold(friend.Own)
		}
	}
	for _, c := range view.Decoys {
		place := embed.Position{Root: view.Position.Root, Coordinate: c}
		t.holders[place], t.decoys[n] = model.Decoy, append(t.decoys[n], place)
	}
}

// Place implements greedy.Tree.
func (t *settledTree) Place(n graph.Node) (embed.Coordinate, bool) {
	if t.own[n] == nil || t.stranded[n] {
		return embed.Coordinate{}, false
	}
	return t.own[n].Coordinate, true
}

// Roots returns the roots of the first tree, the best first: one for each part
// that faults or leaf spies cut off, and none if all nodes are down. The spy who
// lures stands for the spies' own root.
func (t *Truth) Roots() []graph.Node {
	first := t.trees[0]
	roots := slices.Clone(first.roots)
	for i, root := range roots {
		if first.Depth(root) > 0 {
			roots[i] = first.lure.Spy
		}
	}
	return roots
}

// Stranded counts the nodes that reach the root of the first tree only through leaf spies.
func (t *Truth) Stranded() (count int) {
	for _, stranded := range t.trees[0].stranded {
		if stranded {
			count++
		}
	}
	return count
}

// Digest differs between two truths in which any node has another place.
func (t *Truth) Digest() string {
	hash := sha256.New()
	for _, tree := range t.trees {
		fmt.Fprintln(hash, tree.places)
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// Layer returns the truth for the analyzer's page. Like the analyzer, it follows
// the root that most of the spies' friends are under.
func (t *Truth) Layer() *spy.Truth {
	first, votes := t.trees[0], map[graph.Node]int{}
	for _, n := range draw.Compromised(t.working, t.plan.Spies) {
		votes[first.root[n]]++
	}
	if len(first.roots) == 0 {
		return &spy.Truth{}
	}
	return t.layerUnder(first.keys[slices.MaxFunc(first.roots, func(a, b graph.Node) int { return votes[a] - votes[b] })])
}

func (t *Truth) layerUnder(root embed.RootKey) *spy.Truth {
	layer := &spy.Truth{}
	for n, places := range t.trees[0].places {
		layer.Nodes = append(layer.Nodes, spy.TruthNode{Name: t.working.Name(graph.Node(n)), Coordinates: under(root, places)})
	}
	return layer
}

func under(root embed.RootKey, places []embed.Position) []embed.Coordinate {
	coordinates := []embed.Coordinate{}
	for _, place := range places {
		if place.Root == root {
			coordinates = append(coordinates, place.Coordinate)
		}
	}
	return coordinates
}

func (t *Truth) whole(tree *knowledge.Tree, c embed.Coordinate) (embed.Coordinate, bool) {
	if tree.Number >= len(t.trees) {
		return c, false
	}
	whole := t.trees[tree.Number].descent.Whole(embed.Position{Root: tree.Root, Coordinate: c}).Coordinate
	return whole, t.holder(tree, whole) != model.None
}

func (t *Truth) holder(tree *knowledge.Tree, c embed.Coordinate) graph.Node {
	if tree.Number < len(t.trees) {
		if n, held := t.trees[tree.Number].holders[embed.Position{Root: tree.Root, Coordinate: c}]; held {
			return n
		}
	}
	return model.None
}
