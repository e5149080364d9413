package graphcmd

import (
	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

func newGenerateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate",
		Short: "Write a generated graph",
		Example: `  hedgerow graph generate --nodes 100000 --out social.txt.gz
  hedgerow graph generate --model line --nodes 100 | hedgerow testnet run -`,
		Args: cobra.NoArgs,
	}
	var recipe graph.Recipe
	output := addGraphOutput(cmd)
	cmd.Flags().StringVar((*string)(&recipe.Model), "model", string(graph.Social), "social, barabasi-albert, line, star or complete")
	cmd.Flags().IntVar(&recipe.Nodes, "nodes", 1000, "the number of nodes")
	cmd.Flags().IntVar(&recipe.Degree, "degree", 8, "the mean number of friends, for social and barabasi-albert")
	cmd.Flags().Uint64Var(&recipe.Seed, "seed", 1, "the seed of every random choice")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		g, err := interruptibly(cmd, func() (*graph.Graph, error) { return graph.Generate(recipe) })
		if err != nil {
			return err
		}
		return output.write(cmd, g)
	}
	return cmd
}
