package deploy

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/hedgerow-net/hedgerow/internal/atomicfile"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy/internal/gateway"
)

// Score sets what the analyzer knows now against the truth, with all traffic so
// far, and writes it to Results. Pseudonyms are named from public, or else
// from the [Config]'s auxiliary graph, if there is either.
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
		result, err = t.record.History.Evaluate(ctx, t.network(), truth, t.record.Traffic, progress)
		return err
	})
	if err == nil && public == nil {
		public, err = t.storedAuxiliary()
	}
	if err == nil && public != nil {
		progress.Report("naming", 0, 0)
		err = result.Name(ctx, *public)
	}
	if err != nil {
		return nil, err
	}
	result.Score.SettleSeconds = t.record.SettleSeconds
	t.record.History.Note(result)
	if err := t.save(); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(t.Results(), 0o755); err != nil {
		return nil, err
	}
	return result, testnet.WriteResults(t.Results(), result)
}

// settle waits until the network matches the plan and the faults, and returns
// the truth. After a change it also tells the analyzer and the page.
func (t *Testnet) settle(ctx context.Context, progress testnet.Progress) (*testnet.Truth, error) {
	for {
		truth, err := t.settleOnRecord(ctx, progress)
		if !errors.Is(err, errLost) {
			return truth, err
		}
		if err := t.recordLosses(ctx); err != nil {
			return nil, err
		}
	}
}

func (t *Testnet) settleOnRecord(ctx context.Context, progress testnet.Progress) (truth *testnet.Truth, err error) {
	err = t.watching(ctx, func(ctx context.Context) error {
		if err := t.syncFriends(ctx); err != nil {
			return err
		}
		began := time.Now()
		if t.record.Settled {
			progress = nil
		}
		if truth, err = testnet.Settle(ctx, t.network(), progress); err != nil || t.record.Settled {
			return err
		}
		t.settledAt = began.Add(truth.Took)
		progress.Report("hearing from the spies", 0, 0)
		return testnet.Baseline(ctx, t.network())
	})
	if err != nil || t.record.Settled {
		return truth, err
	}
	layer, err := json.Marshal(truth.Layer())
	if err == nil {
		err = atomicfile.Write(filepath.Join(t.dir, gatewayTool, gateway.TruthFile), layer, sharedFile)
	}
	if err != nil {
		return nil, err
	}
	t.record.Settled = true
	return truth, t.save()
}
