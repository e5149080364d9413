package testnetcmd

import (
	"log/slog"
	"net"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/nodecmd"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// These two commands are run by a testnet, not by its user.

func newBootCommand() *cobra.Command {
	cmd := nodecmd.NewRunCommand()
	cmd.Use, cmd.Short, cmd.Long, cmd.Example, cmd.Hidden = "boot", "Make a container's node from its secrets, and run it", "", "", true
	secrets := cmd.Flags().String("from", "", "`FOLDER` with the key and the config")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		return deploy.Boot(*secrets, cmd.Flag("dir").Value.String())
	}
	return cmd
}

func newGatewayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:    "gateway FOLDER",
		Short:  "Serve a testnet's page, and pass calls on to its nodes",
		Args:   cli.NeedArgs(1, 1, "give the gateway's folder"),
		Hidden: true,
	}
	listen := cmd.Flags().String("listen", "127.0.0.1:8080", "`HOST:PORT` to serve on")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		gateway, err := deploy.Gateway(args[0])
		if err != nil {
			return err
		}
		listener, err := net.Listen("tcp", *listen)
		if err != nil {
			return err
		}
		log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
		log.Info("gateway listening", "address", *listen)
		return cli.Serve(cmd.Context(), listener, gateway, log)
	}
	return cmd
}
