package infer

import (
	"slices"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/internal/toy"
)

type pair [2]int

func pairOf(a, b int) pair { return pair{min(a, b), max(a, b)} }

// literal is the paper's hypothetical overlay, built and searched as written.
type literal struct {
	coordinates   []embed.Coordinate // known nodes, then dummies
	known         int
	places        map[embed.Coordinate]int
	spy           map[int]bool
	links, absent map[pair]bool
}

func newLiteral(o *Overlay) *literal {
	l := &literal{known: len(o.nodes), places: o.places, spy: map[int]bool{}, links: map[pair]bool{}, absent: map[pair]bool{}}
	deepest := 0
	for place, n := range o.nodes {
		l.coordinates = append(l.coordinates, n.Coordinate)
		l.spy[place] = o.isSpy(place)
		deepest = max(deepest, n.Coordinate.Depth())
		if n.Parent != noParent {
			l.links[pairOf(place, n.Parent)] = true
		}
		for _, friend := range o.spyLinks[place] {
			l.links[pairOf(place, friend)] = true
		}
	}
	dummy := toy.Random(1 << 21)
	for place, n := range o.nodes {
		for c := n.Coordinate; !l.spy[place] && c.Depth() <= deepest; {
			c = c.Child(dummy)
			l.coordinates = append(l.coordinates, c)
		}
	}
	return l
}

func (l *literal) mayLink(a, b int) bool {
	return l.links[pairOf(a, b)] || a != b && !l.spy[a] && !l.spy[b] && !l.absent[pairOf(a, b)]
}

// mayHop is conditions 3 to 5 of Definition 2.
func (l *literal) mayHop(from, to int, distances []int) bool {
	if distances[to] >= distances[from] || !l.mayLink(from, to) {
		return false
	}
	for friend := range l.known {
		if distances[friend] < distances[to] && l.links[pairOf(from, friend)] {
			return false
		}
	}
	return true
}

func (l *literal) distances(target embed.Coordinate) (distances []int) {
	for _, c := range l.coordinates {
		distances = append(distances, embed.Distance(c, target))
	}
	return distances
}

// trajectories lists the plausible ones, from the record's first node to its receiver.
func (l *literal) trajectories(r record) (all [][]int) {
	last, receiver, distances := l.places[r.last], l.places[r.receiver], l.distances(r.target)
	var extend func(path []int)
	extend = func(path []int) {
		end := path[len(path)-1]
		if end == last && l.mayHop(last, receiver, distances) {
			all = append(all, append(slices.Clone(path), receiver))
		}
		for next := range l.coordinates {
			if distances[next] >= distances[last] && !l.spy[next] && l.mayHop(end, next, distances) {
				extend(append(path, next))
			}
		}
	}
	extend([]int{l.places[r.first]})
	return all
}

// conclusions applies Definition 3, and the rule for absences, to every node
// that all of a record's trajectories pass.
func (l *literal) conclusions(r record, trajectories [][]int) (links, absent []pair) {
	distances := l.distances(r.target)
nodes:
	for u := range l.known {
		var nextHops []int
		for _, path := range trajectories {
			i := slices.Index(path, u)
			if i < 0 || l.spy[u] {
				continue nodes
			}
			nextHops = append(nextHops, path[i+1])
		}
		if next := nextHops[0]; next < l.known && slices.Min(nextHops) == slices.Max(nextHops) {
			links = append(links, pairOf(u, next))
		}
		for w := range l.known {
			if !l.spy[w] && !slices.ContainsFunc(nextHops, func(next int) bool { return distances[next] <= distances[w] }) {
				absent = append(absent, pairOf(u, w))
			}
		}
	}
	return links, absent
}

// prove returns the new links and each record's verdict, and checks Theorem 1 on the way.
func (l *literal) prove(t *testing.T, records []record) (shortcuts map[pair]bool, verdicts []Verdict) {
	shortcuts = map[pair]bool{}
	for size := -1; size < len(l.links)+len(l.absent); {
		size, verdicts = len(l.links)+len(l.absent), nil
		for _, r := range records {
			trajectories := l.trajectories(r)
			verdicts = append(verdicts, []Verdict{Inconsistent, Direct, Ambiguous}[min(len(trajectories), 2)])
			if len(trajectories) == 0 {
				continue
			}
			links, absent := l.conclusions(r, trajectories)
			for _, link := range links {
				if !l.links[link] && link != pairOf(l.places[r.first], l.places[r.last]) {
					t.Fatalf("against Theorem 1, %v proves %v", r, link)
				}
				if !l.links[link] {
					l.links[link], shortcuts[link] = true, true
				}
			}
			for _, link := range absent {
				l.absent[link] = true
			}
		}
	}
	return shortcuts, verdicts
}
