package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

func newTestnetDownCommand() *cobra.Command {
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
		progress := newProgress(cmd)
		defer progress.finish()
		remains, err := home.Down(cmd.Context(), f.name, purge, progress.report)
		if err != nil && cmd.Context().Err() != nil {
			return errors.New("interrupted; run it again to remove the rest")
		}
		if err != nil {
			return err
		}
		progress.finish()
		for _, warning := range remains.Warnings {
			progress.note("Warning: %s", printable(warning))
		}
		if f.asJSON {
			return printJSON(cmd, remains)
		}
		text := "Testnet " + f.name + " is down.\n"
		if !remains.Removed {
			text = "Testnet " + f.name + " was not running.\n"
		}
		if remains.Results != "" {
			text += "Results   " + printable(remains.Results) + "\n"
		}
		if remains.Database != "" {
			text += "Database  " + printable(remains.Database) + "\n"
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), text)
		return err
	}
	return cmd
}
