package memory

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
)

// numbered is a public graph that calls people by their numbers.
type numbered [][]int32

func (g numbered) Nodes() int                   { return len(g) }
func (g numbered) Friends(person int32) []int32 { return g[person] }
func (g numbered) Name(person int32) string     { return strconv.Itoa(int(person)) }

func (g numbered) Lookup(name string) (int32, bool) {
	person, err := strconv.Atoi(name)
	return int32(person), err == nil
}

// publicGraph keeps 70% of the world's links.
func publicGraph(w *toy.World) numbered {
	public := toy.New(w.Rand, len(w.Friends))
	for a, friends := range w.Friends {
		for _, b := range friends {
			if a > b && w.Rand.Float64() < 0.7 {
				public.Link(a, b)
			}
		}
	}
	g := make(numbered, len(public.Friends))
	for person, friends := range public.Friends {
		for _, friend := range slices.Sorted(slices.Values(friends)) {
			g[person] = append(g[person], int32(friend))
		}
	}
	return g
}

// observe returns what the spies hear under a root.
func observe(w *toy.World, root int) *knowledge.Knowledge {
	w.Embed(root, toy.Random)
	var tree infer.Tree
	for _, spy := range w.Spies() {
		tree.Add(w.Coordinates[spy], infer.Spy)
		for _, friend := range w.Friends[spy] {
			if !w.Spy[friend] {
				tree.Add(w.Coordinates[friend], infer.Compromised)
			}
		}
	}
	var k knowledge.Knowledge
	for _, n := range tree.Nodes() {
		node := knowledge.Node{Coordinate: n.Coordinate, Kind: knowledge.Pseudonym}
		if holder, _ := w.Holder(n.Coordinate); w.Spy[holder] {
			node.Kind, node.Name = knowledge.SpyNode, strconv.Itoa(holder)
		} else if n.Identified() {
			node.Kind, node.Name = knowledge.Compromised, strconv.Itoa(holder)
		}
		k.Nodes = append(k.Nodes, node)
	}
	return &k
}

// nameRounds counts the pseudonyms named, and named rightly, in twenty rounds.
func nameRounds(t *testing.T, seed uint64, remember bool) (named, right int) {
	w := toy.Social(rand.New(rand.NewPCG(seed, 1)), 250, 15)
	public := publicGraph(w)
	var m Memory
	for range 20 {
		k := observe(w, w.Rand.IntN(len(w.Spy)))
		if _, err := naming.AnnotateWith(t.Context(), k, public, m.Evidence()); err != nil {
			t.Fatal(err)
		}
		for _, n := range k.Nodes {
			holder, _ := w.Holder(n.Coordinate)
			if name, confident := n.Named(); confident {
				if named++; name == strconv.Itoa(holder) {
					right++
				}
			}
		}
		if remember {
			m.Add(Conclude(k))
		}
	}
	return named, right
}

func TestEarlierRoundsHelpNaming(t *testing.T) {
	const seed = 1
	_, alone := nameRounds(t, seed, false)
	if named, right := nameRounds(t, seed, true); right < alone*6/5 || right < named*9/10 {
		t.Errorf("%d of %d names are right with earlier rounds, and %d without", right, named, alone)
	}
}
