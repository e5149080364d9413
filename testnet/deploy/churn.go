package deploy

import (
	"context"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Churn says how many rounds to play, what share of the members is away in
// each, and how many messages are sent in each.
type Churn struct {
	Rounds   int
	Share    float64
	Messages int
}

// Churn plays rounds, in which spies who lure also take their turns. Then it
// brings back those who are away, and scores all rounds so far.
func (t *Testnet) Churn(ctx context.Context, churn Churn, progress testnet.Progress) (result *testnet.Result, err error) {
	settings := t.plan.Settings
	settings.Rounds, settings.Churn = churn.Rounds, churn.Share
	if err := settings.CheckRounds(); err != nil {
		return nil, err
	}
	err = t.exclusively(ctx, progress, func() error {
		network := &churning{t.network(), t}
		for round := range churn.Rounds {
			progress.Report("playing rounds", round, churn.Rounds)
			played, err := t.record.History.Play(ctx, network, churn.Share, churn.Messages)
			if err != nil {
				return err
			}
			t.record.Traffic.Add(played.Score.Traffic)
			if err := t.save(); err != nil {
				return err
			}
		}
		if err := network.SetAway(ctx, nil); err != nil {
			return err
		}
		result, err = t.score(ctx, nil, progress)
		return err
	})
	return result, err
}

// churning is a testnet.Churner for one who holds the testnet's lock.
type churning struct {
	*network
	testnet *Testnet
}

func (c *churning) SetAway(ctx context.Context, away []graph.Node) error {
	t, wanted := c.testnet, c.testnet.record.Faults
	leaving, returning := wanted.SetAway(away)
	t.record.Settled = false
	for action, nodes := range map[Action][]graph.Node{Kill: leaving, Start: returning} {
		if len(nodes) > 0 {
			if err := t.apply(ctx, action, nodes, nil); err != nil {
				return err
			}
		}
	}
	t.record.Faults.Away = slices.Clone(wanted.Away)
	if err := t.save(); err != nil {
		return err
	}
	c.network = t.network()
	return t.syncFriends(ctx)
}

// SetAway implements testnet.Churner.
func (r *run) SetAway(ctx context.Context, away []graph.Node) error {
	return r.testnet.exclusively(ctx, nil, func() error {
		c := &churning{r.network, r.testnet}
		err := c.SetAway(ctx, away)
		r.network = c.network
		return err
	})
}
