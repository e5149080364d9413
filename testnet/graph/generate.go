package graph

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/hedgerow-net/hedgerow/testnet/graph/internal/format"
)

// Model is a family of generated graphs.
type Model string

// The models. All of them give connected graphs.
const (
	// Social grows by preferential attachment and closes triangles, after
	// Holme and Kim. Newcomers bring a varying number of links, so that many
	// nodes have only one or two friends, as in real networks.
	Social Model = "social"
	// BarabasiAlbert grows by preferential attachment alone.
	BarabasiAlbert Model = "barabasi-albert"
	// Line links each node to the next.
	Line Model = "line"
	// Star links node 0 to all others.
	Star Model = "star"
	// Complete links every pair.
	Complete Model = "complete"
)

const (
	defaultDegree = 8
	maxDegree     = 1000
	// closureChance is how often a newcomer's further link goes to a friend of
	// a friend. It gives about the clustering of the Brightkite and Facebook graphs.
	closureChance = 0.5
)

// Recipe describes a graph to generate. Its nodes are named "0", "1" and so on.
type Recipe struct {
	Model  Model // Social if empty
	Nodes  int
	Degree int // the mean degree that Social and BarabasiAlbert approach; 8 if zero
	Seed   uint64
}

// Generate builds a graph in time linear in its size. Equal recipes give equal graphs.
func Generate(recipe Recipe) (*Graph, error) {
	recipe.Model = cmp.Or(recipe.Model, Social)
	recipe.Degree = cmp.Or(recipe.Degree, defaultDegree)
	if err := recipe.check(); err != nil {
		return nil, err
	}
	names := make([]string, recipe.Nodes)
	for n := range names {
		names[n] = strconv.Itoa(n)
	}
	growth := growth{
		Recipe: recipe,
		random: rand.New(rand.NewPCG(recipe.Seed, streamGenerate)),
		links:  make([]Link, 0, recipe.expectedLinks()),
	}
	for n := Node(1); int(n) < recipe.Nodes; n++ {
		growth.join(n)
	}
	return New(names, growth.links), nil
}

func (r Recipe) check() error {
	switch {
	case !slices.Contains([]Model{Social, BarabasiAlbert, Line, Star, Complete}, r.Model):
		return fmt.Errorf("unknown model %q; use social, barabasi-albert, line, star or complete", r.Model)
	case r.Nodes < 2 || r.Nodes > format.MaxNodes:
		return fmt.Errorf("a generated graph has 2 to %d nodes, not %d", format.MaxNodes, r.Nodes)
	case r.Degree < 2 || r.Degree > maxDegree:
		return fmt.Errorf("the mean degree must be 2 to %d, not %d", maxDegree, r.Degree)
	case r.expectedLinks() > format.MaxLinks:
		return fmt.Errorf("that graph would have %d links and the limit is %d; ask for fewer nodes", r.expectedLinks(), format.MaxLinks)
	}
	return nil
}

func (r Recipe) expectedLinks() int64 {
	nodes := int64(r.Nodes)
	switch r.Model {
	case Line, Star:
		return nodes - 1
	case Complete:
		return nodes * (nodes - 1) / 2
	default:
		return nodes * int64(r.Degree) / 2
	}
}

// growth is a graph that nodes join one by one.
type growth struct {
	Recipe
	random  *rand.Rand
	links   []Link
	friends [][]Node // kept only by the models that attach preferentially
}

func (g *growth) join(n Node) {
	switch g.Model {
	case Line:
		g.links = append(g.links, Link{n - 1, n})
	case Star:
		g.links = append(g.links, Link{0, n})
	case Complete:
		for earlier := range n {
			g.links = append(g.links, Link{earlier, n})
		}
	case BarabasiAlbert:
		// An odd degree alternates between the two nearest counts.
		g.attach(n, (g.Degree+int(n)%2)/2, 0)
	case Social:
		count := 1
		for g.random.IntN(g.Degree) >= 2 { // geometric, with mean Degree/2
			count++
		}
		g.attach(n, count, closureChance)
	}
}

// attach links a newcomer to count earlier nodes, or to all if there are fewer.
func (g *growth) attach(n Node, count int, closure float64) {
	if g.friends == nil {
		g.friends = make([][]Node, g.Nodes)
	}
	count = min(count, int(n))
	chosen := make([]Node, 0, count)
	for len(chosen) < count {
		var friend Node
		switch {
		case count == int(n):
			friend = Node(len(chosen))
		case len(chosen) > 0 && g.random.Float64() < closure:
			circle := g.friends[chosen[g.random.IntN(len(chosen))]]
			friend = circle[g.random.IntN(len(circle))]
		default:
			friend = g.links[g.random.IntN(len(g.links))][g.random.IntN(2)]
		}
		if !slices.Contains(chosen, friend) {
			chosen = append(chosen, friend)
		}
	}
	g.friends[n] = chosen
	for _, friend := range chosen {
		g.friends[friend] = append(g.friends[friend], n)
		g.links = append(g.links, Link{friend, n})
	}
}
