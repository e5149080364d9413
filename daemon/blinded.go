package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/daemon/internal/mint"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// ErrPlainAddress refuses a plain address under blinded coordinates.
var ErrPlainAddress = errors.New("a plain address shows every ancestor, which blinded coordinates hide, so there is none; use an obfuscated one")

// checkScheme refuses an address that no node of this tree could route.
func (n *Node) checkScheme(address routing.Address) error {
	switch first, blinded := address.Targets[0].Target, n.config.Scheme == embed.Blinded; {
	case first.Blinded() == blinded:
		return nil
	case first.Kind() == routing.Plain:
		return ErrPlainAddress
	case blinded:
		return errors.New("the address is not from a network of blinded coordinates, as this one is; ask for a new address")
	}
	return fmt.Errorf("the address is from a network of blinded coordinates, and this node's are %s", n.config.Scheme)
}

// mintTarget returns a new target of this node, unless its parent grants no prefix.
func (n *Node) mintTarget(tree int, id routing.KeyID) (routing.Target, bool) {
	prefix, ok := n.forest.trees[tree].minter.take(context.Background())
	if !ok {
		return routing.Target{}, false
	}
	return n.keyring.BlindedTarget(id, prefix), true
}

// mintingPlace is where the node stands, for its minter.
func (s *snapshot) mintingPlace(leaf bool) mint.Place[*neighbor] {
	place := mint.Place[*neighbor]{Placed: s.own.placed, Own: s.own.position}
	if at := slices.IndexFunc(s.friends, func(f placedFriend) bool { return f.neighbor == s.parent }); at >= 0 {
		place.Parent, place.Above, place.Leaf = s.parent, s.friends[at].heard.position.Coordinate, leaf
	}
	return place
}

// minterOf is nil for a tree that the node does not keep, or that is not blinded.
func (f *forest) minterOf(tree int) *minter {
	if tree < 0 || tree >= len(f.trees) {
		return nil
	}
	return f.trees[tree].minter
}

// stalledTrees lists those in which the parent grants no prefixes.
func (f *forest) stalledTrees() (numbers []int) {
	for number, t := range f.trees {
		if t.minter == nil {
			continue
		}
		if _, stalled := t.minter.state(); stalled {
			numbers = append(numbers, number)
		}
	}
	return numbers
}
