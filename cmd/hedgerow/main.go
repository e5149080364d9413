// Command hedgerow runs overlay nodes, spies, analyzers, testnets and studies.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	if err := newRootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "hedgerow:", oneLine(err))
		os.Exit(1)
	}
}

func oneLine(err error) string {
	lines := strings.FieldsFunc(err.Error(), func(r rune) bool { return r == '\n' || r == '\r' })
	return strings.Join(lines, "; ")
}

// Groups of commands in the help.
const (
	groupResearch = "research"
	groupNode     = "node"
)

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false // they are listed in the order of use
	root := &cobra.Command{
		Use:           "hedgerow",
		Short:         "A friend-to-friend overlay with its own adversary built in",
		Example:       "  hedgerow testnet run    # a few hundred nodes, some spies, and what they learn",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	root.AddGroup(
		&cobra.Group{ID: groupResearch, Title: "Experiments:"},
		&cobra.Group{ID: groupNode, Title: "A node of your own:"},
	)
	root.AddCommand(
		newTestnetCommand(),
		newAnalyzerCommand(),
		newStudyCommand(),
		newGraphCommand(),
		newVersionCommand(),
	)
	root.AddCommand(nodeCommands()...)
	return root
}

// newGroupCommand makes a command that only holds others. Cobra would answer a
// mistyped verb with help and success.
func newGroupCommand(use, short string, verbs ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{
		Use:   use,
		Short: short,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return fmt.Errorf("unknown command %q; see '%s --help'", args[0], cmd.CommandPath())
			}
			return cmd.Help()
		},
	}
	group.AddCommand(verbs...)
	return group
}
