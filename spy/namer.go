package spy

import (
	"context"
	"log/slog"
	"slices"

	"github.com/hedgerow-net/hedgerow/spy/knowledge"
	"github.com/hedgerow-net/hedgerow/spy/memory"
	"github.com/hedgerow-net/hedgerow/spy/naming"
)

// namer runs naming, which takes seconds, only when the nodes or the rounds before them have changed.
type namer struct {
	public naming.Graph // nil names nobody
	log    *slog.Logger
	last   *knowledge.Knowledge
	rounds int // those before last
	warned bool
}

func (n *namer) name(ctx context.Context, k *knowledge.Knowledge, earlier *memory.Memory) error {
	if n.public == nil {
		return nil
	}
	if n.last != nil && n.rounds == earlier.Totals().Rounds && slices.EqualFunc(n.last.Trees(), k.Trees(), sameNodes) {
		copyNames(k, n.last)
	} else if report, err := naming.AnnotateWith(ctx, k, n.public, earlier.Evidence()); err != nil {
		return err
	} else if report.Identified > 0 && report.Matched == 0 && !n.warned {
		n.warned = true
		n.log.Warn("the auxiliary graph has none of the spies or their friends, so nobody can be named; spies must call themselves and their friends as that graph does")
	}
	n.last, n.rounds = k, earlier.Totals().Rounds
	return nil
}

func sameNodes(a, b knowledge.Tree) bool {
	return slices.EqualFunc(a.Nodes, b.Nodes, func(a, b knowledge.Node) bool {
		return a.Coordinate == b.Coordinate && a.Identified() == b.Identified() && a.Name == b.Name
	})
}

func copyNames(to, from *knowledge.Knowledge) {
	copyTree := func(to, from *knowledge.Tree) {
		to.Counts.Named = from.Counts.Named
		for i := range to.Nodes {
			to.Nodes[i].Guesses = from.Nodes[i].Guesses
		}
	}
	to.People.Named = from.People.Named
	copyTree(&to.Tree, &from.Tree)
	for i := range to.Parallel {
		copyTree(&to.Parallel[i], &from.Parallel[i])
	}
}
