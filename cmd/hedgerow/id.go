package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

func newIDCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "id",
		Short:   "Print the line that a friend passes to 'friend add'",
		Long:    "Print the line that a friend passes to 'friend add'. It holds the node's peer ID and IP addresses, so give it to friends only.",
		Example: `  hedgerow friend add --dir bob alice "$(hedgerow id --dir alice)"`,
		Args:    cobra.NoArgs,
	}
	node := addNodeFlags(cmd)
	addJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return printID(cmd, node.dir, asJSON) }
	return cmd
}

func printID(cmd *cobra.Command, dir string, asJSON bool) error {
	key, settings, err := folder.Read(dir)
	if err != nil {
		return err
	}
	self, err := folder.Introduction(key, settings)
	if err != nil {
		return err
	}
	if asJSON {
		return printJSON(cmd, struct {
			Line      string   `json:"line"`
			ID        string   `json:"id"`
			Addresses []string `json:"addresses"`
		}{folder.FormatFriend(self), self.ID, self.Addresses})
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), folder.FormatFriend(self))
	return err
}
