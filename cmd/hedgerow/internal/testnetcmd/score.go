package testnetcmd

import (
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/graphcmd"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

func newScoreCommand() *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Use:   "score",
		Short: "Check what the spies know now against the truth",
		Long: `Checks what the spies know now against the truth, and writes truth.json,
knowledge.json, score.json and report.html. Messages count from the start of the
testnet; what the spies learn from them counts from the last fault.`,
		Example: `  hedgerow testnet score --name bright
  hedgerow testnet score --auxiliary-noise 0.1 --out results`,
		Args: cobra.NoArgs,
	}
	f, auxiliary := addTargetFlags(cmd), addAuxiliaryFlags(cmd, graphcmd.AddFlags(cmd))
	cmd.Flags().StringVar(&out, "out", "", "write the results under `DIR` too")
	cmd.RunE = f.onTestnet(func(cmd *cobra.Command, _ []string, t *deploy.Testnet, progress *cli.Progress) error {
		public, err := auxiliary.publicGraph(cmd)
		if err != nil {
			return err
		}
		if err := cli.CheckOutDir(out); err != nil {
			return err
		}
		result, err := t.Score(cmd.Context(), public, progress.Report)
		if err != nil {
			return err
		}
		dir := t.Results()
		if out != "" {
			if dir, err = out, testnet.WriteResults(out, result); err != nil {
				return err
			}
		}
		progress.Note("")
		if f.asJSON {
			return cli.PrintJSON(cmd, result.Score)
		}
		defer progress.Note("\nOpen %s to see it.", cli.Printable(filepath.Join(dir, "report.html")))
		return printScores(cmd.OutOrStdout(), result.Score)
	})
	return cmd
}
