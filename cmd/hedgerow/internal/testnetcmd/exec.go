package testnetcmd

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/nodecmd"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// execCommands are the node commands that make sense on a node that runs already.
var execCommands = []string{"status", "id", "friend", "card", "contact", "send", "recv", "outbox", "ping", "address"}

func newExecCommand(newRoot func() *cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "exec NODE [flags] COMMAND [ARGUMENT...]",
		Short: "Run a node command on one node",
		Long: "Runs a node command on the named node, or on @root: " + strings.Join(execCommands, ", ") + `.
All that follows COMMAND is its own, so --name goes before it.`,
		Example: `  hedgerow testnet exec @root status
  hedgerow testnet exec 3 send "$(hedgerow testnet exec 17 address)" hello
  hedgerow testnet exec 17 --name bright recv --count 1`,
	}
	f := addTargetFlags(cmd)
	cmd.Flags().SetInterspersed(false)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := needNode(cmd, args); err != nil {
			return err
		}
		// Parsing stopped at NODE, and now stops again at COMMAND.
		if err := cmd.Flags().Parse(args[1:]); err != nil {
			return cmd.FlagErrorFunc()(cmd, err)
		}
		command := cmd.Flags().Args()
		switch {
		case cmd.Flags().Changed("help"):
			return cmd.Help()
		case len(command) == 0:
			return fmt.Errorf("give the node a command, one of %s", strings.Join(execCommands, ", "))
		case !slices.Contains(execCommands, command[0]):
			return fmt.Errorf("%q is not a node command for a running node; use one of %s", command[0], strings.Join(execCommands, ", "))
		}
		return f.onTestnet(func(cmd *cobra.Command, _ []string, t *deploy.Testnet, _ *cli.Progress) error {
			return execOnNode(cmd, newRoot(), t, args[0], command, f.asJSON)
		})(cmd, nil)
	}
	return cmd
}

// execOnNode runs the command in this process. Under "docker exec" it would
// outlive Ctrl-C, and could not reach a swarm's other machines.
func execOnNode(cmd, root *cobra.Command, t *deploy.Testnet, node string, command []string, asJSON bool) error {
	client, dir, err := t.Node(cmd.Context(), node)
	if err != nil {
		return err
	}
	flags := []string{"--dir=" + dir}
	if asJSON {
		flags = append(flags, "--json")
	}
	end := slices.Index(command, "--")
	if end < 0 {
		end = len(command)
	}
	root.SetArgs(slices.Concat(command[:end], flags, command[end:]))
	root.SetIn(cmd.InOrStdin())
	root.SetOut(cmd.OutOrStdout())
	root.SetErr(cmd.ErrOrStderr())
	return root.ExecuteContext(nodecmd.WithClient(cmd.Context(), client))
}
