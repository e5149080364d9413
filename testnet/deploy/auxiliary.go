package deploy

import (
	"bytes"
	"cmp"
	"errors"
	"path/filepath"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/auxiliary"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
)

// auxiliaryFile, in the analyzer's folder, is the public graph with its noise.
const auxiliaryFile = "auxiliary.csv"

// auxiliaryText returns the content of that file, or nothing if nobody is to be named.
func auxiliaryText(plan *testnet.Plan, public *testnet.Auxiliary) (string, error) {
	if public == nil {
		return "", nil
	}
	if err := public.Check(); err != nil {
		return "", err
	}
	g := auxiliary.New(cmp.Or(public.Graph, plan.Graph), public.Noise, plan.Seed).Unmasked()
	isPublic := func(n graph.Node) bool {
		there, found := g.Lookup(plan.Graph.Name(n))
		return found && g.Degree(there) > 0
	}
	if !slices.ContainsFunc(slices.Concat(plan.Spies, draw.Compromised(plan.Graph, plan.Spies)), isPublic) {
		return "", errors.New("the --auxiliary graph has none of the spies or their friends; give one that calls people by the same names, or less --auxiliary-noise")
	}
	var text bytes.Buffer
	err := g.WriteCSV(&text)
	return text.String(), err
}

// storedAuxiliary returns nil if the testnet was started without one.
func (t *Testnet) storedAuxiliary() (*testnet.Auxiliary, error) {
	if !t.record.Auxiliary {
		return nil, nil
	}
	g, _, err := graph.ReadFile(filepath.Join(t.dir, analyzerTool, auxiliaryFile), graph.ReadOptions{})
	return &testnet.Auxiliary{Graph: g}, err
}
