package analysis

import (
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/infer"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/lure"
)

// pose is a place that a spy has made up, and a friend who hangs below it.
type pose struct {
	spy    string
	victim embed.Coordinate
}

func isChild(child, parent *embed.Position) bool {
	return child != nil && parent != nil && child.Root == parent.Root && child.Coordinate.Depth() > 0 && child.Coordinate.Parent() == parent.Coordinate
}

// poses reports whether a spy tells a friend a place that is neither its own nor a leaf's.
func poses(view *outlook, friend wire.Friend) bool {
	return friend.Own != nil && !samePosition(friend.Own, view.Position) && !isChild(friend.Own, friend.Position)
}

// placePose adds a made-up place if the friend has taken the bait. The spy does
// not hold the root's, unless that root is the spies' own.
func (t *tree) placePose(friend wire.Friend, self observation) {
	if !isChild(friend.Position, friend.Own) || friend.Own.Root != t.root {
		return
	}
	ownRoot := t.root == lure.Puppet().RootKey(t.number)
	if ownRoot || friend.Own.Coordinate.Depth() > 0 {
		t.place(friend.Own, infer.Spy, self)
	}
	if !ownRoot {
		t.poses = append(t.poses, pose{self.name, friend.Position.Coordinate})
	}
}

// dropMadeUpLinks marks the nodes that a lure has hung below a stranger, and takes those links out.
func (t *tree) dropMadeUpLinks(k *knowledge.Tree) {
	if len(t.poses) == 0 {
		return
	}
	for _, p := range t.poses {
		lure.Mark(k.Nodes, p.spy, p.victim)
	}
	lured := map[embed.Coordinate]bool{}
	for _, n := range k.Nodes {
		lured[n.Coordinate] = n.Lured
	}
	k.Links = slices.DeleteFunc(k.Links, func(link knowledge.Link) bool { return link.Kind == knowledge.TreeLink && lured[link.B] })
}
