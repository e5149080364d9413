package simulate

import (
	"cmp"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// Outcome is the settled tree under the pinned root.
type Outcome struct {
	places   [][]embed.Coordinate
	decoys   [][]embed.Coordinate
	holders  map[embed.Coordinate]graph.Node
	leaves   []graph.Node
	stranded int
	victim   *embed.Coordinate
}

func (s *simulation) outcome() *Outcome {
	nodes := len(s.machines)
	o := &Outcome{
		leaves:  slices.DeleteFunc(slices.Clone(s.Leaves), func(n graph.Node) bool { return n == s.Root }),
		places:  make([][]embed.Coordinate, nodes),
		decoys:  make([][]embed.Coordinate, nodes),
		holders: make(map[embed.Coordinate]graph.Node, nodes),
	}
	top, _ := s.machines[*cmp.Or(s.Shown, &s.Root)].Position()
	o.stranded = -len(s.Away)
	descent := s.descent()
	for n := range graph.Node(nodes) {
		for _, friend := range s.Graph.Friends(n) {
			told, ok := s.machines[n].Told(embed.FriendID(friend))
			told = descent.Whole(told)
			if ok && !s.isBluff(n, friend) && told.Root == top.Root && !slices.Contains(o.places[n], told.Coordinate) {
				o.places[n] = append(o.places[n], told.Coordinate)
				o.holders[told.Coordinate] = n
			}
		}
		if len(o.places[n]) == 0 {
			o.stranded++
			continue
		}
		o.decoys[n] = s.machines[n].Decoys()
		for _, c := range o.decoys[n] {
			o.holders[c] = model.Decoy
		}
	}
	if l := s.Lure; l != nil && s.taken() && len(o.places[l.Victim]) > 0 {
		o.victim = &o.places[l.Victim][0]
	}
	return o
}

func (s *simulation) descent() model.Descent {
	if s.Scheme != embed.Blinded {
		return nil
	}
	descent := model.Descent{}
	for n, m := range s.machines {
		parent, hangs := m.Parent()
		_, isLeaf := slices.BinarySearch(s.Leaves, graph.Node(n))
		for _, friend := range s.Graph.Friends(graph.Node(n)) {
			if id := embed.FriendID(friend); hangs && (isLeaf || id == parent) {
				told, _ := m.Told(id)
				heard, _ := m.Heard(id)
				descent.Add(told, heard)
			}
		}
	}
	return descent
}

func (s *simulation) taken() bool {
	parent, has := s.machines[s.Lure.Victim].Parent()
	return has && graph.Node(parent) == s.Lure.Spy
}

// isBluff reports whether what n tells a friend is a lure that gives n no place:
// one that was not taken, or the place of the trusted root.
func (s *simulation) isBluff(n, friend graph.Node) bool {
	if s.Lure == nil || *s.Lure != (model.Lure{Spy: n, Victim: friend}) || s.Trusted && n == s.Root {
		return false
	}
	told, _ := s.machines[n].Told(embed.FriendID(friend))
	top, _ := s.machines[s.Root].Position()
	return !s.taken() || s.Trusted && told == top
}

// Posed returns the coordinate of a lure's victim, if it took the offer.
func (o *Outcome) Posed() (embed.Coordinate, bool) {
	return *cmp.Or(o.victim, &embed.Coordinate{}), o.victim != nil
}

// Places returns the coordinates that a node announces under the pinned root.
func (o *Outcome) Places(n graph.Node) []embed.Coordinate { return o.places[n] }

// Decoys returns the coordinates of a node's phantom children.
func (o *Outcome) Decoys(n graph.Node) []embed.Coordinate { return o.decoys[n] }

// Holder returns the node at a coordinate, model.Decoy or model.None.
func (o *Outcome) Holder(c embed.Coordinate) graph.Node {
	if n, held := o.holders[c]; held {
		return n
	}
	return model.None
}

// IsMember reports whether n offers a place to its friends.
func (o *Outcome) IsMember(n graph.Node) bool {
	_, isLeaf := slices.BinarySearch(o.leaves, n)
	return !isLeaf && len(o.places[n]) > 0
}

// Parent returns a member's parent, or model.None.
func (o *Outcome) Parent(n graph.Node) graph.Node {
	if !o.IsMember(n) || o.places[n][0].Depth() == 0 {
		return model.None
	}
	return o.Holder(o.places[n][0].Parent())
}

// Stranded counts the nodes that have no place.
func (o *Outcome) Stranded() int { return o.stranded }
