package naming

import (
	"math"
	"slices"
)

// far is the depth of those whom no search reaches.
const far = math.MaxInt32 / 2

// landmark is a person at a known depth.
type landmark struct {
	person int32
	depth  int
}

// depths is what some landmarks say of everybody's depth. The tree is
// breadth-first, so friends differ by one level at most.
type depths struct {
	// The bounds that a person's friends set. His own landmark is left out, or a
	// wrong name would confirm itself.
	atMost, atLeast []int32
	// parents counts the friends who set atMost.
	parents []int32
	// above[d] is the share of all link ends at depths below d.
	above []float64
	// tolerance is the weight of a depth out of bounds, which can be right if the
	// public graph has links that the overlay lacks.
	tolerance float64
}

// newDepths takes upper bounds from identified and named people, and lower ones
// from the identified alone. Leaf spies are no way to the root.
func newDepths(links *linkModel, identified, named []landmark, leafSpies []int32) *depths {
	d := &depths{}
	d.atMost, d.parents = boundsByFriends(links.public, slices.Concat(identified, named), leafSpies)
	mirrored, deepest := slices.Clone(identified), 0
	for i, l := range identified {
		mirrored[i].depth, deepest = -l.depth, max(deepest, l.depth)
	}
	d.atLeast, _ = boundsByFriends(links.public, mirrored, leafSpies)
	d.above = make([]float64, deepest+2)
	for person, depth := range d.atMost {
		d.atLeast[person] = -d.atLeast[person]
		if int(depth) <= deepest {
			d.above[depth+1] += links.degree[person] / links.volume
		}
	}
	for depth := range deepest + 1 {
		d.above[depth+1] += d.above[depth]
	}
	broken := 0.0
	for _, l := range identified {
		if !d.allows(l.person, l.depth) {
			broken++
		}
	}
	d.tolerance = min(1, odds(broken, float64(len(identified))-broken))
	return d
}

// boundsByFriends searches breadth first from landmarks that start at their own
// depths. It returns one more than the least depth among each person's friends,
// and how many friends have that depth.
func boundsByFriends(public Graph, landmarks []landmark, skipped []int32) (bounds, setBy []int32) {
	bounds, setBy = slices.Repeat([]int32{far}, public.Nodes()), make([]int32, public.Nodes())
	visited := make([]bool, public.Nodes())
	for _, person := range skipped {
		visited[person] = true
	}
	landmarks = slices.SortedFunc(slices.Values(landmarks), func(a, b landmark) int { return a.depth - b.depth })
	var level, next []int32
	for depth := 0; len(level) > 0 || len(landmarks) > 0; depth++ {
		if len(level) == 0 {
			depth = landmarks[0].depth
		}
		for ; len(landmarks) > 0 && landmarks[0].depth == depth; landmarks = landmarks[1:] {
			level = append(level, landmarks[0].person)
		}
		for _, person := range level {
			if visited[person] {
				continue
			}
			visited[person] = true
			for _, friend := range public.Friends(person) {
				if bounds[friend] == far {
					bounds[friend] = int32(depth + 1)
					next = append(next, friend)
				}
				if bounds[friend] == int32(depth+1) {
					setBy[friend]++
				}
			}
		}
		level, next = next, level[:0]
	}
	return bounds, setBy
}

func (d *depths) allows(person int32, depth int) bool {
	return int(d.atLeast[person]) <= depth && depth <= int(d.atMost[person])
}

// shallower is the share of all link ends at depths below this one.
func (d *depths) shallower(depth int) float64 { return d.above[min(max(depth, 0), len(d.above)-1)] }

// choice is the chance that a person, given one friend just above this depth,
// has no shallower friend and takes that one as parent.
func (d *depths) choice(person int32, depth int, hiddenLinks float64) float64 {
	rivals := 1 + hiddenLinks*(d.shallower(depth)-d.shallower(depth-1))
	if int(d.atMost[person]) <= depth {
		rivals += float64(d.parents[person] - 1)
	}
	chance := 1 / (rivals * (1 + hiddenLinks*d.shallower(depth-1)))
	if !d.allows(person, depth) {
		chance *= d.tolerance
	}
	return chance
}
