package testnet

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/lure"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// lureTurn asks the analyzer whose turn it is. Nobody is lured in turn 0.
func lureTurn(ctx context.Context, network Network) (int, error) {
	if network.Plan().Behavior != Lure {
		return 0, nil
	}
	keeper, keeps := network.Analyzer().(roundKeeper)
	if !keeps {
		return 0, errNoRounds
	}
	return keeper.LureTurn(ctx)
}

// checkLure makes sure that the victim has heard the spy's last offer, and taken it if it is the best.
func (s *survey) checkLure(number int) error {
	tree := s.trees[number]
	spy, victim := tree.lure.Spy, s.views[tree.lure.Victim][number]
	want := embed.Position{Root: lure.Puppet().RootKey(uint8(number))}
	if tree.borrows {
		want = s.bestHeard(number)
		want.Coordinate = lure.Beside(uint8(number), s.plan.Scheme, want)
	}
	heard := victim.Friends[slices.Index(s.working.Friends(tree.lure.Victim), spy)].Position
	if _, taken := tree.Lured(); heard == nil || *heard != want || taken != (victim.Parent == s.plan.id(spy)) {
		return fmt.Errorf("it has not had the lure of the spy %q", s.working.Name(spy))
	}
	return nil
}

// forgoesPlace reports whether n is a spy that hangs from its own victim, and
// cannot ask it for an index while it offers it a place.
func (s *survey) forgoesPlace(n graph.Node, number int, view *daemon.View) bool {
	tree := s.trees[number]
	return s.plan.Scheme == embed.Enumerated && tree.lure != nil && n == tree.lure.Spy && tree.IsLeaf(n) &&
		view.Position == nil && view.Parent == s.plan.id(tree.lure.Victim)
}

// bestHeard is the place under the trusted root whose proof the spies share.
func (s *survey) bestHeard(number int) embed.Position {
	tree := s.trees[number]
	var heard []embed.Position
	for _, spy := range s.plan.Spies {
		for _, friend := range s.working.Friends(spy) {
			if tree.IsLeaf(spy) && tree.IsMember(friend) && tree.root[friend] == s.plan.Root {
				heard = append(heard, *s.views[friend][number].Position)
			}
		}
	}
	return slices.MinFunc(heard, func(a, b embed.Position) int {
		return cmp.Or(cmp.Compare(a.Coordinate.Depth(), b.Coordinate.Depth()), a.Coordinate.Compare(b.Coordinate))
	})
}
