package deploy

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/gateway"
)

// Score sets what the analyzer knows now against the truth, with all traffic so
// far, and writes it to Results. Pseudonyms are named if public is set.
func (t *Testnet) Score(ctx context.Context, public *testnet.Auxiliary, progress testnet.Progress) (result *testnet.Result, err error) {
	err = t.exclusively(ctx, progress, func() error {
		result, err = t.score(ctx, public, progress)
		return err
	})
	return result, err
}

func (t *Testnet) score(ctx context.Context, public *testnet.Auxiliary, progress testnet.Progress) (result *testnet.Result, err error) {
	truth, err := t.settle(ctx, progress)
	if err != nil {
		return nil, err
	}
	err = t.watching(ctx, func(ctx context.Context) error {
		result, err = testnet.Evaluate(ctx, t.network(), truth, t.record.Traffic, progress)
		return err
	})
	if err == nil && public != nil {
		progress.Report("naming", 0, 0)
		err = result.Name(ctx, *public)
	}
	if err != nil {
		return nil, err
	}
	result.Score.SettleSeconds = t.record.SettleSeconds
	if err := os.MkdirAll(t.Results(), 0o755); err != nil {
		return nil, err
	}
	return result, testnet.WriteResults(t.Results(), result)
}

// settle returns the truth. If a change has not been seen through, as after an
// interrupted fault or a start by Compose, it does that first.
func (t *Testnet) settle(ctx context.Context, progress testnet.Progress) (truth *testnet.Truth, err error) {
	if !t.record.Settled {
		if err = t.watching(ctx, func(ctx context.Context) error { return t.syncFriends(ctx, t.allNodes()) }); err == nil {
			truth, _, err = t.settleAnew(ctx, progress)
		}
		return truth, err
	}
	err = t.watching(ctx, func(ctx context.Context) error {
		truth, err = testnet.Settle(ctx, t.network(), progress)
		return err
	})
	return truth, err
}

// settleAnew waits for the network after a change, and tells the analyzer and the page.
func (t *Testnet) settleAnew(ctx context.Context, progress testnet.Progress) (truth *testnet.Truth, settledAt time.Time, err error) {
	err = t.watching(ctx, func(ctx context.Context) error {
		began := time.Now()
		if truth, err = testnet.Settle(ctx, t.network(), progress); err != nil {
			return err
		}
		settledAt = began.Add(truth.Took)
		progress.Report("hearing from the spies", 0, 0)
		return testnet.Baseline(ctx, t.network())
	})
	if err != nil {
		return nil, settledAt, err
	}
	layer, err := json.Marshal(truth.Layer())
	if err == nil {
		err = atomicfile.Write(filepath.Join(t.dir, gatewayTool, gateway.TruthFile), layer, sharedFile)
	}
	if err != nil {
		return nil, settledAt, err
	}
	t.record.Settled = true
	return truth, settledAt, t.save()
}
