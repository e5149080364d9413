package testnet

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

const (
	// settlePatience outlasts the longest hold on a flapping link.
	settlePatience = 2 * time.Minute
	// Between two looks the nodes get the processor, for longer if they are many.
	pollRest        = 20 * time.Millisecond
	pollRestPerNode = 100 * time.Microsecond
)

// Settle waits until every running node has the place that the model predicts
// under the network's faults, and has heard all its friends. It gives up, and
// names a node, after two minutes without progress.
func Settle(ctx context.Context, network Network, progress Progress) (*Truth, error) {
	began := time.Now()
	turn, err := lureTurn(ctx, network)
	if err != nil {
		return nil, err
	}
	truth := newTruth(network.Plan(), network.Faults(), turn)
	s := &survey{Truth: truth, network: network, views: make([][]daemon.View, truth.working.Nodes()), trouble: make([]error, truth.working.Nodes())}
	all := truth.running
	for unsettled, fewest, lastGain := all, len(all)+1, began; ; {
		// While the tree forms it is enough to watch the nodes that are not there yet.
		whole, settledAt := len(unsettled) == len(all), time.Now()
		changed, err := s.look(ctx, unsettled)
		if err != nil {
			return nil, err
		}
		unsettled = s.unsettled(unsettled, whole)
		progress.Report("building the tree", len(all)-len(unsettled), len(all))
		if len(unsettled) == 0 {
			// Nodes are asked one by one, so only two equal looks show one moment.
			if whole && !changed {
				truth.record(s.views)
				truth.settledAt, truth.Took = settledAt, settledAt.Sub(began)
				return truth, nil
			}
			unsettled = all
			continue
		}
		if len(unsettled) < fewest {
			fewest, lastGain = len(unsettled), time.Now()
		}
		if n := unsettled[0]; time.Since(lastGain) > settlePatience {
			return nil, fmt.Errorf("%d of %d nodes have not settled after %s (node %q: %w); if the machine is overloaded, use fewer --nodes",
				len(unsettled), len(all), time.Since(began).Round(time.Second), truth.working.Name(n), s.trouble[n])
		}
		if err := rest(ctx, pollRest+pollRestPerNode*time.Duration(len(unsettled))); err != nil {
			return nil, err
		}
	}
}

func rest(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// survey holds the latest views of a network, and what is wrong with them.
type survey struct {
	*Truth
	network Network
	views   [][]daemon.View // by node, then tree; nil while the node is in trouble
	trouble []error
}

// look fetches views and checks each by itself.
func (s *survey) look(ctx context.Context, nodes []graph.Node) (changed bool, err error) {
	before := slices.Clone(s.views)
	err = parallel.Each(ctx, nodes, func(ctx context.Context, n graph.Node) error {
		views, err := s.network.Views(ctx, n)
		if err == nil {
			err = s.checkAlone(n, views)
		}
		if s.views[n], s.trouble[n] = views, err; err != nil {
			s.views[n] = nil
		}
		return nil
	})
	return slices.ContainsFunc(nodes, func(n graph.Node) bool {
		return !slices.EqualFunc(before[n], s.views[n], func(a, b daemon.View) bool {
			return reflect.DeepEqual(a.Position, b.Position) && reflect.DeepEqual(a.Friends, b.Friends)
		})
	}), err
}

// unsettled filters nodes. If all views are fresh and right by themselves, it
// compares those of friends.
func (s *survey) unsettled(nodes []graph.Node, whole bool) []graph.Node {
	inTrouble := func() []graph.Node {
		return slices.DeleteFunc(slices.Clone(nodes), func(n graph.Node) bool { return s.trouble[n] == nil })
	}
	if left := inTrouble(); len(left) > 0 || !whole {
		return left
	}
	for _, n := range nodes {
		for number := 0; number < len(s.trees) && s.trouble[n] == nil; number++ {
			s.trouble[n] = s.checkAmongFriends(n, number)
		}
	}
	return inTrouble()
}

// checkAlone replaces each view's list of friends by one in the order of the graph.
func (s *survey) checkAlone(n graph.Node, views []daemon.View) error {
	if len(views) != len(s.trees) {
		return fmt.Errorf("it keeps %d trees, not %d", len(views), len(s.trees))
	}
	friends := s.working.Friends(n)
	for number, tree := range s.trees {
		view := &views[number]
		if len(view.Friends) != len(friends) {
			return fmt.Errorf("it is linked to %d friends, not %d", len(view.Friends), len(friends))
		}
		root := tree.root[n]
		if !s.forgoesPlace(n, number, view) && (view.Position == nil || view.Position.Root != tree.keys[root]) {
			return fmt.Errorf("it has no place under the root %q", s.working.Name(root))
		}
		if tree.IsMember(n) && view.Position.Coordinate.Depth() != tree.Depth(n) {
			return fmt.Errorf("it is at depth %d, not %d", view.Position.Coordinate.Depth(), tree.Depth(n))
		}
		ordered := make([]daemon.Neighbor, len(friends))
		for _, neighbor := range view.Friends {
			friend, known := s.plan.Graph.Lookup(neighbor.Name)
			place, linked := slices.BinarySearch(friends, friend)
			if !known || !linked {
				return fmt.Errorf("it is linked to %q, and should not be", neighbor.Name)
			}
			ordered[place] = neighbor
		}
		view.Friends = ordered
	}
	return nil
}

func (s *survey) checkAmongFriends(n graph.Node, number int) error {
	tree, view := s.trees[number], s.views[n][number]
	if tree.lure != nil && n == tree.lure.Victim {
		if err := s.checkLure(number); err != nil {
			return err
		}
	}
	children := slices.Clone(view.Decoys)
	for place, friend := range s.working.Friends(n) {
		back, _ := slices.BinarySearch(s.working.Friends(friend), n)
		heard, told := view.Friends[place].Position, s.views[friend][number].Friends[back].Own
		if (heard == nil) != (told == nil) || heard != nil && *heard != *told {
			return fmt.Errorf("it has not heard the latest from %q", s.working.Name(friend))
		}
		if !tree.IsMember(n) || !tree.IsChild(friend, n) {
			continue
		}
		if heard == nil || heard.Root != view.Position.Root || !s.isBelow(friend, number, heard.Coordinate, *view.Position) {
			return fmt.Errorf("%q has not become its child", s.working.Name(friend))
		}
		children = append(children, heard.Coordinate)
	}
	if s.plan.Scheme == embed.Enumerated {
		slices.SortFunc(children, embed.Coordinate.Compare)
		for index, c := range children {
			if c.At(c.Depth()-1) != embed.IndexElement(uint32(index)) {
				return errors.New("its children's indexes have a gap or a repeat")
			}
		}
	}
	return nil
}

// isBelow reports whether a node's coordinate is one that it takes as the child of this place.
func (s *survey) isBelow(n graph.Node, number int, c embed.Coordinate, parent embed.Position) bool {
	if s.plan.Scheme == embed.Blinded {
		return c == embed.Blinded.Child(embed.Secret(s.plan.Key(n)), uint8(number), parent, 0)
	}
	return c.Depth() > 0 && c.Parent() == parent.Coordinate
}
