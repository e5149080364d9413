package nodecmd

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
	"github.com/hedgerow-net/hedgerow/internal/terminal"
	"github.com/hedgerow-net/hedgerow/internal/version"
	"github.com/hedgerow-net/hedgerow/overlay"
)

type runFlags struct {
	node      *nodeFlags
	spy       *spyFlags
	behavior  behavior // empty unless given
	logLevel  slog.Level
	logJSON   bool
	linkDelay time.Duration
	linkRate  int64
}

// behavior is how the node takes part in the tree.
type behavior string

func (b *behavior) UnmarshalText(text []byte) error {
	if *b = behavior(text); *b != "honest" && *b != "leaf" && *b != "lure" {
		return fmt.Errorf("unknown behavior %q; use honest, leaf or lure", text)
	}
	return nil
}

// NewRunCommand returns the command that is the daemon.
func NewRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Run the node's daemon, until Ctrl-C or SIGTERM",
		Long:  "Run the node's daemon, until Ctrl-C or SIGTERM. SIGHUP reloads the friends from the config.",
		Example: `  hedgerow run --dir alice
  hedgerow run --log-level debug --log-json
  hedgerow run --spy-analyzer http://127.0.0.1:7480 --spy-name eve --probe`,
		Args: cobra.NoArgs,
	}
	f := &runFlags{node: addNodeFlags(cmd), spy: addSpyFlags(cmd)}
	cli.AddChoiceFlag(cmd, &f.behavior, "behavior", "`honest|leaf|lure`: follow the protocol, become every friend's child, or also lie as a spy in a network of your own (default: as in the config)")
	cli.AddChoiceFlag(cmd, &f.logLevel, "log-level", "`debug|info|warn|error`: the least that is logged")
	cmd.Flags().BoolVar(&f.logJSON, "log-json", false, "log in JSON")
	cli.AddLineFlags(cmd, &f.linkDelay, &f.linkRate)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.run(cmd) }
	return cmd
}

func (f *runFlags) logger(cmd *cobra.Command) *slog.Logger {
	options := &slog.HandlerOptions{Level: f.logLevel}
	if f.logJSON {
		return slog.New(slog.NewJSONHandler(terminal.JSON(cmd.ErrOrStderr()), options))
	}
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), options))
}

func (f *runFlags) run(cmd *cobra.Command) error {
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	home, err := folder.Open(f.node.dir)
	if err != nil {
		return err
	}
	defer home.Close()
	settings, err := home.Settings()
	if err != nil {
		return err
	}
	logger := f.logger(cmd)
	overlay.LogLibp2pTo(logger)
	settings.Node.Logger, settings.Node.LinkDelay, settings.Node.LinkRate = logger, f.linkDelay, f.linkRate
	if f.behavior != "" {
		settings.Node.Leaf, f.spy.config.Lure = f.behavior != "honest", f.behavior == "lure"
	}
	watcher, err := f.spy.newSpy(logger, settings.Node.Proxy)
	if err != nil {
		return err
	}
	var collectors []prometheus.Collector
	if watcher != nil {
		settings.Node.Observer, collectors = watcher, append(collectors, watcher.Collector())
	}

	node, err := daemon.Start(settings.Node)
	if errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, syscall.EADDRNOTAVAIL) {
		return fmt.Errorf("%w; change listen in %s", err, folder.ConfigFile)
	} else if err != nil {
		return err
	}
	defer node.Close()
	if watcher != nil {
		watcher.Start(node)
		defer stopSpy(watcher, logger)
	}
	service, err := control.Serve(node, home, settings, collectors...)
	if err != nil {
		return err
	}
	defer service.Close()

	logger.Info("running", "version", version.Release, "friends", len(settings.Node.Friends), "scheme", settings.Node.Scheme, "trees", settings.Node.Trees)
	reloadUntilStopped(cmd.Context(), hangups, home, service, logger)
	logger.Info("stopping")
	return nil
}

func reloadUntilStopped(ctx context.Context, hangups <-chan os.Signal, home *folder.Folder, service *control.Service, logger *slog.Logger) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangups:
		}
		if service.ReloadFriends() != nil {
			// The error itself may quote a peer ID or an address.
			logger.Error("friends not reloaded: the config has a fault, which 'hedgerow id' names")
		} else {
			logger.Info("friends reloaded")
		}
		if keys := home.NeedsRestart(); len(keys) > 0 {
			logger.Warn("changed settings need a restart", "settings", strings.Join(keys, ","))
		}
	}
}
