package testnetcmd

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

func newDownCommand() *cobra.Command {
	var purge bool
	cmd := &cobra.Command{
		Use:   "down",
		Short: "Remove a testnet and keep its results",
		Long: `Scores a testnet one last time, keeps that and the analyzer's database, and removes
its processes, containers, networks, secrets and image. It finds them by label, so
it also clears up after a start that was cut off.`,
		Example: `  hedgerow testnet down --name bright
  hedgerow testnet down --purge     # and delete its folder, results and all`,
		Args: cobra.NoArgs,
	}
	f := addTargetFlags(cmd)
	cmd.Flags().BoolVar(&purge, "purge", false, "delete the testnet's folder too, with the results of all its runs")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		home, err := deploy.DefaultHome()
		if err != nil {
			return err
		}
		progress := cli.NewProgress(cmd)
		defer progress.Finish()
		remains, err := home.Down(cmd.Context(), f.name, purge, progress.Report)
		if err != nil && cmd.Context().Err() != nil {
			return errors.New("interrupted; run it again to remove the rest")
		}
		if err != nil {
			return err
		}
		progress.Finish()
		for _, warning := range remains.Warnings {
			progress.Note("Warning: %s", cli.Printable(warning))
		}
		if f.asJSON {
			return cli.PrintJSON(cmd, remains)
		}
		text := "Testnet " + f.name + " is down.\n"
		if !remains.Removed {
			text = "Testnet " + f.name + " was not running.\n"
		}
		if remains.Results != "" {
			text += "Results   " + cli.Printable(remains.Results) + "\n"
		}
		if remains.Database != "" {
			text += "Database  " + cli.Printable(remains.Database) + "\n"
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), text)
		return err
	}
	return cmd
}
