package testnetcmd

import (
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/inprocess"
)

type testnetRunFlags struct {
	*planFlags
	runner    *runnerFlags
	auxiliary *auxiliaryFlags
	asJSON    bool
}

func newRunCommand() *cobra.Command {
	f := &testnetRunFlags{}
	cmd := &cobra.Command{
		Use:   "run [GRAPH]",
		Short: "Start real nodes, send messages, score what the spies learn, and stop",
		Long: `Starts one daemon for each node in the largest component of GRAPH, or of a
generated social graph. They link to their friends and build the tree; messages
go between random pairs; spies report to an analyzer, and its conclusions are
checked against the truth. All this is done once for each scheme of coordinates.`,
		Example: `  hedgerow testnet run
  hedgerow testnet run out.arenas-email --compromised 100 --messages 2000 --out results
  hedgerow testnet run brightkite.txt.gz --nodes 1000 --behavior leaf --auxiliary-noise 0.1
  hedgerow testnet run --scheme random --behavior lure --rounds 10 --trusted-root`,
		Args: cli.NeedArgs(0, 1, "give one GRAPH, or none for a generated one"),
		RunE: f.run,
	}
	f.planFlags = addPlanFlags(cmd, planDefaults{nodes: 300, messages: 1000, schemes: []embed.Scheme{embed.Enumerated, embed.Random}})
	f.auxiliary = addAuxiliaryFlags(cmd, f.graph)
	cmd.Flags().Float64Var(&f.options.Fail, "fail", 0, "let a share `P` of the nodes fail, and send between the others")
	cli.AddChoiceFlag(cmd, &f.options.Failure, "failure", "`drop|crash`: they silently drop packets, or stop just before the first message (default: drop)")
	cmd.Flags().IntVar(&f.options.Rounds, "rounds", 1, "add up what the spies learn over `N` settled trees")
	cmd.Flags().Float64Var(&f.options.Churn, "churn", 0, "in each round, keep a fresh share `P` of the members away")
	f.runner = addRunnerFlags(cmd, "")
	cli.AddJSONFlag(cmd, &f.asJSON)
	return cmd
}

func (f *testnetRunFlags) run(cmd *cobra.Command, args []string) error {
	if f.options.Failure != "" && f.options.Fail == 0 {
		return errors.New("--failure says how nodes fail; say how many with --fail, such as 0.1")
	}
	if f.options.Rounds == 0 {
		return errNoRound
	}
	public, err := f.auxiliary.publicGraph(cmd)
	if err != nil {
		return err
	}
	plans, err := f.plans(cmd, args)
	if err != nil {
		return err
	}
	if err := cli.CheckOutDir(f.out); err != nil {
		return err
	}
	progress := cli.NewProgress(cmd)
	defer progress.Finish()
	runner, err := f.chooseRunner(cmd, plans[0], progress)
	if err != nil {
		return err
	}
	var results []*testnet.Result
	for _, plan := range plans {
		progress.Note("%s coordinates: %d nodes, %d links", plan.Scheme, plan.Graph.Nodes(), plan.Graph.Links())
		result, err := testnet.Run(cmd.Context(), runner, plan, f.messages, progress.Report)
		if err == nil && public != nil {
			progress.Report("naming", 0, 0)
			err = result.Name(cmd.Context(), *public)
		}
		if err != nil {
			return cli.ExplainInterrupt(cmd, err)
		}
		results = append(results, result)
	}
	progress.Finish()
	// The scores are printed first, so that a full disk does not lose them.
	if err := f.print(cmd, results); err != nil || f.out == "" {
		return err
	}
	if err := testnet.WriteResults(f.out, results...); err != nil {
		return err
	}
	progress.Note("\nOpen %s to see it.", cli.Printable(filepath.Join(f.out, "report.html")))
	return nil
}

func (f *testnetRunFlags) chooseRunner(cmd *cobra.Command, plan *testnet.Plan, progress *cli.Progress) (testnet.Runner, error) {
	if runner, err := f.runner.runner(cmd, f.planFlags); runner != nil || err != nil {
		return runner, err
	}
	transport, why, err := inprocess.Fit(plan, f.transport)
	if why != "" {
		progress.Note("%s", why)
	}
	return inprocess.Runner{Transport: transport}, err
}

func (f *testnetRunFlags) print(cmd *cobra.Command, results []*testnet.Result) error {
	var report struct {
		Runs []testnet.Score `json:"runs"`
	}
	for _, result := range results {
		report.Runs = append(report.Runs, result.Score)
	}
	if f.asJSON {
		return cli.PrintJSON(cmd, report)
	}
	fmt.Fprintln(cmd.ErrOrStderr())
	return printScores(cmd.OutOrStdout(), report.Runs...)
}
