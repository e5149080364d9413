package testnet

import (
	"context"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Runner starts the network that a plan describes.
type Runner interface {
	// Start returns once every daemon answers. After an error nothing is left running.
	Start(context.Context, *Plan, Progress) (Network, error)
}

// Network is a running testnet. Its methods are called from many goroutines at
// once, and never for a node that is down.
type Network interface {
	Plan() *Plan
	Faults() Faults
	// Views returns a node's view of each tree.
	Views(context.Context, graph.Node) ([]daemon.View, error)
	// Address returns a fresh address of the plan's kind.
	Address(context.Context, graph.Node) (routing.Address, error)
	// Send returns nil once the recipient has acknowledged one small message.
	// It leaves nothing in the recipient's inbox.
	Send(ctx context.Context, from, to graph.Node, address routing.Address) error
	Analyzer() Analyzer
	// Close stops everything, also if the context has ended.
	Close(context.Context) error
}

// Analyzer is a spy.Analyzer or a spy.Client.
type Analyzer interface {
	Knowledge(context.Context) (*knowledge.Knowledge, error)
	Sync(context.Context) error
	WaitProbed(context.Context) error
	DiscardTraffic(context.Context) error
}
