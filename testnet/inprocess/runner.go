// Package inprocess runs a testnet's daemons, spies and analyzer in this
// process. They are the real ones, linked by loopback TCP or by pipes.
package inprocess

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

const (
	// On a busy machine a short timeout drops live links, whose new handshakes
	// make it busier still. It also grows with the links, to bound the keepalives.
	leastLinkTimeout = time.Minute
	timeoutPerLink   = 10 * time.Millisecond
	mostLinkTimeout  = 30 * time.Minute
	// A score waits for a killed spy's lease to run out, so that is shorter.
	leasesPerTimeout = 6

	// Only so many nodes shake hands at once; all together would time out.
	joiners  = 32
	joinPoll = 5 * time.Millisecond
)

// Runner implements testnet.Runner.
type Runner struct {
	// Transport defaults to what [Fit] picks.
	Transport testnet.Transport
	// LinkTimeout is how long a link or a spy may be silent. The default is a
	// minute or more, so set it if you will pause nodes.
	LinkTimeout time.Duration
	// Dir, if set, is a folder for the nodes' mail and cards, and the analyzer's database.
	// Without one they are in memory, and a killed node loses its own.
	Dir string
}

// Start implements testnet.Runner.
func (r Runner) Start(ctx context.Context, plan *testnet.Plan, progress testnet.Progress) (testnet.Network, error) {
	network, err := r.StartNetwork(ctx, plan, progress)
	if err != nil {
		return nil, err
	}
	return network, nil
}

// StartNetwork is Start for callers that want to cause faults.
func (r Runner) StartNetwork(ctx context.Context, plan *testnet.Plan, progress testnet.Progress) (*Network, error) {
	transport, _, err := Fit(plan, r.Transport)
	if err != nil {
		return nil, err
	}
	g := plan.Graph
	w := &Network{
		plan: plan, dir: r.Dir, board: newSwitchboard(g.Nodes(), transport), members: make([]atomic.Pointer[member], g.Nodes()), turn: make([]int, g.Nodes()),
		hosts:       newHosts(g.Nodes(), transport),
		linkTimeout: cmp.Or(r.LinkTimeout, min(max(leastLinkTimeout, timeoutPerLink*time.Duration(g.Links())), mostLinkTimeout)),
	}
	if w.analyzer, err = startAnalyzer(w.path("analyzer.db"), cmp.Or(r.LinkTimeout, w.linkTimeout/leasesPerTimeout), plan.MinRound()); err != nil {
		return nil, err
	}
	// The network grows outwards from its root, which spares each node a string
	// of elections. The tree does not depend on the order.
	order := model.NewTree(model.NewSecrets(g, plan.Seed, 0), nil).Grow(plan.Root)
	if len(order) < g.Nodes() {
		return nil, errors.Join(errors.New("the graph is not connected; use its largest component"), w.Close(ctx))
	}
	for turn, n := range order {
		w.turn[n] = turn
	}
	var joined atomic.Int64
	err = parallel.Count(ctx, joiners, len(order), func(ctx context.Context, turn int) error {
		err := w.join(ctx, order[turn])
		progress.Report("starting nodes", int(joined.Add(1)), len(order))
		return err
	})
	if err != nil {
		return nil, cmp.Or(err, w.Close(ctx))
	}
	return w, nil
}

// join starts a node and gives it time to link to the friends that it dials.
// Whether it did is for testnet.Settle to judge.
func (w *Network) join(ctx context.Context, n graph.Node) error {
	if err := w.start(n); err != nil {
		return err
	}
	dials := len(slices.DeleteFunc(slices.Clone(w.plan.Graph.Friends(n)), func(friend graph.Node) bool { return !w.dials(n, friend) }))
	// A hub takes long to link and to ask, so the looks grow rarer.
	for began := time.Now(); time.Since(began) < w.linkTimeout && ctx.Err() == nil; time.Sleep(joinPoll + time.Since(began)/4) {
		if views, err := w.Views(ctx, n); err != nil || len(views[0].Friends) >= dials {
			return err
		}
	}
	return ctx.Err()
}

// dials picks one end of each link, which halves the handshakes.
func (w *Network) dials(n, friend graph.Node) bool { return w.turn[n] > w.turn[friend] }
