package deploy

import (
	"context"
	"errors"
	"slices"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// rootName stands for the first tree's current root, unless the graph has a node of that name.
const rootName = "@root"

// find is lookup for a command that does not hold the testnet's lock.
func (t *Testnet) find(ctx context.Context, name string) (n graph.Node, err error) {
	if name != rootName {
		return t.plan.Lookup(name)
	}
	err = t.exclusively(ctx, nil, func() error {
		n, err = t.lookup(ctx, name)
		return err
	})
	return n, err
}

func (t *Testnet) lookup(ctx context.Context, name string) (graph.Node, error) {
	n, err := t.plan.Lookup(name)
	if err == nil || name != rootName {
		return n, err
	}
	truth, err := t.settle(ctx, nil)
	if err != nil {
		return 0, err
	}
	if len(truth.Roots()) == 0 {
		return 0, errors.New("no node is running, so there is no @root; start some first")
	}
	return truth.Roots()[0], nil
}

// lookupAll keeps the order and drops repeats.
func (t *Testnet) lookupAll(ctx context.Context, names []string) (nodes []graph.Node, err error) {
	for _, name := range names {
		n, err := t.lookup(ctx, name)
		if err != nil {
			return nil, err
		}
		if !slices.Contains(nodes, n) {
			nodes = append(nodes, n)
		}
	}
	return nodes, nil
}

func (t *Testnet) names(nodes []graph.Node) []string {
	names := make([]string, len(nodes))
	for i, n := range nodes {
		names[i] = t.plan.Graph.Name(n)
	}
	return names
}

func (t *Testnet) linkNames(links []graph.Link) [][2]string {
	names := make([][2]string, len(links))
	for i, link := range links {
		names[i] = [2]string(t.names(link[:]))
	}
	return names
}
