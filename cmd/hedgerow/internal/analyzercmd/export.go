package analyzercmd

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/spy"
)

func newExportCommand() *cobra.Command {
	var (
		config   spy.ReplayConfig
		analysis *analysisFlags
		at       string
		tree     int
	)
	formats := strings.Join(spy.Formats(), ", ")
	cmd := &cobra.Command{
		Use:   "export FORMAT",
		Short: "Analyze a stored run again and write what the spies knew",
		Long: "Analyze a stored run again and write what the spies knew to standard output.\n\n" +
			"FORMAT is one of " + formats + ".\nThe database is only read, and an analyzer may be using it.",
		Example: `  hedgerow analyzer export html --db run.db > report.html
  hedgerow analyzer export graphml --db run.db --at 2026-03-01T12:00:00Z > noon.graphml
  hedgerow analyzer export json --db run.db --round 3
  hedgerow analyzer export memory-csv --db run.db > links-ever.csv`,
		ValidArgs: spy.Formats(),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 || !slices.Contains(spy.Formats(), args[0]) {
				return fmt.Errorf("name one format to export: %s", formats)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if cmd.Flags().Changed("round") && config.Round < 1 {
				return errors.New("rounds are numbered from 1")
			}
			if at != "" {
				if config.At, err = time.Parse(time.RFC3339, at); err != nil {
					return fmt.Errorf("--at %q is not a time; write it like 2026-03-01T12:00:00Z", at)
				}
			}
			if config.TrafficWindow, config.Auxiliary, err = analysis.load(cmd); err != nil {
				return err
			}
			config.Logger = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
			k, err := spy.Replay(cmd.Context(), config)
			if err != nil {
				return err
			}
			return spy.Export(cmd.OutOrStdout(), k, args[0], tree)
		},
	}
	cmd.Flags().StringVar(&config.Path, "db", defaultAnalyzerDatabase, "the analyzer's SQLite `file`")
	cmd.Flags().StringVar(&at, "at", "", "`time` of interest, in RFC 3339 (default: that of the last report)")
	cmd.Flags().IntVar(&tree, "tree", 0, "which of the parallel trees to write as GraphML, DOT or CSV")
	cmd.Flags().IntVar(&config.Round, "round", 0, "write the finished round with this `number`, from 1")
	cmd.MarkFlagsMutuallyExclusive("at", "round")
	analysis = addAnalysisFlags(cmd)
	return cmd
}
