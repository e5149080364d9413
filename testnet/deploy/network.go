package deploy

import (
	"context"
	"fmt"
	"net/http"
	"path/filepath"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/gateway"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// callTimeout ends a call to a frozen node. It outlasts a sender's own retries.
const callTimeout = 12 * time.Second

// httpClient calls only loopback, so it heeds no proxy setting.
var httpClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 128, IdleConnTimeout: 30 * time.Second}}

// network is a testnet seen through its gateway, with the faults of one moment.
type network struct {
	plan    *testnet.Plan
	record  record
	gateway string
}

func (t *Testnet) network() *network { return &network{t.plan, *t.record, t.gateway} }

func (w *network) node(n graph.Node) *control.Client {
	return control.NewClient(w.gateway+gateway.NodePath(serviceName(n)), w.record.token(serviceName(n)), httpClient)
}

func (w *network) Plan() *testnet.Plan    { return w.plan }
func (w *network) Faults() testnet.Faults { return w.record.Faults }

func (w *network) Views(ctx context.Context, n graph.Node) ([]daemon.View, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	status, err := w.node(n).Status(ctx)
	return status.Views, err
}

func (w *network) Address(ctx context.Context, n graph.Node) (routing.Address, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return w.node(n).Address(ctx, w.plan.Addresses)
}

func (w *network) Card(ctx context.Context, n graph.Node) (daemon.OwnCard, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	cards, err := w.node(n).Cards(ctx)
	if err != nil {
		return daemon.OwnCard{}, err
	}
	if at := slices.IndexFunc(cards, func(own daemon.OwnCard) bool { return own.Name == testnet.CardName }); at >= 0 {
		return cards[at], nil
	}
	card, err := w.node(n).NewCard(ctx, testnet.CardName)
	return daemon.OwnCard{Name: testnet.CardName, Card: card}, err
}

func (w *network) Send(ctx context.Context, from, to graph.Node, address routing.Address) error {
	return w.SendTo(ctx, from, to, daemon.Recipient{Address: address})
}

// SendTo pings, which takes a message's path and leaves alone what users send by hand.
func (w *network) SendTo(ctx context.Context, from, _ graph.Node, recipient daemon.Recipient) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	_, err := w.node(from).PingTo(ctx, recipient)
	return err
}

func (w *network) Analyzer() testnet.Analyzer {
	client, _ := spy.NewClient(w.gateway, w.record.token(analyzerTool)) // The URL is our own.
	client.HTTP = httpClient
	return client
}

// Close does nothing, as the testnet outlives the command.
func (w *network) Close(context.Context) error { return nil }

// Node returns a client of a running node's control API, and the folder that the node was started from.
func (t *Testnet) Node(ctx context.Context, name string) (client *control.Client, dir string, err error) {
	if err := t.connect(ctx); err != nil {
		return nil, "", err
	}
	n, err := t.find(ctx, name)
	if err != nil {
		return nil, "", err
	}
	if t.record.Faults.IsDown(n) {
		state := t.record.nodeState(n, census{serviceName(n): here})
		return nil, "", fmt.Errorf("node %q is %s; %s", t.plan.Graph.Name(n), state, remedies[state])
	}
	return t.network().node(n), filepath.Join(t.dir, nodesDir, serviceName(n)), nil
}

// syncFriends gives running nodes the friends that the plan, cuts and churn leave
// them, and so waits until they answer.
func (t *Testnet) syncFriends(ctx context.Context) error {
	network := t.network()
	return inBatches(ctx, t.allNodes(), callers, "", nil, func(ctx context.Context, n graph.Node) error {
		if t.record.Faults.IsDown(n) {
			return nil
		}
		var wanted []daemon.Friend
		for i, friend := range t.nodeSettings(n).Node.Friends {
			if other := t.plan.Graph.Friends(n)[i]; !t.record.Faults.IsCut(n, other) && !t.record.Faults.IsAway(other) {
				wanted = append(wanted, friend)
			}
		}
		if err := insist(ctx, func(ctx context.Context) error { return setFriends(ctx, network.node(n), wanted) }); err != nil {
			return fmt.Errorf("node %q does not answer: %w", t.plan.Graph.Name(n), err)
		}
		return nil
	})
}

func setFriends(ctx context.Context, node *control.Client, wanted []daemon.Friend) error {
	status, err := node.Status(ctx)
	if err != nil {
		return err
	}
	missing := slices.Clone(wanted)
	for _, friend := range status.Friends {
		if at := slices.IndexFunc(missing, func(f daemon.Friend) bool { return f.ID == friend.ID && f.Name == friend.Name }); at >= 0 {
			missing = slices.Delete(missing, at, at+1)
		} else if err := node.RemoveFriend(ctx, friend.Name); err != nil {
			return err
		}
	}
	for _, friend := range missing {
		if _, err := node.AddFriend(ctx, friend); err != nil {
			return err
		}
	}
	return nil
}
