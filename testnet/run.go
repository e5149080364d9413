package testnet

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

// A lost message waits seconds for its sender to give up, so in an outage many
// are under way at once. They are paced, or the machine's load would lose more.
const (
	outageWorkers = 1024
	outageRate    = 100
)

// Run starts a testnet, lets it settle, sends messages, scores the analyzer and
// stops everything. With rounds, each gets its share of the messages.
// The score's SettleSeconds count from the start of the first node.
func Run(ctx context.Context, runner Runner, plan *Plan, messages int, progress Progress) (result *Result, err error) {
	began := time.Now()
	network, err := runner.Start(ctx, plan, progress)
	if err != nil {
		return nil, err
	}
	defer func() {
		progress.Report("stopping", 0, 0)
		err = cmp.Or(err, network.Close(context.WithoutCancel(ctx)))
	}()
	truth, err := settleAnew(ctx, network, progress)
	if err != nil {
		return nil, err
	}
	starting := truth.settledAt.Sub(began)
	if plan.hasRounds() {
		truth.Took = starting
		return runRounds(ctx, network, truth, messages, progress)
	}

	mail := newMailing(network, truth, Load{Messages: messages})
	if err := mail.collectAddresses(ctx); err != nil {
		return nil, err
	}
	workers := parallel.Workers
	if plan.Fail > 0 {
		workers, mail.Rate = outageWorkers, outageRate
	}
	if plan.crashes() {
		if err := crash(ctx, network); err != nil {
			return nil, err
		}
	}
	traffic, err := mail.send(ctx, workers, progress)
	if err == nil && plan.crashes() {
		truth, err = settleAnew(ctx, network, progress)
	}
	if err != nil {
		return nil, err
	}
	truth.Took = starting
	return Evaluate(ctx, network, truth, traffic, progress)
}

func settleAnew(ctx context.Context, network Network, progress Progress) (*Truth, error) {
	truth, err := Settle(ctx, network, progress)
	if err != nil {
		return nil, err
	}
	return truth, Baseline(ctx, network)
}

func crash(ctx context.Context, network Network) error {
	killer, can := network.(interface {
		Kill(context.Context, ...graph.Node) error
	})
	if !can {
		return errors.New("this runner cannot crash nodes in mid-run; run in one process, or drop --fail")
	}
	var failing []graph.Node
	for n := range graph.Node(network.Plan().Graph.Nodes()) {
		if network.Plan().fails(n) {
			failing = append(failing, n)
		}
	}
	return killer.Kill(ctx, failing...)
}
