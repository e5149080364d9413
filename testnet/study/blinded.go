package study

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/greedy"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// unblind gives the inference what spies have of a blinded tree: the depths and
// elements of themselves and their friends, and a test of elements against an address through each.
func (t *trial) unblind(tree embedding, s *sight) {
	var members []infer.Member
	victim, lured := tree.Posed()
	s.truth = map[embed.Coordinate]embed.Coordinate{}
	for _, n := range slices.Concat(t.compromised, t.spies) {
		for _, c := range tree.Places(n) {
			announced := model.Announced(embed.Blinded, c)
			s.truth[announced] = c
			members = append(members, infer.Member{
				Coordinate: announced, Posed: lured && c == victim.Parent(),
				Tags: func(i int, e embed.Element) bool { return i < c.Depth() && c.At(i) == e },
			})
		}
	}
	s.unblinded = infer.Unblind(members)
}

// place returns the coordinate that the spies give to a true one of theirs, or of a friend's.
func (s *sight) place(c embed.Coordinate) embed.Coordinate {
	if s.unblinded == nil {
		return c
	}
	return s.unblinded[model.Announced(embed.Blinded, c)]
}

// trapping is one round of traps in one tree.
type trapping struct {
	*trial
	*sight
	tree    embedding
	graph   *graph.Graph
	overlay *infer.Overlay
	home    embed.Coordinate // the true one
	places  map[graph.Node]int
}

// trap plays the probes that the analyzer would plan, and returns how many pseudonyms they add.
func (t *trial) trap(g *graph.Graph, tree embedding, s *sight) int {
	p := &trapping{trial: t, sight: s, tree: tree, graph: g, overlay: s.Overlay(), places: map[graph.Node]int{}}
	s.nodes = p.overlay.Nodes()
	victim, lured := tree.Posed()
	home := slices.IndexFunc(s.nodes, func(n infer.Node) bool {
		if !n.Identified() || n.Source != infer.Spy {
			return false
		}
		return n.Parent < 0 || s.nodes[n.Parent].Source == infer.Compromised && (!lured || n.Coordinate != s.place(victim.Parent()))
	})
	if home < 0 {
		return 0
	}
	p.home = p.truly(home)
	for _, n := range t.compromised {
		for _, c := range tree.Places(n) {
			p.places[n], _ = p.overlay.Place(s.place(c))
		}
	}
	outlet := p.home.Depth() - 1
	if outlet < 0 {
		outlet = 1
	}
	var traces []infer.Trace
	router, paths := greedy.NewRouter(g, relaying{tree, t.leaves}, embed.Blinded), map[int][]graph.Node{}
	for _, trap := range p.overlay.Traps(outlet) {
		bait := tree.Holder(p.truly(trap.Bait))
		for _, first := range trap.Given {
			if paths[first] == nil {
				paths[first] = router.Path(tree.Holder(p.truly(first)), p.home)
			}
			outlets := p.outlets(paths[first], bait)
			if len(outlets) == 0 {
				outlets = []int{infer.Lost}
			}
			for _, last := range outlets {
				traces = append(traces, infer.Trace{First: first, Last: last, Anchor: trap.Bait})
			}
		}
	}
	proofs := p.overlay.Prove(traces)
	s.shortcuts = proofs.Shortcuts
	return proofs.Pseudonyms
}

func (p *trapping) truly(place int) embed.Coordinate {
	return p.truth[model.Announced(embed.Blinded, p.nodes[place].Coordinate)]
}

// outlets lists the friends from whom spies get a packet on this path, before a friend of the bait diverts it.
func (p *trapping) outlets(path []graph.Node, bait graph.Node) (outlets []int) {
	victim, lured := p.tree.Posed()
	for i, n := range path {
		if p.graph.Linked(n, bait) && p.tree.Parent(bait) != n {
			break
		}
		place, compromised := p.places[n]
		if !compromised {
			continue
		}
		if i+1 < len(path) {
			if _, isSpy := slices.BinarySearch(p.spies, path[i+1]); isSpy {
				outlets = append(outlets, place)
			}
		} else if c := p.truly(place); lured && c == victim || p.home.Depth() > 0 && c == p.home.Parent() {
			outlets = append(outlets, place) // to a spy that is no member
		}
	}
	return outlets
}
