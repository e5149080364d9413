//go:build linux

// Command versus measures Hedgerow and Yggdrasil in turns, on the same graphs
// over loopback. docs/performance.md gives the method.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime/pprof"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"
)

type options struct {
	asJSON  bool
	runs    int
	only    string
	child   string
	seed    uint64
	idle    time.Duration
	profile string
}

func main() {
	var o options
	flag.BoolVar(&o.asJSON, "json", false, "write one JSON value to standard output")
	flag.IntVar(&o.runs, "runs", 3, "report the median of this many runs")
	flag.StringVar(&o.only, "only", "", "run only this trial: line, quic, large, small or idle")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the first run's graphs and pairs")
	flag.DurationVar(&o.idle, "idle", 10*time.Minute, "how long to watch the idle network; less misses both contenders' slow refreshes")
	flag.StringVar(&o.child, "child", "", "run the one trial of -only in this process, for hedgerow or yggdrasil")
	flag.StringVar(&o.profile, "cpuprofile", "", "with -child, write a CPU profile to this file")
	flag.Parse()
	if err := o.run(); err != nil {
		fmt.Fprintln(os.Stderr, "versus:", err)
		os.Exit(1)
	}
}

func (o options) run() error {
	chosen := slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return o.only != "" && t.name != o.only })
	switch {
	case len(chosen) == 0:
		return fmt.Errorf("unknown trial %q; use line, quic, large, small or idle", o.only)
	case o.runs < 1 || o.idle <= 0:
		return errors.New("-runs and -idle must be above zero")
	case o.child != "":
		return o.runChild(chosen[0])
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var table results
	for _, t := range chosen {
		measure := o.inTurns
		if t.sleepy {
			measure = o.together
		}
		if err := measure(ctx, t, &table); err != nil {
			return err
		}
	}
	if o.asJSON {
		return table.writeJSON(os.Stdout)
	}
	return table.writeText(os.Stdout)
}

func (o options) inTurns(ctx context.Context, t trial, table *results) error {
	for run := range o.runs {
		for turn := range contenders {
			c := contenders[(turn+run)%len(contenders)] // each goes first in turn
			measured, err := o.spawn(ctx, t, c, o.seed+uint64(run))
			if err != nil {
				return err
			}
			table.add(c.name, measured)
		}
	}
	return nil
}

func (o options) together(ctx context.Context, t trial, table *results) error {
	all, ctx := errgroup.WithContext(ctx)
	measured := make([]figures, len(contenders))
	for i, c := range contenders {
		all.Go(func() (err error) {
			measured[i], err = o.spawn(ctx, t, c, o.seed)
			return err
		})
	}
	err := all.Wait()
	for i, c := range contenders {
		table.add(c.name, measured[i])
	}
	return err
}

// spawn gives each trial a process of its own, so that no heap or timer is left from the last.
func (o options) spawn(ctx context.Context, t trial, c contender, seed uint64) (figures, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	child := exec.CommandContext(ctx, self, "-child", c.name, "-only", t.name, "-seed", strconv.FormatUint(seed, 10), "-idle", o.idle.String())
	out, err := child.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && len(exit.Stderr) > 0 {
		err = errors.New(strings.TrimSpace(string(exit.Stderr)))
	}
	var measured figures
	if err == nil {
		err = json.Unmarshal(out, &measured)
	}
	if err != nil {
		return nil, fmt.Errorf("%s, trial %s: %w", c.name, t.name, err)
	}
	fmt.Fprintf(os.Stderr, "%-5s seed %d %-9s %s\n", t.name, seed, c.name, measured)
	return measured, nil
}

func (o options) runChild(t trial) error {
	at := slices.IndexFunc(contenders, func(c contender) bool { return c.name == o.child })
	if at < 0 {
		return fmt.Errorf("unknown contender %q; use hedgerow or yggdrasil", o.child)
	}
	if o.profile != "" {
		file, err := os.Create(o.profile)
		if err != nil {
			return err
		}
		defer file.Close()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	measured, err := t.run(contenders[at], o)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(measured)
}
