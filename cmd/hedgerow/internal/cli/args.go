// Package cli holds what the commands share: flags, output and progress.
package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

// NeedArgs is cobra.RangeArgs with a remedy in its error. A negative most means any number.
func NeedArgs(least, most int, remedy string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || most >= 0 && len(args) > most {
			return fmt.Errorf("%s; see '%s --help'", remedy, cmd.CommandPath())
		}
		return nil
	}
}
