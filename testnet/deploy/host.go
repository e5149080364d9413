package deploy

import (
	"context"
	"io"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/compose"
)

// A host is the part of a testnet in which the runners differ.
type host interface {
	// check refuses, before anything is made, what the machine cannot run.
	check(ctx context.Context, progress testnet.Progress) error
	// write adds the runner's own files to the folder.
	write() error
	// launch starts the tools and the nodes.
	launch(ctx context.Context, progress testnet.Progress) error
	// act does something to nodes, unless it has been done.
	act(ctx context.Context, action Action, nodes []compose.Service) error
	// census finds the services that run or are paused.
	census(ctx context.Context) (census, error)
	// published returns the loopback address of a tool.
	published(ctx context.Context, t tool) (string, error)
	logs(ctx context.Context, service string, options LogOptions, out io.Writer) error
	// keepDatabase stops the analyzer and leaves its database in dir.
	keepDatabase(ctx context.Context, dir string) error
	// remove ends all of the testnet, and reports whether there was anything.
	remove(ctx context.Context, progress testnet.Progress) (bool, error)
}

// A census says where each service is. One that has ended is absent.
type census map[string]whereabouts

type whereabouts int

const (
	absent whereabouts = iota
	here
	// elsewhere is on another machine of the swarm, and lost on one that no longer answers.
	elsewhere
	lost
)

func (c census) alive(service string) bool { return c[service] == here || c[service] == elsewhere }

// inBatches calls do for each item, a few at a time, until one fails.
func inBatches[T any](ctx context.Context, items []T, workers int, stage string, progress testnet.Progress, do func(context.Context, T) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	var done atomic.Int64
	progress.Report(stage, 0, len(items))
	for _, item := range items {
		group.Go(func() error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := do(ctx, item); err != nil {
				return err
			}
			progress.Report(stage, int(done.Add(1)), len(items))
			return nil
		})
	}
	return group.Wait()
}
