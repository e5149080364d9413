package model

import (
	"github.com/hedgerow-net/hedgerow/embed"
)

// The truth keeps blinded coordinates whole, with the element of every ancestor,
// although no node ever holds them so.

// Announced returns what friends hear of a whole coordinate.
func Announced(scheme embed.Scheme, c embed.Coordinate) embed.Coordinate {
	if scheme != embed.Blinded || c.Depth() == 0 {
		return c
	}
	return embed.BlindedCoordinate(c.Depth(), c.Last())
}

// Descent holds the parent of each blinded place. The zero value has none, and
// leaves the places of other schemes as they are.
type Descent map[embed.Position]embed.Coordinate

// Add notes what a node and a friend told each other, if the node hangs from that friend.
func (d Descent) Add(own, parent embed.Position) {
	if own.Root == parent.Root && own.Coordinate.Depth() == parent.Coordinate.Depth()+1 {
		d[own] = parent.Coordinate
	}
}

// Whole returns a place with its ancestors filled in. One that a lure has made up has
// none, and goes beside the first real one of its depth.
func (d Descent) Whole(p embed.Position) embed.Position {
	depth := p.Coordinate.Depth()
	if d == nil || depth < 2 {
		return p
	}
	parent, hangs := d[p]
	if !hangs {
		for other, above := range d {
			if other.Root == p.Root && other.Coordinate.Depth() == depth && (parent.Depth() == 0 || above.Compare(parent) < 0) {
				parent = above
			}
		}
	}
	p.Coordinate = d.Whole(embed.Position{Root: p.Root, Coordinate: parent}).Coordinate.Child(p.Coordinate.Last())
	return p
}
