package daemon

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/daemon/internal/mint"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// AddressThrough mints an address in one blinded tree as the named friend's
// child. It leads here only if the node is a leaf, or that friend is its parent.
// It is for experiments, since any member could do the same.
func (n *Node) AddressThrough(ctx context.Context, friendName string, tree int) (routing.Address, error) {
	m := n.forest.minterOf(tree)
	if m == nil {
		return routing.Address{}, fmt.Errorf("the node keeps no blinded tree %d", tree)
	}
	s := n.forest.trees[tree].current.Load()
	at := slices.IndexFunc(s.friends, func(f placedFriend) bool { return f.Name == friendName })
	if at < 0 || !s.friends[at].heard.placed || s.friends[at].heard.position.Coordinate.Depth() == embed.MaxDepth {
		return routing.Address{}, fmt.Errorf("no friend named %q has a place to give in tree %d", friendName, tree)
	}
	if f := s.friends[at]; f.neighbor != s.parent {
		above, guest := f.heard.position, newMinter(uint8(tree), n.keyring)
		own := embed.Position{Root: above.Root, Coordinate: embed.Blinded.Child(embed.Secret(n.config.Key), uint8(tree), above, 0)}
		defer m.host(guest, mint.Place[*neighbor]{Placed: true, Own: own, Parent: f.neighbor, Above: above.Coordinate})()
		m = guest
	}
	prefix, ok := m.take(ctx)
	if !ok {
		return routing.Address{}, cmp.Or(ctx.Err(), fmt.Errorf("%q grants no prefix", friendName))
	}
	var id routing.KeyID
	rand.Read(id[:])
	return routing.Address{Key: n.keyring.Key(id).Public(), Targets: []routing.TreeTarget{{Tree: tree, Target: n.keyring.BlindedTarget(id, prefix)}}}, nil
}

// host runs a second minter below another friend than the parent, until leave is called.
func (m *minter) host(guest *minter, place mint.Place[*neighbor]) (leave func()) {
	m.report(func() {
		m.guests = append(m.guests, guest)
		guest.setPlace(place)
	})
	return func() {
		m.report(func() { m.guests = slices.DeleteFunc(m.guests, func(g *minter) bool { return g == guest }) })
		guest.close()
	}
}

// pose has the minter answer a friend from the place in an overriding announcement, if there is one.
func (m *minter) pose(friend embed.FriendID, announcement *embed.Message) {
	m.report(func() {
		delete(m.poses, friend)
		if announcement == nil {
			return
		}
		if place, _, offered := announcement.Offer(); offered {
			if m.poses == nil {
				m.poses = map[embed.FriendID]embed.Coordinate{}
			}
			m.poses[friend] = place.Coordinate
		}
	})
}
