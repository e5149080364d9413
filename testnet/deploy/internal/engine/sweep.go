package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"
)

// A kind is one sort of thing that an engine holds.
type kind struct {
	name      string
	list      []string
	remove    []string
	needSwarm bool
}

// kinds are in the order of removal: users before what they use.
var kinds = []kind{
	{"services", []string{"service", "ls", "--quiet"}, []string{"service", "rm"}, true},
	{"containers", []string{"ps", "--all", "--quiet"}, []string{"rm", "--force", "--volumes"}, false},
	{"secrets", []string{"secret", "ls", "--quiet"}, []string{"secret", "rm"}, true},
	{"networks", []string{"network", "ls", "--quiet"}, []string{"network", "rm"}, false},
	{"volumes", []string{"volume", "ls", "--quiet"}, []string{"volume", "rm"}, false},
	{"images", []string{"images", "--quiet"}, []string{"rmi", "--force"}, false},
}

const (
	// sweepPatience is how long things may refuse to go. A swarm frees a
	// network only some seconds after its last task.
	sweepPatience = time.Minute
	sweepInterval = 250 * time.Millisecond
	sweepBatch    = 16
	sweepWorkers  = 4
)

func (e *Engine) labelled(ctx context.Context, k kind, label string) ([]string, error) {
	if k.needSwarm && !e.Swarm.ControlAvailable {
		return nil, nil
	}
	ids, err := e.Ask(ctx, slices.Concat(k.list, []string{"--filter", "label=" + label})...)
	slices.Sort(ids)
	return slices.Compact(ids), err
}

// Holds reports whether any service, container, secret or network carries the
// label, given as KEY=VALUE.
func (e *Engine) Holds(ctx context.Context, label string) (bool, error) {
	for _, k := range kinds[:4] {
		if ids, err := e.labelled(ctx, k, label); err != nil || len(ids) > 0 {
			return len(ids) > 0, err
		}
	}
	return false, nil
}

// Sweep removes all that carries the label, and returns once a fresh look finds
// nothing. It reports whether there was anything.
func (e *Engine) Sweep(ctx context.Context, label string, progress func(stage string, done, total int)) (bool, error) {
	var deadline time.Time
	for pass := 0; ; pass++ {
		var left string
		var refusal error
		for _, k := range kinds {
			ids, err := e.labelled(ctx, k, label)
			if err != nil {
				return pass > 0, err
			}
			if len(ids) == 0 {
				continue
			}
			left = cmp.Or(left, k.name)
			// An image would be taken from under a container that would not go.
			if refusal == nil {
				refusal = e.remove(ctx, k, ids, progress)
			}
		}
		switch {
		case left == "":
			return pass > 0, nil
		case pass == 0:
			deadline = time.Now().Add(sweepPatience)
		case time.Now().After(deadline):
			return true, fmt.Errorf("%s labelled %s remain: %w", left, label, cmp.Or(refusal, context.DeadlineExceeded))
		}
		progress = func(string, int, int) {}
		time.Sleep(sweepInterval)
	}
}

func (e *Engine) remove(ctx context.Context, k kind, ids []string, progress func(string, int, int)) error {
	done := 0
	for round := range slices.Chunk(ids, sweepBatch*sweepWorkers) {
		progress("removing "+k.name, done, len(ids))
		var workers errgroup.Group
		for batch := range slices.Chunk(round, sweepBatch) {
			workers.Go(func() error { return e.Change(ctx, slices.Concat(k.remove, batch)...) })
		}
		if err := workers.Wait(); err != nil {
			return err
		}
		done += len(round)
	}
	progress("removing "+k.name, done, len(ids))
	return nil
}
