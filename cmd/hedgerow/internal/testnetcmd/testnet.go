// Package testnetcmd is 'hedgerow testnet'.
package testnetcmd

import (
	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
)

// New takes the maker of the whole command line, in which 'testnet exec' runs a node's commands.
func New(newRoot func() *cobra.Command) *cobra.Command {
	cmd := cli.NewGroup("testnet", "Run an overlay with spies in it, and score what they learn",
		newRunCommand(), newUpCommand(), newListCommand(), newStatusCommand(), newTrafficCommand(),
		newChurnCommand(), newScoreCommand(), newExecCommand(newRoot), newLogsCommand(),
	)
	for _, verb := range faultVerbs {
		cmd.AddCommand(verb.command())
	}
	cmd.AddCommand(newDownCommand(), newBootCommand(), newGatewayCommand())
	return cmd
}
