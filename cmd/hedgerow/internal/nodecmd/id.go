package nodecmd

import (
	"fmt"
	"slices"

	"github.com/multiformats/go-multiaddr"
	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/overlay"
)

func newIDCommand() *cobra.Command {
	var asJSON, rootKey, tcpOnly bool
	cmd := &cobra.Command{
		Use:   "id",
		Short: "Print the line that a friend passes to 'friend add'",
		Long:  "Print the line that a friend passes to 'friend add'. It holds the node's peer ID and IP addresses, so give it to friends only.",
		Example: `  hedgerow friend add --dir bob alice "$(hedgerow id --dir alice)"
  hedgerow id --tcp    # for a friend who runs version 1`,
		Args: cobra.NoArgs,
	}
	node := addNodeFlags(cmd)
	cli.AddJSONFlag(cmd, &asJSON)
	cmd.Flags().BoolVar(&tcpOnly, "tcp", false, "print only plain TCP addresses, as version 1's 'friend add' demands")
	cmd.Flags().BoolVar(&rootKey, "root-key", false, "print instead the word that members put in trusted_roots to trust this node as root")
	cmd.MarkFlagsMutuallyExclusive("tcp", "root-key")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if rootKey {
			return printRootKey(cmd, node.dir, asJSON)
		}
		return printID(cmd, node.dir, asJSON, tcpOnly)
	}
	return cmd
}

func printID(cmd *cobra.Command, dir string, asJSON, tcpOnly bool) error {
	key, settings, err := folder.Read(dir)
	if err != nil {
		return err
	}
	self, err := folder.Introduction(key, settings)
	if err != nil {
		return err
	}
	if tcpOnly {
		self.Addresses = slices.DeleteFunc(self.Addresses, func(address string) bool {
			return overlay.CheckTCP(multiaddr.StringCast(address)) != nil
		})
	}
	if asJSON {
		return cli.PrintJSON(cmd, struct {
			Line      string   `json:"line"`
			ID        string   `json:"id"`
			Addresses []string `json:"addresses"`
		}{folder.FormatFriend(self), self.ID, self.Addresses})
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), folder.FormatFriend(self))
	return err
}

func printRootKey(cmd *cobra.Command, dir string, asJSON bool) error {
	key, _, err := folder.Read(dir)
	if err != nil {
		return err
	}
	root := embed.Secret(key).TrustedRoot()
	if asJSON {
		return cli.PrintJSON(cmd, struct {
			RootKey embed.TrustedRoot `json:"root_key"`
		}{root})
	}
	_, err = fmt.Fprintln(cmd.OutOrStdout(), root)
	return err
}
