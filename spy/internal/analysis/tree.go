package analysis

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/store"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

// A lying friend or a forged target can claim an index of billions. These bound
// the elements held for one coordinate and for a tree, each node costing
// nodeOverhead beyond its own. They allow a hub of 100,000 children, and 400,000 nodes.
const (
	coordinateBudget = 2 << 20
	treeBudget       = 8 << 20
	nodeOverhead     = 16
)

// tree gathers the evidence about one spanning tree.
type tree struct {
	number uint8
	root   embed.RootKey
	scheme *embed.Scheme // nil if the spies do not say
	views  []outlook     // the latest first

	inferred    infer.Tree
	seen        map[embed.Coordinate]observation
	unplaced    []string
	poses       []pose
	spent       int
	disbelieved int
	unminted    int

	// Set by fix.
	nodes   []infer.Node
	overlay *infer.Overlay
	hops    map[hopKey]hop

	traces  []infer.Trace
	origins []traceOrigin
	traced  map[infer.Trace]bool
	losses  losses
	proofs  *infer.Proofs
}

// outlook is a view and the spy that holds it.
type outlook struct {
	wire.View
	spy   Spy
	index int // among the reporters
}

// observation is who holds a coordinate, as far as is known, and who saw it.
type observation struct {
	id, name string
	seenBy   string
	packet   string
}

// hopKey is a reporter's index and a friend's peer key.
type hopKey struct {
	spy    int
	friend int64
}

// hop is a spy's link, by the places of its ends.
type hop struct{ own, friend int }

func newTree(number uint8, reporters []reporter, spies map[string]Spy) *tree {
	t := &tree{number: number, seen: map[embed.Coordinate]observation{}, traced: map[infer.Trace]bool{}}
	for i, r := range reporters {
		for _, view := range r.views {
			if view.Tree == number {
				t.views = append(t.views, outlook{view, r.Spy, i})
			}
		}
	}
	slices.SortStableFunc(t.views, func(a, b outlook) int { return cmp.Compare(b.Time, a.Time) })
	friends := t.latestAnnouncements(spies)
	t.root = t.commonestRoot(friends)
	if t.scheme = t.toldScheme(); t.scheme != nil {
		t.inferred.ResetTo(*t.scheme)
	}
	if t.blinded() {
		t.unblind(spies)
		friends = t.latestAnnouncements(spies)
	}
	t.placeSpies(spies)
	for _, f := range friends {
		if !t.place(f.Position, infer.Compromised, observation{id: f.ID, name: f.Name, seenBy: f.heardBy}) {
			t.unplaced = append(t.unplaced, f.Name)
		}
	}
	slices.Sort(t.unplaced)
	return t
}

type announcement struct {
	wire.Friend
	heardBy string
}

// latestAnnouncements has one entry for each compromised node. At rest all its
// spies hear the same from it.
func (t *tree) latestAnnouncements(spies map[string]Spy) (latest []announcement) {
	index := map[string]int{}
	for _, view := range t.views {
		for _, friend := range view.Friends {
			if _, isSpy := spies[friend.ID]; isSpy {
				continue
			}
			heard := announcement{friend, view.spy.Name}
			if i, listed := index[friend.ID]; !listed {
				index[friend.ID] = len(latest)
				latest = append(latest, heard)
			} else if first := latest[i]; samePosition(first.Position, friend.Position) && heard.heardBy < first.heardBy {
				latest[i] = heard // so that timing does not decide whom the explanation cites
			}
		}
	}
	return latest
}

func samePosition(a, b *embed.Position) bool { return a != nil && b != nil && *a == *b }

// commonestRoot is named by most friends. The spies' own positions break a tie.
func (t *tree) commonestRoot(friends []announcement) (root embed.RootKey) {
	votes := map[embed.RootKey]int{}
	for _, friend := range friends {
		if friend.Position != nil {
			votes[friend.Position.Root] += len(t.views) + 1
		}
	}
	for _, view := range t.views {
		if view.Position != nil {
			votes[view.Position.Root]++
		}
	}
	for key, count := range votes {
		if count > votes[root] || count == votes[root] && bytes.Compare(key[:], root[:]) < 0 {
			root = key
		}
	}
	return root
}

func (t *tree) placeSpies(spies map[string]Spy) {
	for _, view := range t.views {
		self := observation{id: view.spy.Spy, name: view.spy.Name, seenBy: view.spy.Name}
		if t.place(view.Position, infer.Spy, self) {
			for _, decoy := range view.Decoys {
				t.inferred.Add(decoy, infer.Decoy)
			}
		}
		for _, friend := range view.Friends {
			if poses(&view, friend) {
				t.placePose(friend, self)
			} else {
				t.place(friend.Own, infer.Spy, self)
			}
		}
	}
	// A spy that has stopped reporting may still be in the network.
	for _, view := range t.views {
		for _, friend := range view.Friends {
			if spy, isSpy := spies[friend.ID]; isSpy && !spy.Live {
				t.place(friend.Position, infer.Spy, observation{id: spy.Spy, name: spy.Name, seenBy: view.spy.Name})
			}
		}
	}
}

// place adds a position under the root, and reports whether the member holds it
// now. Of two claims to one coordinate the first, which is the more recent, stands.
func (t *tree) place(p *embed.Position, source infer.Source, o observation) bool {
	if p == nil || p.Root != t.root {
		return false
	}
	holder, held := t.seen[p.Coordinate]
	if held && holder.id == o.id {
		return true
	}
	cost := int64(t.inferred.Growth(p.Coordinate)) * int64(p.Coordinate.Depth()+nodeOverhead)
	if held || cost > int64(min(coordinateBudget, treeBudget-t.spent)) {
		t.disbelieved++
		return false
	}
	t.spent += int(cost)
	t.seen[p.Coordinate] = o
	t.inferred.Add(p.Coordinate, source)
	return true
}

// addTarget adds a plain target, unless there is reason to think its address stale.
func (t *tree) addTarget(target store.PlainTarget, o observation) {
	if _, known := t.seen[target.Coordinate]; known || target.Root != t.root || t.blinded() {
		return
	}
	if target.Recycled || t.inferred.Refutes(target.Coordinate) {
		t.disbelieved++
		return
	}
	t.place(&target.Position, infer.Target, o)
}

// fix ends the adding of nodes, and lays the spies' links over them.
func (t *tree) fix() {
	t.overlay = t.inferred.Overlay()
	t.nodes = t.overlay.Nodes()
	t.hops = map[hopKey]hop{}
	for _, view := range t.views {
		for _, friend := range view.Friends {
			own, ownPlaced := t.placeOf(view.spy.Spy, friend.Own)
			theirs, friendPlaced := t.placeOf(friend.ID, friend.Position)
			if ownPlaced && friendPlaced && own != theirs {
				t.overlay.AddSpyLink(own, theirs)
				t.hops[hopKey{view.index, store.PeerKey(friend.ID)}] = hop{own, theirs}
			}
		}
	}
}

func (t *tree) placeOf(id string, p *embed.Position) (place int, holds bool) {
	if p == nil || p.Root != t.root || t.seen[p.Coordinate].id != id {
		return 0, false
	}
	return t.overlay.Place(p.Coordinate)
}
