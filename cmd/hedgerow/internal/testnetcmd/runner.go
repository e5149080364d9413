package testnetcmd

import (
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// runnerFlags say what runs a testnet of one daemon for each node.
type runnerFlags struct {
	config deploy.Config
}

func addRunnerFlags(cmd *cobra.Command, runner deploy.Runner) *runnerFlags {
	f := &runnerFlags{deploy.Config{Runner: runner}}
	usage := "`local|docker|swarm`: give each node a process, a container or a swarm service"
	if runner == "" {
		usage += " (default: all in this process)"
		cmd.Flags().StringVar(&f.config.Name, "name", "", "`NAME` of the testnet while a --runner runs it (default: a random one)")
	}
	cli.AddChoiceFlag(cmd, &f.config.Runner, "runner", usage)
	cmd.Flags().StringVar(&f.config.Image, "image", "", "run this container `IMAGE` instead of one made from this binary")
	return f
}

// check refuses the flags that the chosen runner would ignore.
func (f *runnerFlags) check(cmd *cobra.Command, plan *planFlags) error {
	if f.config.Runner != "" && plan.transport == testnet.Memory {
		return errors.New("--transport memory links nodes within one process; drop it, or use 'hedgerow testnet run' without --runner")
	}
	if f.config.Runner == deploy.Docker || f.config.Runner == deploy.Swarm {
		return nil
	}
	if flag := firstGiven(cmd, "image", "prometheus-image", "grafana-image"); flag != "" {
		return fmt.Errorf("--%s is for containers; add --runner docker", flag)
	}
	return nil
}

func firstGiven(cmd *cobra.Command, flags ...string) string {
	if at := slices.IndexFunc(flags, cmd.Flags().Changed); at >= 0 {
		return flags[at]
	}
	return ""
}

// runner returns nil if the nodes are to share this process.
func (f *runnerFlags) runner(cmd *cobra.Command, plan *planFlags) (testnet.Runner, error) {
	if err := f.check(cmd, plan); err != nil || f.config.Runner == "" {
		return nil, err
	}
	config := f.config
	config.Transport = plan.transport
	if config.Name == "" {
		config.Name = "run-" + strings.ToLower(rand.Text()[:6])
	}
	home, err := deploy.DefaultHome()
	return home.Runner(config), err
}
