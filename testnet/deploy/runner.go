package deploy

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Runner returns a runner for [testnet.Run]. Its testnets leave nothing behind
// when they are closed, but the results of earlier ones of the same name.
func (h Home) Runner(config Config) testnet.Runner { return runner{h, config} }

type runner struct {
	home   Home
	config Config
}

func (r runner) Start(ctx context.Context, plan *testnet.Plan, progress testnet.Progress) (testnet.Network, error) {
	t, unlock, err := r.home.claim(ctx, plan, r.config, progress)
	if err != nil {
		return nil, err
	}
	defer unlock()
	if err := t.start(ctx, progress); err != nil {
		if t.record.State == Down {
			err = errors.Join(err, t.erase())
		}
		return nil, err
	}
	return &run{t.network(), t}, nil
}

// A run is a testnet that lasts for one command.
type run struct {
	*network
	testnet *Testnet
}

// Kill crashes nodes, and does not wait for the others to notice.
func (r *run) Kill(ctx context.Context, nodes ...graph.Node) error {
	return r.testnet.exclusively(ctx, nil, func() error {
		err := r.testnet.apply(ctx, Kill, nodes, nil)
		r.network = r.testnet.network()
		return err
	})
}

func (r *run) Close(ctx context.Context) error {
	if _, err := r.testnet.host.remove(context.WithoutCancel(ctx), nil); err != nil {
		return err
	}
	return r.testnet.erase()
}

// erase removes this run's files, and the folder if that empties it.
func (t *Testnet) erase() error {
	err := errors.Join(os.RemoveAll(t.archive()), t.clear(logsDir, planFile, recordFile))
	_ = os.Remove(filepath.Join(t.dir, resultsDir))
	_ = os.Remove(t.dir)
	return err
}
