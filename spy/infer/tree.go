// Package infer draws the conclusions of Byrenheid, Roos and Strufe's topology
// inference from what spies saw in one spanning tree at one moment. A Tree
// turns coordinates into nodes and tree links; an Overlay turns traced packets
// into proofs. What differs by scheme is gathered in the rules of scheme.go.
// The package does no I/O.
package infer

import (
	"cmp"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Source is a way of learning a coordinate, the firmest first.
type Source uint8

const (
	// Compromised is the coordinate that a spy's friend announced.
	Compromised Source = iota + 1
	// Spy is a spy's own coordinate.
	Spy
	// Decoy is a spy's own phantom child. It is nobody, and implies nothing.
	Decoy
	// Target is the plain target of a packet. The address may be stale.
	Target
)

const noParent = -1

// Tree is the part of a spanning tree that follows from some coordinates: each
// prefix is a node, and so is each lower index beside an enumerated element.
// The order of additions does not matter. The zero Tree is empty, and has the
// rules of enumerated coordinates. They suit random ones too while nobody lies.
type Tree struct {
	told     rules
	prefixes []prefix
	index    map[embed.Coordinate]int32
	decoys   map[embed.Coordinate]bool
	size     int
}

// prefix is a node on the path to an added coordinate. Siblings are only counted.
type prefix struct {
	coordinate embed.Coordinate
	parent     int32
	source     Source // zero unless this very coordinate was added
	announced  bool   // a prefix of a compromised node's coordinate
	// Children are known to hold every index below these.
	width, announcedWidth int
}

// Counts sizes what a Tree reveals. Spies and compromised nodes are in neither count.
type Counts struct {
	// Pseudonyms is the paper's N_p: nodes implied by compromised nodes' coordinates.
	Pseudonyms int
	// PseudonymsAll adds those implied by spies' coordinates and plain targets.
	PseudonymsAll int
}

// ResetTo is Reset for a tree of this scheme. Blinded coordinates must pass
// through Unblind before they are added.
func (t *Tree) ResetTo(scheme embed.Scheme) {
	t.Reset()
	t.told = rulesOf(scheme)
}

func (t *Tree) rules() rules { return cmp.Or[rules](t.told, enumerated{}) }

// Reset empties the tree and keeps its memory for the next use.
func (t *Tree) Reset() {
	t.prefixes, t.size = t.prefixes[:0], 0
	clear(t.index)
	clear(t.decoys)
}

// Add records a coordinate and all that it implies.
func (t *Tree) Add(c embed.Coordinate, source Source) {
	if source == Decoy {
		if t.decoys == nil {
			t.decoys = map[embed.Coordinate]bool{}
		}
		t.decoys[c] = true
		return
	}
	at := t.intern(c)
	if p := &t.prefixes[at]; p.source == 0 || source < p.source {
		p.source = source
	}
	if source != Compromised {
		return
	}
	for ; at != noParent && !t.prefixes[at].announced; at = t.prefixes[at].parent {
		p := &t.prefixes[at]
		p.announced = true
		if index, numbered := t.rules().index(p.coordinate); numbered {
			parent := &t.prefixes[p.parent]
			parent.announcedWidth = max(parent.announcedWidth, index+1)
		}
	}
}

func (t *Tree) intern(c embed.Coordinate) int32 {
	if at, known := t.index[c]; known {
		return at
	}
	if t.index == nil {
		t.index = map[embed.Coordinate]int32{}
	}
	parent := int32(noParent)
	if c.Depth() > 0 {
		parent = t.intern(c.Parent())
	}
	if index, numbered := t.rules().index(c); numbered {
		p := &t.prefixes[parent]
		t.size += max(0, index+1-p.width)
		p.width = max(p.width, index+1)
	} else {
		t.size++
	}
	at := int32(len(t.prefixes))
	t.prefixes = append(t.prefixes, prefix{coordinate: c, parent: parent})
	t.index[c] = at
	return at
}

// Growth is how many more places adding c would imply. One forged index can imply
// billions of siblings, so ask before adding what a stranger wrote.
func (t *Tree) Growth(c embed.Coordinate) int {
	if _, known := t.index[c]; known {
		return 0
	}
	if c.Depth() == 0 {
		return 1
	}
	growth := 1
	if index, numbered := t.rules().index(c); numbered {
		growth = index + 1
		if parent, known := t.index[c.Parent()]; known {
			growth = max(0, growth-t.prefixes[parent].width)
		}
	}
	return growth + t.Growth(c.Parent())
}

// Refutes reports that no member can be at c, because the way there leads from
// a spy to a child that it does not have. Ask once the spies and all their
// friends have been added.
func (t *Tree) Refutes(c embed.Coordinate) bool {
	belowSpy := false
	for depth := range c.Depth() + 1 {
		var source Source
		at, known := t.index[c.Prefix(depth)]
		if known {
			source = t.prefixes[at].source
		}
		if belowSpy && source != Spy && source != Compromised {
			return true
		}
		if !known {
			break
		}
		belowSpy = source == Spy
	}
	return false
}

// Count counts the pseudonyms.
func (t *Tree) Count() Counts { return t.rules().count(t) }

// countPrefixes counts without listing.
func (t *Tree) countPrefixes() Counts {
	counts := Counts{PseudonymsAll: t.size}
	for i := range t.prefixes {
		p := &t.prefixes[i]
		announced := p.announced
		if index, numbered := t.rules().index(p.coordinate); numbered {
			announced = index < t.prefixes[p.parent].announcedWidth
		} else if announced {
			counts.Pseudonyms++
		}
		counts.Pseudonyms += p.announcedWidth
		if p.source == Compromised || p.source == Spy {
			counts.PseudonymsAll--
			if announced {
				counts.Pseudonyms--
			}
		}
	}
	for c := range t.decoys {
		index, numbered := t.rules().index(c)
		if !numbered || !t.onlyDecoy(c) {
			continue
		}
		if parent, known := t.index[c.Parent()]; known {
			if index < t.prefixes[parent].width {
				counts.PseudonymsAll--
			}
			if index < t.prefixes[parent].announcedWidth {
				counts.Pseudonyms--
			}
		}
	}
	return counts
}

// onlyDecoy reports whether c is a spy's decoy that nobody else lays claim to,
// as a child can for a moment while indexes shift.
func (t *Tree) onlyDecoy(c embed.Coordinate) bool {
	_, claimed := t.index[c]
	return t.decoys[c] && !claimed
}
