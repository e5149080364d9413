package study

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// resultsVersion is that of the JSON form of Results.
const resultsVersion = 1

// Results is a finished study.
type Results struct {
	Version int    `json:"version"`
	Design  Design `json:"design"`
	Rows    []Row  `json:"rows"`
}

// Run carries out the design on each subject, on every core. The results
// depend on the seed alone.
func Run(ctx context.Context, subjects []Subject, design Design, progress testnet.Progress) (*Results, error) {
	if err := design.Check(); err != nil {
		return nil, err
	}
	// Whatever is wrong with the last graph should not wait for the first to finish.
	experiments := make([]*experiment, len(subjects))
	for i, subject := range subjects {
		var err error
		if experiments[i], err = newExperiment(subject, &design); err != nil {
			return nil, fmt.Errorf("%s: %w", subject.Name, err)
		}
	}
	results := &Results{Version: resultsVersion, Design: design}
	for _, e := range experiments {
		if err := e.run(ctx, progress); err != nil {
			return nil, fmt.Errorf("%s: %w", e.Name, err)
		}
		for i, cell := range e.cells {
			results.Rows = append(results.Rows, e.summarize(cell, e.samples[i]))
		}
	}
	return results, nil
}

// experiment is a design on one subject.
type experiment struct {
	Subject
	design  *Design
	root    graph.Node // of the first tree, or model.None
	cells   []gridCell
	rings   map[int][]ring // by the number compromised, then by set
	samples [][]sample     // by cell, then by run, set after set
}

// ring is one set of spies and their friends.
type ring struct {
	spies, compromised []graph.Node
}

func newExperiment(subject Subject, design *Design) (*experiment, error) {
	e := &experiment{Subject: subject, design: design, root: model.None, cells: design.cells(), rings: map[int][]ring{}}
	if design.Root != "" {
		var known bool
		if e.root, known = e.Graph.Lookup(design.Root); !known {
			return nil, fmt.Errorf("no node is named %q; give --root a name from the graph's largest component", design.Root)
		}
	}
	for _, count := range slices.Compact(slices.Sorted(slices.Values(design.Compromised))) {
		for set := range design.Sets {
			spies, err := draw.Spies(e.Graph, count, draw.Repeat(design.Seed, set))
			if err != nil {
				return nil, err
			}
			e.rings[count] = append(e.rings[count], ring{spies, draw.Compromised(e.Graph, spies)})
		}
	}
	return e, nil
}

func (e *experiment) run(ctx context.Context, progress testnet.Progress) error {
	runs, workers := e.design.Sets*e.design.Runs, runtime.GOMAXPROCS(0)
	e.samples = make([][]sample, len(e.cells))
	for i := range e.samples {
		e.samples[i] = make([]sample, runs)
	}
	// A job is one run of all cells, which share much work, unless that would
	// leave cores idle.
	order, perJob := e.workOrder(), len(e.cells)
	if runs < 4*workers {
		perJob = 1
	}
	total := runs * len(e.cells)
	progress.Report(e.Name, 0, total)

	var taken, done atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for range min(workers, total/perJob) {
		group.Go(func() error {
			w := newWorker(e)
			for {
				first := int(taken.Add(int64(perJob))) - perJob
				for i := first; i < min(first+perJob, total); i++ {
					run, cell := i/len(order), order[i%len(order)]
					s, err := w.measure(ctx, e.cells[cell], run)
					if err := cmp.Or(err, ctx.Err()); err != nil {
						return err
					}
					e.samples[cell][run] = s
					progress.Report(e.Name, int(done.Add(1)), total)
				}
				if first >= total {
					return nil
				}
			}
		})
	}
	return group.Wait()
}

// workOrder lists the cells so that those with the same tree stand together.
func (e *experiment) workOrder() []int {
	order := make([]int, len(e.cells))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int {
		a, b := e.cells[i], e.cells[j]
		return cmp.Or(cmp.Compare(a.Behavior, b.Behavior), cmp.Compare(a.Compromised, b.Compromised))
	})
	return order
}
