package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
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
)

func (e *Engine) labelled(ctx context.Context, k kind, label string) ([]string, error) {
	if k.needSwarm && !e.Swarm.ControlAvailable {
		return nil, nil
	}
	ids, err := e.Ask(ctx, slices.Concat(k.list, []string{"--filter", "label=" + label})...)
	slices.Sort(ids)
	return slices.Compact(ids), err
}

// Holds reports whether anything but an image carries the label, given as KEY=VALUE.
func (e *Engine) Holds(ctx context.Context, label string) (bool, error) {
	for _, k := range kinds[:len(kinds)-1] {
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
			// Volumes and images stay for as long as a container that may use them.
			if refusal == nil || left == "networks" {
				refusal = cmp.Or(refusal, e.remove(ctx, k, ids, progress))
			}
		}
		switch {
		case left == "":
			return pass > 0, nil
		case pass == 0:
			deadline = time.Now().Add(sweepPatience)
		case time.Now().After(deadline) && refusal != nil && strings.Contains(refusal.Error(), "active endpoints"):
			return true, fmt.Errorf("%w; disconnect any container of yours from it, or else restart Docker, which has miscounted, and run down again", refusal)
		case time.Now().After(deadline):
			return true, fmt.Errorf("%s labelled %s remain: %w", left, label, cmp.Or(refusal, context.DeadlineExceeded))
		}
		progress = func(string, int, int) {}
		time.Sleep(sweepInterval)
	}
}

// remove takes one thing at a time. An engine may lose count of a network's
// containers if many leave at once, and then keeps the network until it restarts.
func (e *Engine) remove(ctx context.Context, k kind, ids []string, progress func(string, int, int)) (refusal error) {
	for i, id := range ids {
		progress("removing "+k.name, i, len(ids))
		if err := e.Change(ctx, slices.Concat(k.remove, []string{id})...); ctx.Err() != nil {
			return context.Cause(ctx)
		} else if refusal == nil {
			refusal = err
		}
	}
	progress("removing "+k.name, len(ids), len(ids))
	return refusal
}
