package testnet

import (
	"cmp"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Faults records what has been done to a running testnet, so that the truth can
// follow. The zero value is a healthy network. Change it only by its methods.
type Faults struct {
	// Down holds the killed and paused nodes, in ascending order.
	Down []graph.Node `json:"down,omitempty"`
	// Away holds those of Down that churn has taken, and that their friends have forgotten.
	Away []graph.Node `json:"away,omitempty"`
	// Cut holds the cut links, the lower node first, in ascending order.
	Cut []graph.Link `json:"cut,omitempty"`
}

// SetDown records that a node stopped or runs again.
func (f *Faults) SetDown(n graph.Node, down bool) {
	f.Down, f.Away = setMember(f.Down, n, down, cmp.Compare), setMember(f.Away, n, false, cmp.Compare)
}

// SetAway records that these nodes are away and no others, and returns for whom that
// is news. Nodes that are down for another reason stay as they are.
func (f *Faults) SetAway(away []graph.Node) (leaving, returning []graph.Node) {
	returning = slices.DeleteFunc(slices.Clone(f.Away), func(n graph.Node) bool { return slices.Contains(away, n) })
	leaving = slices.DeleteFunc(slices.Clone(away), f.IsDown)
	for _, n := range returning {
		f.SetDown(n, false)
	}
	for _, n := range leaving {
		f.SetDown(n, true)
		f.Away = setMember(f.Away, n, true, cmp.Compare)
	}
	return leaving, returning
}

// IsAway reports whether churn has taken a node.
func (f *Faults) IsAway(n graph.Node) bool {
	_, found := slices.BinarySearch(f.Away, n)
	return found
}

// SetCut records that a link was cut or healed.
func (f *Faults) SetCut(a, b graph.Node, cut bool) {
	f.Cut = setMember(f.Cut, graph.Link{min(a, b), max(a, b)}, cut, compareLinks)
}

// Border returns the links between these nodes and the rest.
func Border(g *graph.Graph, nodes []graph.Node) []graph.Link {
	inside := make([]bool, g.Nodes())
	for _, n := range nodes {
		inside[n] = true
	}
	var border []graph.Link
	for a, b := range g.AllLinks() {
		if inside[a] != inside[b] {
			border = append(border, graph.Link{a, b})
		}
	}
	return border
}

// IsDown reports whether a node is killed or paused.
func (f *Faults) IsDown(n graph.Node) bool {
	_, found := slices.BinarySearch(f.Down, n)
	return found
}

// IsCut reports whether a link is cut.
func (f *Faults) IsCut(a, b graph.Node) bool {
	_, found := slices.BinarySearchFunc(f.Cut, graph.Link{min(a, b), max(a, b)}, compareLinks)
	return found
}

func (f *Faults) works(a, b graph.Node) bool { return !f.IsDown(a) && !f.IsDown(b) && !f.IsCut(a, b) }

// apply returns the graph of working links, with the nodes numbered as in g.
func (f *Faults) apply(g *graph.Graph) *graph.Graph {
	if len(f.Down)+len(f.Cut) == 0 {
		return g
	}
	var links []graph.Link
	for a, b := range g.AllLinks() {
		if f.works(a, b) {
			links = append(links, graph.Link{a, b})
		}
	}
	return graph.New(names(g), links)
}

func compareLinks(a, b graph.Link) int { return slices.Compare(a[:], b[:]) }

// setMember never writes to the old slice, so a copy of Faults stays as it was.
func setMember[T any](sorted []T, value T, member bool, compare func(a, b T) int) []T {
	switch at, found := slices.BinarySearchFunc(sorted, value, compare); {
	case member && !found:
		return slices.Concat(sorted[:at], []T{value}, sorted[at:])
	case !member && found:
		return slices.Concat(sorted[:at], sorted[at+1:])
	}
	return sorted
}
