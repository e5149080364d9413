// Package lure holds the decisions of spies who move the tree about, so that
// live spies and studies make the same. Each turn one compromised node is offered
// the best place that the spies can get away with: the only place below a root
// of their own, or under a trusted root, the highest that they can prove.
//
// It is for measuring one's own testnets. It does no I/O.
package lure

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"math"
	"slices"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
)

// Link is a spy and a friend of it that is no spy, by their names.
type Link struct {
	Spy, Friend string
}

// Order returns the turns: one link for each friend, in an order that has nothing
// to do with the graph. Turn n, counted from 1, is the nth, starting over at the end.
func Order(links []Link) []Link {
	type turn struct {
		Link
		key [sha256.Size]byte
	}
	turns := make([]turn, len(links))
	for i, link := range links {
		turns[i] = turn{link, sha256.Sum256([]byte(link.Friend))}
	}
	slices.SortFunc(turns, func(a, b turn) int { return cmp.Or(bytes.Compare(a.key[:], b.key[:]), cmp.Compare(a.Spy, b.Spy)) })
	var order []Link
	for _, t := range slices.CompactFunc(turns, func(a, b turn) bool { return a.key == b.key }) {
		order = append(order, t.Link)
	}
	return order
}

// Choose returns the link of a turn. There is none in turn 0, or without links.
func Choose(links []Link, turn int) (Link, bool) {
	order := Order(links)
	if turn < 1 || len(order) == 0 {
		return Link{}, false
	}
	return order[(turn-1)%len(order)], true
}

// Puppet is the secret of the spies' own root. They share it, so that the root
// moves without an election. It is public: a network that is lured can tell.
func Puppet() embed.Secret { return sha256.Sum256([]byte("hedgerow lure")) }

// NewPuppet returns that root in one tree. Each turn should have a higher reign.
func NewPuppet(tree uint8, scheme embed.Scheme, reign uint32) *embed.Machine {
	return embed.New(embed.Config{Tree: tree, Secret: Puppet(), Scheme: scheme, Priority: math.MaxUint8, Reign: reign})
}

// Better reports whether a is an offer, and one more worth borrowing than b:
// higher in the tree, or from the same place and newer. Spies hear a new number in
// any order, so putting it first would shake the victim at each one.
func Better(a, b *embed.Message) bool {
	one, newness, offered := a.Offer()
	other, othersNewness, contested := b.Offer()
	if !offered || !contested {
		return offered
	}
	x, y := one.Coordinate, other.Coordinate
	return cmp.Or(cmp.Compare(x.Depth(), y.Depth()), x.Compare(y), cmp.Compare(othersNewness, newness)) < 0
}

// Beside is where a spy poses with the proof of the member at this place: as its
// sibling, so that the made-up coordinate implies nobody who does not exist. With
// the root's proof it poses as the root. But under enumerated coordinates every
// index there is taken, so it makes do with the level below.
func Beside(tree uint8, scheme embed.Scheme, place embed.Position) embed.Coordinate {
	if place.Coordinate.Depth() > 0 {
		place.Coordinate = place.Coordinate.Parent()
	} else if scheme != embed.Enumerated {
		return place.Coordinate
	}
	return place.Coordinate.Child(Puppet().Element(tree, place))
}

// Borrow turns an offer that some spy has heard into one of a spy's own.
func Borrow(heard *embed.Message, scheme embed.Scheme) embed.Message {
	place, _, _ := heard.Offer()
	return heard.Moved(Beside(heard.Tree(), scheme, place))
}

// Mark sets Lured on the node whose link to its parent a lure has made up, given
// the spy's name and the victim's coordinate. That is the spy, or the victim where the spy poses as
// another's root. Below the spies' own root every link is real.
func Mark(nodes []knowledge.Node, spy string, victim embed.Coordinate) {
	madeUp := victim.Parent()
	if madeUp.Depth() == 0 {
		madeUp = victim
	}
	at := slices.IndexFunc(nodes, func(n knowledge.Node) bool { return n.Coordinate == madeUp })
	if at >= 0 && (madeUp != victim || nodes[0].Kind != knowledge.SpyNode || nodes[0].Name != spy) {
		nodes[at].Lured = true
	}
}
