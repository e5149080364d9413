package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// graphFlags is how every command reads a GRAPH argument.
type graphFlags struct {
	options graph.ReadOptions
}

func addGraphFlags(_ *cobra.Command) *graphFlags {
	return &graphFlags{}
}

// read returns the whole graph at path; "-" is standard input.
func (f *graphFlags) read(cmd *cobra.Command, path string) (*graph.Graph, graph.Report, error) {
	if path == "-" {
		return graph.Read(cmd.InOrStdin(), "standard input", f.options)
	}
	return graph.ReadFile(path, f.options)
}

// load returns the largest component of the graph at path, or a sample of it
// if nodes is not zero.
func (f *graphFlags) load(cmd *cobra.Command, path string, nodes int, seed uint64) (*graph.Graph, error) {
	whole, _, err := f.read(cmd, path)
	if err != nil {
		return nil, err
	}
	if nodes == 0 {
		return whole.LargestComponent(), nil
	}
	sample, err := whole.Sample(nodes, seed)
	if err != nil {
		return nil, fmt.Errorf("%w; change --nodes", err)
	}
	return sample, nil
}
