package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

// NewGroup makes a command that only holds others. Cobra would answer a
// mistyped verb with help and success.
func NewGroup(use, short string, verbs ...*cobra.Command) *cobra.Command {
	group := &cobra.Command{
		Use:   use,
		Short: short,
		Args:  cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return UnknownVerb(cmd, args[0])
		},
		SuggestionsMinimumDistance: 2,
	}
	group.AddCommand(verbs...)
	return group
}

// UnknownVerb is the error for a mistyped one, with the nearest that there is.
func UnknownVerb(group *cobra.Command, verb string) error {
	if near := group.SuggestionsFor(verb); len(near) > 0 {
		return fmt.Errorf("unknown command %q; try '%s %s'", verb, group.CommandPath(), near[0])
	}
	return fmt.Errorf("unknown command %q; see '%s --help'", verb, group.CommandPath())
}
