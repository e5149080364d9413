package nodecmd

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/spy"
)

// spyFlags make `run` report to an analyzer.
type spyFlags struct {
	config            spy.Config
	tokenFile, caFile string
}

func addSpyFlags(cmd *cobra.Command) *spyFlags {
	var f spyFlags
	flags := cmd.Flags()
	flags.StringVar(&f.config.Analyzer, "spy-analyzer", "", "be a spy, and report to the analyzer at this `URL`")
	flags.StringVar(&f.tokenFile, "spy-token-file", "", "`file` with the analyzer's token")
	flags.StringVar(&f.caFile, "spy-ca", "", "PEM `file` of the certificates to trust for the analyzer (default: the system's)")
	flags.StringVar(&f.config.Name, "spy-name", "", "`name` that the analyzer gives this spy (default: its peer ID)")
	flags.BoolVar(&f.config.Probe, "probe", false, "as a spy, send packets to the other spies through each friend")
	flags.IntVar(&f.config.ProbeRate, "probe-rate", spy.DefaultProbeRate, "most probes a second")
	return &f
}

// newSpy returns nil if the node is not to be one.
func (f *spyFlags) newSpy(logger *slog.Logger, proxy string) (s *spy.Spy, err error) {
	config := f.config
	switch {
	case config.Analyzer == "" && (config.Probe || config.Lure || config.Name != "" || f.tokenFile != "" || f.caFile != ""):
		return nil, errors.New("a spy needs an analyzer to report to; add --spy-analyzer URL")
	case config.Analyzer == "":
		return nil, nil
	case config.ProbeRate < 1:
		return nil, errors.New("--probe-rate must be 1 or more")
	}
	if config.Token, err = cli.ReadTokenFile(f.tokenFile); err != nil {
		return nil, err
	}
	if f.caFile != "" || proxy != "" {
		if config.HTTP, err = analyzerClient(f.caFile, proxy); err != nil {
			return nil, err
		}
	}
	config.Logger = logger
	return spy.New(config)
}

// analyzerClient keeps a spy's reports from going around the node's proxy.
func analyzerClient(caFile, proxy string) (*http.Client, error) {
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment}
	if proxy != "" {
		transport.Proxy = func(*http.Request) (*url.URL, error) { return url.Parse(proxy) }
	}
	if caFile == "" {
		return &http.Client{Transport: transport}, nil
	}
	certificates, err := os.ReadFile(caFile)
	if err != nil {
		return nil, fmt.Errorf("%w; check --spy-ca", err)
	}
	trusted := x509.NewCertPool()
	if !trusted.AppendCertsFromPEM(certificates) {
		return nil, fmt.Errorf("%s holds no PEM certificate; give --spy-ca the analyzer's --tls-cert, or its issuer's", caFile)
	}
	transport.TLSClientConfig = &tls.Config{RootCAs: trusted}
	return &http.Client{Transport: transport}, nil
}

// stopSpy gives the last observations a moment to reach the analyzer.
func stopSpy(s *spy.Spy, logger *slog.Logger) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	if err := errors.Join(s.Flush(ctx), s.Close()); err != nil {
		logger.Warn("the last observations did not reach the analyzer")
	}
}
