package draw

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// randomAttempts is how often plain drawing may miss the number asked for
// before the graph counts as too small or too dense for it.
const randomAttempts = 8

// Spies draws spies at random until exactly so many nodes are compromised,
// skipping each draw that overshoots. A compromised node is a spy's friend that
// is not itself a spy.
func Spies(g *graph.Graph, compromised int, seed uint64) ([]graph.Node, error) {
	random := Rand(seed, "spies")
	for range randomAttempts {
		if ring := drawUpTo(g, compromised, random); ring.compromised == compromised {
			return ring.members(), nil
		}
	}
	ring := widestRing(g)
	if ring.compromised < compromised {
		return nil, fmt.Errorf("cannot compromise %d of %d nodes: the best placement of spies found reaches %d; ask for --compromised %[3]d or fewer",
			compromised, g.Nodes(), ring.compromised)
	}
	// A further spy lowers the count by one at most, and the count ends at zero.
	for _, n := range random.Perm(g.Nodes()) {
		if ring.compromised == compromised {
			break
		}
		if n := graph.Node(n); !ring.spy[n] {
			ring.recruit(n)
		}
	}
	return ring.members(), nil
}

// DefaultSpies compromises a tenth of the nodes. Where that would take more
// spies than victims, as in a star or a complete graph, it draws a single spy.
func DefaultSpies(g *graph.Graph, seed uint64) []graph.Node {
	tenth := g.Nodes() / 10
	if spies, err := Spies(g, tenth, seed); err == nil && len(spies) > 0 && len(spies) <= tenth {
		return spies
	}
	return []graph.Node{Rand(seed, "only spy").Int32N(int32(g.Nodes()))}
}

// Compromised returns the spies' friends that are not spies, in ascending order.
func Compromised(g *graph.Graph, spies []graph.Node) []graph.Node {
	var friends []graph.Node
	for _, spy := range spies {
		for _, friend := range g.Friends(spy) {
			if _, isSpy := slices.BinarySearch(spies, friend); !isSpy {
				friends = append(friends, friend)
			}
		}
	}
	slices.Sort(friends)
	return slices.Compact(friends)
}

// LinksAmong counts the links with both ends among some nodes, given in ascending order.
func LinksAmong(g *graph.Graph, nodes []graph.Node) (links int) {
	for _, a := range nodes {
		for _, b := range g.Friends(a) {
			if _, both := slices.BinarySearch(nodes, b); both && a < b {
				links++
			}
		}
	}
	return links
}

func drawUpTo(g *graph.Graph, compromised int, random *rand.Rand) *spyRing {
	ring := newSpyRing(g)
	for _, n := range random.Perm(g.Nodes()) {
		if ring.compromised == compromised {
			break
		}
		if ring.compromised+ring.gain(graph.Node(n)) <= compromised {
			ring.recruit(graph.Node(n))
		}
	}
	return ring
}

// widestRing compromises many nodes by taking large gains first. The true
// maximum is a dominating set problem.
func widestRing(g *graph.Graph) *spyRing {
	ring := newSpyRing(g)
	for least := g.MaxDegree(); least > 0; least = least * 7 / 8 {
		for n := range graph.Node(g.Nodes()) {
			if !ring.spy[n] && g.Degree(n) >= least && ring.gain(n) >= least {
				ring.recruit(n)
			}
		}
	}
	return ring
}

// spyRing is a growing set of spies and the count of nodes that they compromise.
type spyRing struct {
	graph        *graph.Graph
	spy, watched []bool
	compromised  int
}

func newSpyRing(g *graph.Graph) *spyRing {
	return &spyRing{graph: g, spy: make([]bool, g.Nodes()), watched: make([]bool, g.Nodes())}
}

func (r *spyRing) gain(n graph.Node) int {
	gain := 0
	if r.watched[n] {
		gain--
	}
	for _, friend := range r.graph.Friends(n) {
		if !r.spy[friend] && !r.watched[friend] {
			gain++
		}
	}
	return gain
}

func (r *spyRing) recruit(n graph.Node) {
	r.compromised += r.gain(n)
	r.spy[n] = true
	for _, friend := range r.graph.Friends(n) {
		r.watched[friend] = true
	}
}

func (r *spyRing) members() []graph.Node {
	var spies []graph.Node
	for n, isSpy := range r.spy {
		if isSpy {
			spies = append(spies, graph.Node(n))
		}
	}
	return spies
}
