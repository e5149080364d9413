package inprocess

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

// Network is a testnet in this process. Cause faults from one goroutine at a
// time, and follow them with testnet.Settle and testnet.Baseline.
type Network struct {
	plan        *testnet.Plan
	dir         string
	linkTimeout time.Duration
	turn        []int // each node's place in the order of starting
	board       *switchboard
	hosts       *hosts // nil unless links bypass the switchboard
	analyzer    *analyzerService
	members     []atomic.Pointer[member] // nil while killed
}

type member struct {
	node *daemon.Node
	spy  *spy.Spy // nil for most
}

func (w *Network) start(n graph.Node) (err error) {
	config, name := w.plan.Config(n), w.plan.Graph.Name(n)
	config.Transport, config.Listen, config.LinkTimeout = socket{w.board, n}, []string{fixedAddress(n)}, w.linkTimeout
	config.InboxPath = w.path(fmt.Sprintf("inbox-%d.db", n))
	if config.StateDir = w.path(fmt.Sprintf("state-%d", n)); config.StateDir != "" {
		if err := os.MkdirAll(config.StateDir, 0o700); err != nil {
			return err
		}
	}
	for i, friend := range w.plan.Graph.Friends(n) {
		if w.dials(n, friend) {
			config.Friends[i].Addresses = []string{fixedAddress(friend)}
		}
	}
	if w.hosts != nil {
		config.Transport, config.Listen, config.Friends = nil, w.hosts.listen(), nil
	}
	m := &member{}
	if w.plan.IsSpy(n) {
		if m.spy, err = w.analyzer.newSpy(name, w.plan, &w.board.gates[n]); err != nil {
			return fmt.Errorf("cannot start the spy %q: %w", name, err)
		}
		config.Observer = m.spy
	}
	if m.node, err = daemon.Start(config); err != nil {
		return fmt.Errorf("cannot start node %q: %w", name, err)
	}
	if m.spy != nil {
		m.spy.Start(m.node)
	}
	w.members[n].Store(m)
	w.introduce(n, m.node)
	return nil
}

// path is empty if files are to stay in memory.
func (w *Network) path(file string) string {
	if w.dir == "" {
		return ""
	}
	return filepath.Join(w.dir, file)
}

func (w *Network) stop(n graph.Node) error {
	m := w.members[n].Swap(nil)
	if m == nil {
		return nil
	}
	w.board.gates[n].open()
	if m.spy != nil {
		return errors.Join(m.spy.Close(), m.node.Close())
	}
	return m.node.Close()
}

// Node returns a node's daemon, unless it has been killed.
func (w *Network) Node(n graph.Node) (*daemon.Node, error) {
	if m := w.members[n].Load(); m != nil {
		return m.node, nil
	}
	return nil, fmt.Errorf("node %q is not running", w.plan.Graph.Name(n))
}

// Plan implements testnet.Network.
func (w *Network) Plan() *testnet.Plan { return w.plan }

// Analyzer implements testnet.Network.
func (w *Network) Analyzer() testnet.Analyzer { return hurried{w.analyzer.Analyzer, w} }

// Views implements testnet.Network.
func (w *Network) Views(_ context.Context, n graph.Node) ([]daemon.View, error) {
	node, err := w.Node(n)
	if err != nil {
		return nil, err
	}
	return node.Status().Views, nil
}

// Address implements testnet.Network.
func (w *Network) Address(_ context.Context, n graph.Node) (routing.Address, error) {
	node, err := w.Node(n)
	if err != nil {
		return routing.Address{}, err
	}
	return node.Address(w.plan.Addresses)
}

// Card implements testnet.CardNetwork.
func (w *Network) Card(_ context.Context, n graph.Node) (daemon.OwnCard, error) {
	node, err := w.Node(n)
	if err != nil {
		return daemon.OwnCard{}, err
	}
	for _, own := range node.Cards() {
		if own.Name == testnet.CardName {
			return own, nil
		}
	}
	card, err := node.NewCard(testnet.CardName)
	return daemon.OwnCard{Name: testnet.CardName, Card: card}, err
}

// Send implements testnet.Network.
func (w *Network) Send(ctx context.Context, from, to graph.Node, address routing.Address) error {
	return w.SendTo(ctx, from, to, daemon.Recipient{Address: address})
}

// SendTo implements testnet.CardNetwork. It also takes a message out of the
// recipient's inbox, so an acknowledgement alone does not count.
func (w *Network) SendTo(ctx context.Context, from, to graph.Node, r daemon.Recipient) error {
	sender, err := w.Node(from)
	if err != nil {
		return err
	}
	if err := sender.SendLetter(ctx, daemon.Letter{To: r, Payload: []byte("a testnet's message")}); err != nil {
		return err
	}
	recipient, err := w.Node(to)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, w.linkTimeout, errors.New("the message was acknowledged but is not in the inbox"))
	defer cancel()
	return recipient.Receive(ctx, func(daemon.Message) error { return nil })
}

// Close implements testnet.Network.
func (w *Network) Close(ctx context.Context) error {
	// Nodes that are left would otherwise repair the tree after each one that goes.
	for n := range w.board.gates {
		w.board.gates[n].shut()
	}
	failures := make([]error, len(w.members))
	_ = parallel.Count(context.WithoutCancel(ctx), parallel.Workers, len(w.members), func(_ context.Context, n int) error {
		failures[n] = w.stop(graph.Node(n))
		return nil
	})
	return errors.Join(append(failures, w.analyzer.close())...)
}
