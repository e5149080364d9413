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
	flag.StringVar(&o.only, "only", "", "run only this trial: line, quic, large or small")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the first run's graphs and pairs")
	flag.DurationVar(&o.idle, "idle", 9*time.Second, "how long to watch the idle network; 5m covers both contenders' slow refreshes")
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
		return fmt.Errorf("unknown trial %q; use line, quic, large or small", o.only)
	case o.runs < 1 || o.idle <= 0:
		return errors.New("-runs and -idle must be above zero")
	case o.child != "":
		return o.runChild(chosen[0])
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	var table results
	for run := range o.runs {
		for _, t := range chosen {
			for turn := range contenders {
				// They take turns at going first.
				c := contenders[(turn+run)%len(contenders)]
				fmt.Fprintf(os.Stderr, "run %d of %d: %-5s %-9s ", run+1, o.runs, t.name, c.name)
				figures, err := o.spawn(ctx, t, c, o.seed+uint64(run))
				if err != nil {
					return fmt.Errorf("%s, trial %s: %w", c.name, t.name, err)
				}
				fmt.Fprintln(os.Stderr, figures)
				table.add(c.name, figures)
			}
		}
	}
	if o.asJSON {
		return table.writeJSON(os.Stdout)
	}
	return table.writeText(os.Stdout)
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
		return nil, errors.New(strings.TrimSpace(string(exit.Stderr)))
	} else if err != nil {
		return nil, err
	}
	var measured figures
	err = json.Unmarshal(out, &measured)
	return measured, err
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
