package model

import (
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/lure"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
)

// Decoy stands for a phantom child.
const Decoy graph.Node = -2

// Embedding gives coordinates to a forest of one tree, on demand. Random and blinded
// elements are the very ones that daemons derive. Enumerated indexes depend on
// timing in a live network, and are a uniform shuffle here as there.
type Embedding struct {
	*Tree
	scheme  embed.Scheme
	decoys  int
	rootKey embed.RootKey
	random  *rand.Rand

	coordinates map[graph.Node]embed.Coordinate
	holders     map[embed.Coordinate]graph.Node // the same, the other way; filled from placed when asked
	placed      []placement
	seats       map[graph.Node][]graph.Node // each parent's children, by index
	scratch     []graph.Node
}

type placement struct {
	coordinate embed.Coordinate
	holder     graph.Node
}

// Embed starts an embedding in which each parent holds so many decoys. It is
// valid until the tree or its secrets are reset.
func (t *Tree) Embed(scheme embed.Scheme, decoys int) *Embedding {
	root := t.members[0]
	e := &Embedding{
		Tree: t, scheme: scheme, decoys: decoys,
		coordinates: map[graph.Node]embed.Coordinate{}, holders: map[embed.Coordinate]graph.Node{}, seats: map[graph.Node][]graph.Node{},
	}
	l, lured := t.Lured()
	usurped := lured && t.pose.lender == None
	switch {
	case scheme == embed.Enumerated:
		e.random = draw.Rand(t.secrets.seed, "indexes "+strconv.Itoa(int(t.secrets.tree)))
	case usurped:
		e.rootKey = lure.Puppet().RootKey(t.secrets.tree)
	default:
		e.rootKey = t.secrets.Of(root).RootKey(t.secrets.tree)
	}
	if usurped {
		root = l.Spy
	}
	e.coordinates[root], e.holders[embed.Coordinate{}] = embed.Coordinate{}, root
	if lured && !usurped {
		lent := e.coordinate(t.pose.lender)
		posed := lure.Beside(t.secrets.tree, scheme, embed.Position{Root: e.rootKey, Coordinate: Announced(scheme, lent)})
		if posed.Depth() > 1 {
			posed = lent.Parent().Child(posed.Last())
		}
		if e.coordinates[l.Spy] = posed; posed.Depth() > 0 {
			e.holders[posed] = l.Spy
		}
	}
	if lured {
		e.seats[l.Spy] = []graph.Node{l.Victim}
		e.coordinate(l.Victim)
	}
	return e
}

// Places returns a node's coordinates: one as a rule, one per friend for a leaf
// spy, none if it is stranded. A spy that poses as another's root does not hold that place.
func (e *Embedding) Places(n graph.Node) []embed.Coordinate {
	if e.IsMember(n) {
		return []embed.Coordinate{e.coordinate(n)}
	}
	var places []embed.Coordinate
	if e.IsLeaf(n) {
		for _, friend := range e.graph.Friends(n) {
			if e.IsMember(friend) && e.IsChild(n, friend) {
				places = append(places, e.below(friend, n))
			}
		}
	}
	if posed, poses := e.coordinates[n]; poses && e.holders[posed] == n {
		places = append(places, posed)
	}
	return places
}

// Posed returns the coordinate of a lure's victim, and so of the spy above it.
func (e *Embedding) Posed() (victim embed.Coordinate, lured bool) {
	l, lured := e.Lured()
	if !lured {
		return victim, false
	}
	return e.coordinate(l.Victim), true
}

// Decoys returns the coordinates of a node's phantom children.
func (e *Embedding) Decoys(n graph.Node) []embed.Coordinate {
	if e.decoys == 0 || e.scheme != embed.Enumerated || !e.IsMember(n) {
		return nil
	}
	var decoys []embed.Coordinate
	for index, child := range e.children(n) {
		if child == Decoy {
			decoys = append(decoys, e.coordinate(n).Child(embed.IndexElement(uint32(index))))
		}
	}
	return decoys
}

// Holder returns the node at a coordinate, Decoy or None.
func (e *Embedding) Holder(c embed.Coordinate) graph.Node {
	for _, p := range e.placed {
		e.holders[p.coordinate] = p.holder
	}
	e.placed = e.placed[:0]
	if holder, known := e.holders[c]; known {
		return holder
	}
	parent := e.Holder(c.Parent())
	if parent < 0 || !e.IsMember(parent) {
		return None
	}
	return e.childAt(parent, c)
}

func (e *Embedding) childAt(parent graph.Node, c embed.Coordinate) graph.Node {
	if index, enumerated := c.At(c.Depth() - 1).Index(); enumerated && e.scheme == embed.Enumerated {
		if children := e.children(parent); int(index) < len(children) {
			return children[index]
		}
		return None
	}
	for _, friend := range e.graph.Friends(parent) {
		if !e.IsChild(friend, parent) {
			continue
		}
		if e.IsLeaf(friend) && e.below(parent, friend) == c || e.IsMember(friend) && e.coordinate(friend) == c {
			return friend
		}
	}
	return None
}

func (e *Embedding) coordinate(member graph.Node) embed.Coordinate {
	c, known := e.coordinates[member]
	if !known {
		c = e.below(e.Parent(member), member)
		e.coordinates[member] = c
	}
	return c
}

func (e *Embedding) below(parent, child graph.Node) embed.Coordinate {
	c := e.derive(parent, child)
	e.placed = append(e.placed, placement{c, child})
	return c
}

func (e *Embedding) derive(parent, child graph.Node) embed.Coordinate {
	above := e.coordinate(parent)
	if e.scheme == embed.Enumerated {
		return above.Child(embed.IndexElement(uint32(slices.Index(e.children(parent), child))))
	}
	return e.secrets.below(e.scheme, parent, child, embed.Position{Root: e.rootKey, Coordinate: above})
}

func (e *Embedding) children(parent graph.Node) []graph.Node {
	seats, known := e.seats[parent]
	if known {
		return seats
	}
	if e.scratch = e.appendChildren(e.scratch[:0], parent); len(e.scratch) > 0 {
		seats = slices.Concat(e.scratch, slices.Repeat([]graph.Node{Decoy}, e.decoys))
	}
	e.random.Shuffle(len(seats), func(i, j int) { seats[i], seats[j] = seats[j], seats[i] })
	e.seats[parent] = seats
	return seats
}
