package nodecmd

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/routing"
)

const (
	// joinPatience outlasts the longest pause between a friend's dials.
	joinPatience = 5 * time.Second
	// firstSeconds is how long nodes that were started together take to agree on a root.
	firstSeconds = 1
)

func newAddressCommand() *cobra.Command {
	var asJSON, plain, obfuscated bool
	cmd := &cobra.Command{
		Use:   "address",
		Short: "Print an address that 'send' and 'ping' take",
		Long: `Print an address that 'send' and 'ping' take. It works while the node keeps its place
in the tree. Each obfuscated address is new, and cannot be linked to the node's others.`,
		Example: `  hedgerow address
  hedgerow address --plain    # shorter, but every relay sees the coordinate`,
		Args: cobra.NoArgs,
	}
	node := addNodeFlags(cmd)
	cli.AddJSONFlag(cmd, &asJSON)
	cmd.Flags().BoolVar(&plain, "plain", false, "show the node's coordinate in the address")
	cmd.Flags().BoolVar(&obfuscated, "obfuscated", false, "hide the coordinate, even if the config says plain")
	cmd.MarkFlagsMutuallyExclusive("plain", "obfuscated")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		client, _, err := node.connect(cmd)
		if err != nil {
			return err
		}
		status, err := pollStatus(cmd.Context(), client, joinPatience, func(s control.Status, err error) bool {
			return s.Ready && s.UptimeSeconds > firstSeconds || err != nil
		})
		if err != nil {
			return err
		}
		if !status.Ready || len(status.Friends) == 0 {
			fmt.Fprintln(cmd.ErrOrStderr(), "No friend is linked yet, so this address may go stale when one is. See 'hedgerow status'.")
		}
		kind := status.Addresses
		if plain {
			kind = routing.Plain
		} else if obfuscated {
			kind = routing.Obfuscated
		}
		address, err := client.Address(cmd.Context(), kind)
		if err != nil {
			return err
		}
		if asJSON {
			return cli.PrintJSON(cmd, struct {
				Address routing.Address `json:"address"`
				Kind    routing.Kind    `json:"kind"`
			}{address, kind})
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), address)
		return err
	}
	return cmd
}
