package judge

import (
	"context"
	"errors"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/naming"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/auxiliary"
)

// Name lets the spies guess names from a public graph less a share of its
// links, disguised so that neither names nor numbers can give anything away.
func Name(ctx context.Context, k *knowledge.Knowledge, public *graph.Graph, noise float64, seed uint64, earlier naming.Evidence) error {
	report, err := auxiliary.New(public, noise, seed).AnnotateWith(ctx, k, earlier)
	if err == nil && report.Matched == 0 && report.Identified > 0 {
		return errors.New("the --auxiliary graph has none of the spies or their friends; give one that calls people by the same names")
	}
	return err
}
