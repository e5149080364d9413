package infer

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Overlay is the known part of the network: a tree's nodes and links, and the
// spies' links. Nodes go by their place in the list that it was made from.
type Overlay struct {
	rules  rules
	nodes  []Node
	places map[embed.Coordinate]int
	// The children of a node stand at firstChild[node]:firstChild[node+1].
	firstChild []int
	spyLinks   links
}

// links holds the neighbours of the few nodes that have known links beside the tree's.
type links map[int][]int

func (l links) has(a, b int) bool { return slices.Contains(l[a], b) }

func (l links) add(a, b int) {
	if !l.has(a, b) {
		l[a], l[b] = append(l[a], b), append(l[b], a)
	}
}

// Overlay indexes the tree's nodes.
func (t *Tree) Overlay() *Overlay {
	o := NewOverlay(t.Nodes())
	o.rules = t.rules()
	return o
}

// NewOverlay indexes the result of Tree.Nodes, for a scheme other than blinded.
func NewOverlay(nodes []Node) *Overlay {
	o := &Overlay{
		rules:      random{},
		nodes:      nodes,
		places:     make(map[embed.Coordinate]int, len(nodes)),
		firstChild: make([]int, len(nodes)+1),
		spyLinks:   links{},
	}
	o.firstChild[0] = min(1, len(nodes))
	for place, n := range nodes {
		o.places[n.Coordinate] = place
		if n.Parent != noParent {
			o.firstChild[n.Parent+1]++
		}
	}
	for place := range nodes {
		o.firstChild[place+1] += o.firstChild[place]
	}
	return o
}

// Nodes returns the list that the overlay was made from.
func (o *Overlay) Nodes() []Node { return o.nodes }

// Place finds the node at a coordinate.
func (o *Overlay) Place(c embed.Coordinate) (place int, known bool) {
	place, known = o.places[c]
	return place, known
}

// AddSpyLink records a link that a spy holds.
func (o *Overlay) AddSpyLink(spy, friend int) { o.spyLinks.add(spy, friend) }

// Anchor returns the deepest known node that a target names.
func (o *Overlay) Anchor(tags Tags) int { return o.rules.anchor(o, tags) }

// descend follows a target from the root. Every known node's distance to the
// target is its distance to the node returned plus one and the same constant,
// so plain and obfuscated targets can be treated alike.
func (o *Overlay) descend(matches Tags) int {
	anchor := 0
	for depth := 0; ; depth++ {
		first := o.firstChild[anchor]
		next := slices.IndexFunc(o.nodes[first:o.firstChild[anchor+1]], func(child Node) bool {
			return matches(depth, child.Coordinate.At(depth))
		})
		if next < 0 {
			return anchor
		}
		anchor = first + next
	}
}

func (o *Overlay) distance(a, b int) int {
	return embed.Distance(o.nodes[a].Coordinate, o.nodes[b].Coordinate)
}

func (o *Overlay) treeLink(a, b int) bool { return o.nodes[a].Parent == b || o.nodes[b].Parent == a }

func (o *Overlay) isSpy(place int) bool {
	return o.nodes[place].Rule == Observed && o.nodes[place].Source == Spy
}
