package graphcmd

import (
	"errors"

	"github.com/spf13/cobra"
)

func newSampleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sample GRAPH --nodes N",
		Short: "Write a connected sample that keeps hubs and clustering",
		Long: `Write the nodes that a random walk meets first, and all links among them.
It is the sample that 'testnet run' takes with the same --nodes and --seed.`,
		Example: "  hedgerow graph sample brightkite.txt.gz --nodes 1000 --out small.txt",
		Args:    oneGraph,
	}
	input, output := addAllGraphFlags(cmd), addGraphOutput(cmd)
	nodes := cmd.Flags().Int("nodes", 0, "take `N` nodes")
	seed := cmd.Flags().Uint64("seed", 1, "the seed of the walk")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *nodes == 0 {
			return errors.New("the sample has no size; give --nodes, at least 2")
		}
		sample, err := input.Load(cmd, args[0], *nodes, *seed)
		if err != nil {
			return err
		}
		return output.write(cmd, sample)
	}
	return cmd
}
