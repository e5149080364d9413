package nodecmd

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

func newInitCommand() *cobra.Command {
	var (
		settings folder.Settings
		asJSON   bool
	)
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Make a node: a folder with a new key and a commented config",
		Example: `  hedgerow init --listen /ip4/0.0.0.0/tcp/7400 --listen /ip4/0.0.0.0/udp/7400/quic-v1
  hedgerow init --dir alice --listen /ip4/127.0.0.1/tcp/0    # picks a port, and keeps it
  hedgerow init --listen ""                                  # only dials out`,
		Args: cobra.NoArgs,
	}
	node := addNodeFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&settings.Node.Listen, "listen", []string{"/ip4/0.0.0.0/tcp/0", "/ip4/0.0.0.0/udp/0/quic-v1"},
		"where friends reach the node, as a `MULTIADDR` that ends in /tcp/N, /udp/N/quic-v1 or /tcp/N/ws; repeat for more")
	flags.StringSliceVar(&settings.Announce, "announce", nil, "the `MULTIADDR` that 'id' prints instead, such as a DNS name")
	flags.StringVar(&settings.MetricsListen, "metrics", "127.0.0.1:0", "`HOST:PORT` of the Prometheus metrics; \"\" for none")
	flags.IntVar(&settings.Node.Trees, "trees", 1, "keep `K` parallel trees")
	flags.IntVar(&settings.Node.Decoys, "decoys", 0, "hold `N` phantom children beside real ones, under enumerated coordinates")
	flags.Uint8Var(&settings.Node.RootPriority, "root-priority", 0, "the member with the highest `N` is root")
	cli.AddChoiceFlag(cmd, &settings.Node.Scheme, "scheme", "coordinates: `random|enumerated|blinded`")
	cli.AddChoiceFlag(cmd, &settings.Node.Addresses, "addresses", "`obfuscated|plain`: the node's addresses hide its coordinate, or show it")
	cli.AddJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if settings.Node.Trees == 0 {
			return errors.New("a node keeps at least one tree; use --trees 1 or more")
		}
		if err := fixPorts(&settings); err != nil {
			return err
		}
		if err := folder.Create(node.dir, daemon.NewKey(), settings); err != nil {
			return err
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "Made a node in %s. A friend passes this line to 'hedgerow friend add':\n", cli.Printable(node.dir))
		return printID(cmd, node.dir, asJSON, false)
	}
	return cmd
}
