package testnetcmd

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

func newLogsCommand() *cobra.Command {
	var options deploy.LogOptions
	cmd := &cobra.Command{
		Use:   "logs NODE",
		Short: "Print a node's log",
		Long:  "Prints the log of a node, of @root, or of @analyzer, @gateway, @prometheus or @grafana.",
		Example: `  hedgerow testnet logs 17 --tail 20
  hedgerow testnet logs @analyzer --follow`,
		Args: cli.NeedArgs(1, 1, "name one node, or @root"),
	}
	f := addTargetFlags(cmd)
	cmd.Flags().IntVar(&options.Tail, "tail", 0, "start with the last `N` lines (default: all)")
	cmd.Flags().BoolVarP(&options.Follow, "follow", "f", false, "go on printing new lines until Ctrl-C")
	cmd.RunE = f.onTestnet(func(cmd *cobra.Command, args []string, t *deploy.Testnet, _ *cli.Progress) error {
		switch {
		case options.Tail < 0:
			return errors.New("--tail is a number of lines; use 1 or more")
		case !f.asJSON:
			return t.Logs(cmd.Context(), args[0], options, cmd.OutOrStdout())
		case options.Follow:
			return errors.New("--json writes one value, and --follow never ends; give one of them")
		}
		var text strings.Builder
		if err := t.Logs(cmd.Context(), args[0], options, &text); err != nil {
			return err
		}
		lines := []string{}
		for line := range strings.Lines(text.String()) {
			lines = append(lines, strings.TrimSuffix(line, "\n"))
		}
		return cli.PrintJSON(cmd, map[string][]string{"lines": lines})
	})
	return cmd
}
