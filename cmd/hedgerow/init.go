package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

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
	addChoiceFlag(cmd, &settings.Node.Scheme, "scheme", "coordinates: `random|enumerated|blinded`")
	addChoiceFlag(cmd, &settings.Node.Addresses, "addresses", "`obfuscated|plain`: the node's addresses hide its coordinate, or show it")
	addJSONFlag(cmd, &asJSON)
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
		fmt.Fprintf(cmd.ErrOrStderr(), "Made a node in %s. A friend passes this line to 'hedgerow friend add':\n", printable(node.dir))
		return printID(cmd, node.dir, asJSON, false)
	}
	return cmd
}

// fixPorts replaces each port 0, since friends and Prometheus need one that
// lasts. The first of TCP and of UDP get one number, which is easier to forward.
func fixPorts(settings *folder.Settings) error {
	shared, err := freePort()
	unused := map[string]bool{"/tcp/": true, "/udp/": true}
	for i, address := range settings.Node.Listen {
		for protocol := range unused {
			host, rest, open := strings.Cut(address+"/", protocol+"0/")
			if !open {
				continue
			}
			port := shared
			if !unused[protocol] {
				port, err = freePort()
			}
			if err != nil {
				return err
			}
			settings.Node.Listen[i], unused[protocol] = strings.TrimSuffix(host+protocol+port+"/"+rest, "/"), false
		}
	}
	if host, open := strings.CutSuffix(settings.MetricsListen, ":0"); open {
		port, err := freePort()
		settings.MetricsListen = host + ":" + port
		return err
	}
	return nil
}

// freePort picks below the ports that kernels hand to outgoing connections.
func freePort() (string, error) {
	const first, count = 10000, 22000
	for range 100 {
		port := strconv.Itoa(first + rand.N(count))
		stream, err := net.Listen("tcp", "127.0.0.1:"+port)
		if err != nil {
			continue
		}
		stream.Close()
		if datagrams, err := net.ListenPacket("udp", "127.0.0.1:"+port); err == nil {
			return port, datagrams.Close()
		}
	}
	return "", errors.New("found no free port; give one in place of 0")
}
