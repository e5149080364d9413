package infer

import "slices"

// Under blinded coordinates the unknown ancestors of two known nodes may be one
// member if they have the same depth and the same nearest known ancestor. Such
// nodes form a level. Nodes of different levels are different members.
type level struct{ above, depth int }

// levels lists the unknown nodes of each level, in order. The root is a level of its own.
func levels(nodes []Node) map[level][]int {
	above := make([]int, len(nodes))
	found := map[level][]int{}
	for place, n := range nodes {
		if above[place] = n.Parent; n.Parent > 0 && !nodes[n.Parent].Identified() {
			above[place] = above[n.Parent]
		}
		if !n.Identified() {
			l := level{above[place], n.Coordinate.Depth()}
			found[l] = append(found[l], place)
		}
	}
	return found
}

// resolveLevels keeps one node of each level, which is the fewest members that
// explain the addresses. It takes the longest line of descent, so that they form a chain.
func resolveLevels(nodes []Node) {
	reach := func(place int) int { return nodes[nodes[place].Witness].Coordinate.Depth() }
	for _, places := range levels(nodes) {
		kept := slices.MaxFunc(places, func(a, b int) int { return reach(a) - reach(b) })
		for _, place := range places {
			nodes[place].Unresolved = place != kept
		}
	}
}

func countResolved(nodes []Node) (counts Counts) {
	for _, n := range nodes {
		if !n.Identified() && !n.Unresolved {
			counts.PseudonymsAll++
			if n.Source == Compromised {
				counts.Pseudonyms++
			}
		}
	}
	return counts
}
