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

const mostEvaluations = 3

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
	result, err = t.evaluate(ctx, progress)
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

// evaluate looks at the tree before and after it asks the analyzer. If a link was
// lost in between, the spies would be judged by a tree that they no longer see.
func (t *Testnet) evaluate(ctx context.Context, progress testnet.Progress) (result *testnet.Result, err error) {
	for asked := 0; ; asked++ {
		truth, err := t.settle(ctx, progress)
		switch {
		case err != nil:
			return nil, err
		case asked > 0 && truth.Digest() == result.Truth.Digest():
			return result, nil
		case asked == mostEvaluations:
			return nil, errors.New("the tree keeps moving by itself, so it cannot be scored; if the machine is overloaded, use fewer --nodes")
		}
		err = t.watching(ctx, func(ctx context.Context) error {
			result, err = t.record.History.Evaluate(ctx, t.network(), truth, t.record.Traffic, progress)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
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
		began, building := time.Now(), progress
		if t.record.Settled {
			building = nil
		}
		if truth, err = testnet.Settle(ctx, t.network(), building); err != nil {
			return err
		}
		if t.record.Settled {
			if t.record.Places == "" || t.record.Places == truth.Digest() {
				return nil
			}
			progress.Report("the tree has moved by itself; dropping the packets seen", 0, 0)
			t.record.Settled = false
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
	t.record.Settled, t.record.Places = true, truth.Digest()
	return truth, t.save()
}
