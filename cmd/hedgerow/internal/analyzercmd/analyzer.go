// Package analyzercmd is 'hedgerow analyzer'.
package analyzercmd

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/graphcmd"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/spy/naming"
)

const defaultAnalyzerDatabase = "analyzer.db"

type analyzerFlags struct {
	config                   spy.AnalyzerConfig
	analysis                 *analysisFlags
	listen                   string
	tokenFile, readTokenFile string
	certFile, keyFile        string
}

// New returns the command, with its verbs.
func New() *cobra.Command {
	var f analyzerFlags
	cmd := &cobra.Command{
		Use:   "analyzer",
		Short: "Collect spies' reports and work out who else is in the overlay",
		Long: `Collect spies' reports and work out who else is in the overlay.

The analyzer stores what spies see in a SQLite file, and serves a live picture,
a JSON API and Prometheus metrics. Each stretch in which the tree stands still is a
round, and what the rounds prove adds up. Started on an earlier run's file, it shows that run.`,
		Example: `  hedgerow analyzer --db run.db
  hedgerow run --spy-analyzer http://127.0.0.1:7480     # on each spy
  hedgerow analyzer --db run.db --listen :7480 --token-file token --tls-cert cert.pem --tls-key key.pem`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.serve(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.config.Path, "db", defaultAnalyzerDatabase, "SQLite `file` of observations, created if missing")
	flags.StringVar(&f.listen, "listen", "127.0.0.1:7480", "`host:port` to serve on; any but loopback needs --token-file")
	flags.StringVar(&f.tokenFile, "token-file", "", "`file` with the token needed to report and to read, created if missing")
	flags.StringVar(&f.readTokenFile, "read-token-file", "", "`file` with a second token that only reads, created if missing")
	flags.StringVar(&f.certFile, "tls-cert", "", "PEM certificate `file`, to serve HTTPS")
	flags.StringVar(&f.keyFile, "tls-key", "", "PEM `file` with the certificate's key")
	flags.DurationVar(&f.config.Lease, "lease", spy.DefaultLease, "silence after which a spy counts as gone")
	flags.DurationVar(&f.config.MinRound, "min-round", spy.DefaultMinRound, "how long the tree must stand still to make a round")
	flags.DurationVar(&f.config.LureEvery, "lure-every", 0, "have spies that run with --behavior lure turn to their next friend this often (default: when asked)")
	flags.DurationVar(&f.config.Retention, "retention", 0, "age at which sightings are deleted, like 24h; finished rounds stay (default: never)")
	f.analysis = addAnalysisFlags(cmd)
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	cmd.AddCommand(newExportCommand())
	return cmd
}

// analysisFlags shape an analysis, live or of a stored run.
type analysisFlags struct {
	window    time.Duration
	auxiliary string
	graph     *graphcmd.Flags
}

func addAnalysisFlags(cmd *cobra.Command) *analysisFlags {
	f := &analysisFlags{graph: graphcmd.AddFlags(cmd)}
	cmd.Flags().DurationVar(&f.window, "traffic-window", spy.DefaultTrafficWindow, "age at which a packet stops being evidence")
	cmd.Flags().StringVar(&f.auxiliary, "auxiliary", "", "public social `graph` from which to name the pseudonyms")
	return f
}

func (f *analysisFlags) load(cmd *cobra.Command) (window time.Duration, public naming.Graph, err error) {
	if f.window <= 0 {
		return 0, nil, errors.New("--traffic-window must be positive, like 30m")
	}
	if f.auxiliary != "" {
		public, _, err = f.graph.Read(cmd, f.auxiliary)
	}
	return f.window, public, err
}

func (f *analyzerFlags) serve(cmd *cobra.Command) (err error) {
	if f.config.Path == "" {
		return errors.New("--db is empty; name a file")
	}
	if f.config.Lease < 2*time.Second {
		return errors.New("spies report each second, so --lease must be 2s or more")
	}
	if f.config.MinRound < 2*time.Second {
		return errors.New("a tree takes a second to settle, so --min-round must be 2s or more")
	}
	if f.config.TrafficWindow, f.config.Auxiliary, err = f.analysis.load(cmd); err != nil {
		return err
	}
	listener, scheme, err := f.openListener()
	if err != nil {
		return err
	}
	defer listener.Close()
	if err := f.loadTokens(); err != nil {
		return err
	}
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	f.config.Logger = log
	analyzer, err := spy.OpenAnalyzer(f.config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, analyzer.Close()) }()

	log.Info("analyzer listening", "url", scheme+"://"+listener.Addr().String(), "db", f.config.Path)
	if scheme == "http" && !onLoopback(listener) {
		log.Warn("tokens and reports cross the network in clear; --tls-cert and --tls-key encrypt them")
	}
	return cli.Serve(cmd.Context(), listener, analyzer, log)
}

func (f *analyzerFlags) openListener() (listener net.Listener, scheme string, err error) {
	var certificate tls.Certificate
	if f.certFile != "" {
		if certificate, err = tls.LoadX509KeyPair(f.certFile, f.keyFile); err != nil {
			return nil, "", fmt.Errorf("%w; check --tls-cert and --tls-key", err)
		}
	}
	address, err := net.ResolveTCPAddr("tcp", f.listen)
	if err != nil {
		return nil, "", fmt.Errorf("%w; write --listen like 127.0.0.1:7480", err)
	}
	if !address.IP.IsLoopback() && f.tokenFile == "" {
		return nil, "", fmt.Errorf("other machines could reach %q; add --token-file FILE, or listen on 127.0.0.1", f.listen)
	}
	if listener, err = net.ListenTCP("tcp", address); err != nil {
		return nil, "", fmt.Errorf("%w; choose another --listen", err)
	}
	if f.certFile == "" {
		return listener, "http", nil
	}
	return tls.NewListener(listener, &tls.Config{Certificates: []tls.Certificate{certificate}}), "https", nil
}

func onLoopback(listener net.Listener) bool {
	address, ok := listener.Addr().(*net.TCPAddr)
	return ok && address.IP.IsLoopback()
}

func (f *analyzerFlags) loadTokens() (err error) {
	if f.readTokenFile != "" && f.tokenFile == "" {
		return errors.New("no spy could report with --read-token-file alone; add --token-file")
	}
	if f.config.Token, err = cli.ReadOrCreateTokenFile(f.tokenFile); err != nil {
		return err
	}
	if f.config.ReadToken, err = cli.ReadOrCreateTokenFile(f.readTokenFile); err != nil {
		return err
	}
	if f.config.ReadToken != "" && f.config.ReadToken == f.config.Token {
		return errors.New("the token for reading is the one for writing; give --read-token-file a file of its own")
	}
	return nil
}
