package main

import "github.com/spf13/cobra"

func newTestnetCommand() *cobra.Command {
	cmd := newGroupCommand("testnet", "Run an overlay with spies in it, and score what they learn",
		newTestnetRunCommand(),
	)
	cmd.AddCommand(testnetVerbs()...)
	cmd.GroupID = groupResearch
	return cmd
}
