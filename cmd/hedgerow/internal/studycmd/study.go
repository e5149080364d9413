// Package studycmd is 'hedgerow study'.
package studycmd

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/graphcmd"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/study"
)

// generatedStudyNodes makes the default graph large enough for the paper's grid.
const generatedStudyNodes = 20_000

type studyFlags struct {
	graph     *graphcmd.Flags
	design    study.Design
	nodes     int
	auxiliary string
	out       string
	asJSON    bool
}

// New returns the command.
func New() *cobra.Command {
	f := &studyFlags{design: study.PaperDesign()}
	cmd := &cobra.Command{
		Use:   "study [GRAPH...]",
		Short: "Measure what spies infer over thousands of trees, as the paper does",
		Long: `Places spies on each graph, settles a tree, and counts the members that the spies
infer beyond their own friends; many times over, for every combination of the
listed settings. The defaults are the paper's grid. Without GRAPH it generates one.`,
		Example: `  hedgerow study brightkite.txt.gz --out results
  hedgerow study brightkite.txt.gz --compromised 1000 --sets 1 --runs 1 --engine protocol
  hedgerow study brightkite.txt.gz --compromised 1000 --runs 1 --auxiliary-noise 0,0.1,0.3
  hedgerow study brightkite.txt.gz --compromised 1000 --runs 1 --trees 1,2,3,5 --fail 0.1
  hedgerow study out.arenas-email --compromised 100 --runs 1 --behavior lure --rounds 1,10,100 --trusted-root=false,true`,
		RunE: f.run,
	}
	f.graph = graphcmd.AddFlags(cmd)
	d, flags := &f.design, cmd.Flags()
	flags.IntSliceVar(&d.Compromised, "compromised", d.Compromised, "place spies until `N,...` nodes have one for a friend")
	flags.IntVar(&d.Sets, "sets", d.Sets, "draw `N` sets of spies")
	flags.IntVar(&d.Runs, "runs", d.Runs, "settle `N` trees for each set, with fresh keys and roots")
	flags.Uint64Var(&d.Seed, "seed", d.Seed, "`seed` of everything random")
	flags.StringVar(&d.Root, "root", "", "pin the node of this `NAME` as root (default: drawn for each run)")
	flags.IntVar(&f.nodes, "nodes", 0, fmt.Sprintf("use a connected sample of `N` nodes; without GRAPH, generate N (default: all, or %d)", generatedStudyNodes))
	flags.IntSliceVar(&d.Trees, "trees", d.Trees, "keep `K,...` parallel trees")
	flags.IntSliceVar(&d.Decoys, "decoys", d.Decoys, "give each parent `N,...` phantom children, under enumerated coordinates")
	flags.StringVar(&f.auxiliary, "auxiliary", "", "name pseudonyms from this public `GRAPH`")
	flags.Float64SliceVar(&d.Noise, "auxiliary-noise", nil, "name pseudonyms from the graph itself, or --auxiliary, less a share `P,...` of its links")
	flags.Float64Var(&d.Fail, "fail", 0, "measure delivery after a share `P` of nodes drop packets or crash")
	flags.BoolVar(&d.Probe, "probe", false, "let spies probe with forged tags, under blinded coordinates")
	flags.IntSliceVar(&d.Rounds, "rounds", nil, "add up what the spies learn over `N,...` settled trees (default: 1)")
	flags.Float64SliceVar(&d.Churn, "churn", nil, "in each round, keep a fresh share `P,...` of the members away")
	flags.BoolSliceVar(&d.TrustedRoot, "trusted-root", nil, "let all members trust the root, and demand proofs of depth; =false,true for both")
	flags.Lookup("trusted-root").NoOptDefVal = "true"
	flags.StringVar(&f.out, "out", "", "write study.csv, study.json and SVG charts in `DIR`")
	cli.AddChoicesFlag(cmd, &d.Schemes, "scheme", "coordinates: any of `enumerated,random,blinded`")
	cli.AddChoicesFlag(cmd, &d.Behaviors, "behavior", "spies: any of `honest,leaf,lure`")
	cli.AddChoiceFlag(cmd, &d.Engine, "engine", "`model|protocol`: build each tree directly, or simulate the daemons' state machine")
	cli.AddJSONFlag(cmd, &f.asJSON)
	return cmd
}

func (f *studyFlags) run(cmd *cobra.Command, paths []string) error {
	if cmd.Flags().Changed("nodes") && f.nodes < 2 {
		return errors.New("a study needs links; use --nodes 2 or more")
	}
	if err := f.design.Check(); err != nil {
		return err
	}
	subjects, err := f.subjects(cmd, paths)
	if err != nil {
		return err
	}
	if f.auxiliary != "" {
		if f.design.Auxiliary, _, err = f.graph.Read(cmd, f.auxiliary); err != nil {
			return fmt.Errorf("--auxiliary: %w", err)
		}
	}
	if err := cli.CheckOutDir(f.out); err != nil {
		return err
	}
	progress := cli.NewProgress(cmd)
	results, err := study.Run(cmd.Context(), subjects, f.design, func(graph string, done, total int) {
		progress.Report(cli.Printable(graph), done, total)
	})
	progress.Finish()
	if err != nil {
		return cli.ExplainInterrupt(cmd, err)
	}
	// The results are printed first, so that a full disk does not lose them.
	if f.asJSON {
		err = cli.PrintJSON(cmd, results)
	} else {
		err = printStudy(cmd.OutOrStdout(), results)
	}
	if err != nil || f.out == "" {
		return err
	}
	written, err := results.Write(f.out)
	if err == nil {
		progress.Note("Wrote %s in %s", strings.Join(written, ", "), cli.Printable(f.out))
	}
	return err
}

func (f *studyFlags) subjects(cmd *cobra.Command, paths []string) ([]study.Subject, error) {
	if len(paths) == 0 {
		g, err := graph.Generate(graph.Recipe{Nodes: cmp.Or(f.nodes, generatedStudyNodes), Seed: f.design.Seed})
		return []study.Subject{{Name: "generated", Graph: g}}, err
	}
	var subjects []study.Subject
	for i, path := range paths {
		if slices.Contains(paths[:i], path) {
			return nil, fmt.Errorf("%s is given twice; name each graph once", cli.Printable(path))
		}
		g, err := f.graph.Load(cmd, path, f.nodes, f.design.Seed)
		if err != nil {
			return nil, err
		}
		name := filepath.Base(path)
		if slices.ContainsFunc(paths, func(other string) bool { return other != path && filepath.Base(other) == name }) {
			name = path
		}
		subjects = append(subjects, study.Subject{Name: name, Graph: g})
	}
	return subjects, nil
}
