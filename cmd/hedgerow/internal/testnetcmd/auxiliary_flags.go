package testnetcmd

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/graphcmd"
	"github.com/hedgerow-net/hedgerow/testnet"
)

// auxiliaryFlags ask for the pseudonyms of a testnet to be named.
type auxiliaryFlags struct {
	graph *graphcmd.Flags
	path  string
	noise float64
}

func addAuxiliaryFlags(cmd *cobra.Command, graph *graphcmd.Flags) *auxiliaryFlags {
	f := &auxiliaryFlags{graph: graph}
	cmd.Flags().StringVar(&f.path, "auxiliary", "", "name pseudonyms from this public `GRAPH`")
	cmd.Flags().Float64Var(&f.noise, "auxiliary-noise", 0, "name pseudonyms from the graph itself, or --auxiliary, less a share `P` of its links")
	return f
}

// publicGraph returns nil if nobody is to be named.
func (f *auxiliaryFlags) publicGraph(cmd *cobra.Command) (*testnet.Auxiliary, error) {
	if f.path == "" && !cmd.Flags().Changed("auxiliary-noise") {
		return nil, nil
	}
	public := &testnet.Auxiliary{Noise: f.noise}
	err := public.Check()
	if err == nil && f.path != "" {
		if public.Graph, _, err = f.graph.Read(cmd, f.path); err != nil {
			err = fmt.Errorf("--auxiliary: %w", err)
		}
	}
	return public, err
}
