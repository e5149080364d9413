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

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/analyzercmd"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/graphcmd"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/nodecmd"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/studycmd"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/testnetcmd"
	_ "github.com/hedgerow-net/hedgerow/internal/curve" // faster handshakes, for the whole process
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

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false // they are listed in the order of use
	root := cli.NewGroup("hedgerow", "A friend-to-friend overlay with its own adversary built in")
	root.Example = "  hedgerow testnet run    # a few hundred nodes, some spies, and what they learn"
	root.Version = version.Release
	root.SilenceUsage, root.SilenceErrors = true, true
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if words := cmd.Flags().Args(); cmd.HasSubCommands() && len(words) > 0 {
			return cli.UnknownVerb(cmd, words[0]) // and not its flags
		}
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	addGroup(root, "Experiments:", testnetcmd.New(newRootCommand), analyzercmd.New(), studycmd.New(), graphcmd.New())
	addGroup(root, "A node of your own:", nodecmd.Commands()...)
	root.AddCommand(newVersionCommand(), newManualCommand())
	return root
}

func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}
