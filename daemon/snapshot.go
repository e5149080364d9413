package daemon

import (
	"slices"
	"sync"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// snapshot is one tree as the node saw it after one flush. It never changes.
type snapshot struct {
	scheme   embed.Scheme
	keys     *routing.Keyring
	own      place
	sequence uint64
	// proved says that the number came with the root's second signature, and trusted that the root is listed.
	proved, trusted bool
	parent          *neighbor
	decoys          []embed.Coordinate
	friends         []placedFriend

	// Most snapshots are replaced before a packet needs a table.
	build sync.Once
	table *routing.Table
	hops  []*neighbor // by the table's index
}

type place struct {
	position embed.Position
	placed   bool
}

func placeOf(position embed.Position, placed bool) place { return place{position, placed} }

func (p place) pointer() *embed.Position {
	if !p.placed {
		return nil
	}
	return &p.position
}

type placedFriend struct {
	*neighbor
	heard, told place
	unproved    bool
	child       bool // set only in a blinded tree, where coordinates do not show it
}

func (f *forest) takeSnapshot(m *embed.Machine) *snapshot {
	neighbors := f.neighbors
	s := &snapshot{own: placeOf(m.Position()), sequence: m.Sequence(), decoys: m.Decoys(), friends: make([]placedFriend, len(neighbors))}
	s.scheme, s.keys, s.proved, s.trusted = f.scheme, f.keys, m.Proved(), m.Trusted()
	parent, hasParent := m.Parent()
	for i, nb := range neighbors {
		s.friends[i] = placedFriend{nb, placeOf(m.Heard(nb.handle)), placeOf(m.Told(nb.handle)), m.Unproved(nb.handle), f.scheme == embed.Blinded && m.IsChild(nb.handle)}
		if hasParent && nb.handle == parent {
			s.parent = nb
		}
	}
	return s
}

func (s *snapshot) equal(other *snapshot) bool {
	return s.own == other.own && s.sequence == other.sequence && s.parent == other.parent &&
		s.proved == other.proved && s.trusted == other.trusted &&
		slices.Equal(s.decoys, other.decoys) && slices.Equal(s.friends, other.friends)
}

func (s *snapshot) sharesRoot(f placedFriend) bool {
	return s.own.placed && f.heard.placed && f.heard.position.Root == s.own.position.Root
}

// nextHop returns the nearest friend, if there is any, and the table's answer.
func (s *snapshot) nextHop(target routing.Target) (*neighbor, routing.Route) {
	s.build.Do(s.buildTable)
	route := s.table.NextHop(target)
	if route.Friend < 0 {
		return nil, route
	}
	return s.hops[route.Friend], route
}

func (s *snapshot) buildTable() {
	var coordinates []embed.Coordinate
	var children []int
	for _, f := range s.friends {
		if !s.sharesRoot(f) {
			continue
		}
		if f.child {
			children = append(children, len(s.hops))
		}
		s.hops, coordinates = append(s.hops, f.neighbor), append(coordinates, f.heard.position.Coordinate)
	}
	if own := s.own.position.Coordinate; s.scheme == embed.Blinded {
		s.table = routing.NewBlindedTable(s.keys, own, coordinates, slices.Index(s.hops, s.parent), children...)
	} else {
		s.table = routing.NewTable(own, coordinates)
	}
}

func (s *snapshot) view(tree int) View {
	v := View{Tree: tree, Scheme: s.scheme, Position: s.own.pointer(), Sequence: s.sequence, Decoys: slices.Clone(s.decoys), Friends: make([]Neighbor, len(s.friends))}
	v.Proved, v.Trusted, v.Directory = s.proved, s.trusted, s.stand().HasDirectory()
	if s.parent != nil {
		v.Parent = s.parent.ID
	}
	for i, f := range s.friends {
		v.Friends[i] = Neighbor{ID: f.ID, Name: f.Name, Position: f.heard.pointer(), Own: f.told.pointer()}
		if f.unproved {
			v.Unproved = append(v.Unproved, f.Name)
		}
	}
	return v
}
