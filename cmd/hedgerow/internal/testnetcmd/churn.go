package testnetcmd

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

func newChurnCommand() *cobra.Command {
	var churn deploy.Churn
	cmd := &cobra.Command{
		Use:   "churn",
		Short: "Show the spies one tree after another, and score what they add up",
		Long: `Plays rounds. In each a fresh share of the members is stopped, the tree settles,
and what the spies know is checked against the truth. The root and the spies
stay. Spies of a testnet with --behavior lure take a turn in each round.
Afterwards everybody is back, and the score covers all rounds so far.`,
		Example: `  hedgerow testnet churn --rounds 10 --churn 0.1
  hedgerow testnet churn --rounds 20 --churn 0     # only the lure moves the tree`,
		Args: cobra.NoArgs,
	}
	f := addTargetFlags(cmd)
	cmd.Flags().IntVar(&churn.Rounds, "rounds", 1, "play `N` rounds")
	cmd.Flags().Float64Var(&churn.Share, "churn", 0.1, "in each, keep a fresh share `P` of the members away")
	cmd.Flags().IntVar(&churn.Messages, "messages", 0, "in each, send `N` messages between random nodes")
	cmd.RunE = f.onTestnet(func(cmd *cobra.Command, _ []string, t *deploy.Testnet, progress *cli.Progress) error {
		if churn.Rounds == 0 {
			return errNoRound
		}
		if churn.Messages < 0 {
			return errors.New("--messages is a count; use 0 or more")
		}
		result, err := t.Churn(cmd.Context(), churn, progress.Report)
		if err != nil {
			return err
		}
		progress.Note("")
		if f.asJSON {
			return cli.PrintJSON(cmd, result.Score)
		}
		defer progress.Note("\nOpen %s to see it.", cli.Printable(filepath.Join(t.Results(), "report.html")))
		return printScores(cmd.OutOrStdout(), result.Score)
	})
	return cmd
}

var errNoRound = fmt.Errorf("--rounds is out of range; use 1 to %d", testnet.MaxRounds)
