package embed

import (
	"fmt"
	"slices"
)

// Scheme says how a node comes by its coordinate, and how much of it friends
// hear. All else, from the choice of parent to proofs of depth, is shared.
type Scheme uint8

const (
	// Random elements are 128 unpredictable bits, as in VOUTE.
	Random Scheme = iota
	// Enumerated elements are the child's index, as in Greedy Forest Routing.
	Enumerated
	// Blinded nodes announce their depth and their own random element, and hear
	// of no ancestor but the parent. It is experimental.
	Blinded
)

var schemeNames = []string{Random: "random", Enumerated: "enumerated", Blinded: "blinded"}

func (s Scheme) String() string {
	if int(s) >= len(schemeNames) {
		s = Random
	}
	return schemeNames[s]
}

// MarshalText implements encoding.TextMarshaler.
func (s Scheme) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Scheme) UnmarshalText(text []byte) error {
	at := slices.Index(schemeNames, string(text))
	if at < 0 {
		return fmt.Errorf("unknown scheme %q; use random or enumerated, or the experimental blinded", text)
	}
	*s = Scheme(at)
	return nil
}

// Child returns the coordinate that the node with this secret takes below a
// parent. Only an enumerated one heeds the index.
func (s Scheme) Child(secret Secret, tree uint8, parent Position, index uint32) Coordinate {
	switch s {
	case Enumerated:
		return parent.Coordinate.Child(IndexElement(index))
	case Blinded:
		// The parent's element stands for the whole path. So this one changes
		// when any ancestor moves, and does not show which.
		return BlindedCoordinate(parent.Coordinate.Depth()+1, secret.element("blinded element", tree, parent))
	default:
		return parent.Coordinate.Child(secret.Element(tree, parent))
	}
}

func (s Scheme) needsIndex() bool { return s == Enumerated }

// blinds parts the schemes that cannot share a tree: one whole coordinate would give its ancestors away.
func (s Scheme) blinds() bool { return s == Blinded }
