package infer

import "github.com/hedgerow-net/hedgerow/embed"

// rules is all in which the schemes differ to an observer.
type rules interface {
	// index returns the child index that c ends in, if lower ones follow from it.
	index(c embed.Coordinate) (index int, numbered bool)
	// resolve marks the nodes that may be one member with another.
	resolve(nodes []Node)
	count(t *Tree) Counts
	anchor(o *Overlay, tags Tags) int
	prove(o *Overlay, traces []Trace) *Proofs
}

// Tags reports whether a target has an element at an index, as routing.Target.Matches does.
type Tags = func(index int, e embed.Element) bool

func rulesOf(scheme embed.Scheme) rules {
	switch scheme {
	case embed.Enumerated:
		return enumerated{}
	case embed.Blinded:
		return blinded{}
	default:
		return random{}
	}
}

// random coordinates spell out the path from the root, and packets go to the nearest friend.
type random struct{}

func (random) index(embed.Coordinate) (int, bool)       { return 0, false }
func (random) resolve([]Node)                           {}
func (random) count(t *Tree) Counts                     { return t.countPrefixes() }
func (random) anchor(o *Overlay, tags Tags) int         { return o.descend(tags) }
func (random) prove(o *Overlay, traces []Trace) *Proofs { return o.proveGreedy(traces) }

// enumerated coordinates also show a node's lower siblings.
type enumerated struct{ random }

// An element that is no index is a spy's pose, or that of a member with the other scheme.
func (enumerated) index(c embed.Coordinate) (int, bool) {
	if c.Depth() == 0 {
		return 0, false
	}
	i, numbered := c.Last().Index()
	return int(i), numbered
}

// blinded coordinates come from Unblind, and packets climb until they meet a tag.
type blinded struct{ random }

func (blinded) resolve(nodes []Node)                     { resolveLevels(nodes) }
func (blinded) count(t *Tree) Counts                     { return countResolved(t.Nodes()) }
func (blinded) anchor(o *Overlay, tags Tags) int         { return o.deepestTagged(tags) }
func (blinded) prove(o *Overlay, traces []Trace) *Proofs { return o.proveTraps(traces) }
