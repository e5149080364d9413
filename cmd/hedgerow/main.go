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

	"github.com/hedgerow-net/hedgerow/internal/version"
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
	root := newGroupCommand("hedgerow", "A friend-to-friend overlay with its own adversary built in")
	root.Example = "  hedgerow testnet run    # a few hundred nodes, some spies, and what they learn"
	root.Version = version.Release
	root.SilenceUsage, root.SilenceErrors = true, true
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if words := cmd.Flags().Args(); cmd.HasSubCommands() && len(words) > 0 {
			return unknownVerb(cmd, words[0]) // and not its flags
		}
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
		newManualCommand(),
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
		Args:  cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return unknownVerb(cmd, args[0])
		},
		SuggestionsMinimumDistance: 2,
	}
	group.AddCommand(verbs...)
	return group
}

func unknownVerb(group *cobra.Command, verb string) error {
	if near := group.SuggestionsFor(verb); len(near) > 0 {
		return fmt.Errorf("unknown command %q; try '%s %s'", verb, group.CommandPath(), near[0])
	}
	return fmt.Errorf("unknown command %q; see '%s --help'", verb, group.CommandPath())
}
