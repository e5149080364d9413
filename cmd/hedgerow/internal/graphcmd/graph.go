// Package graphcmd is 'hedgerow graph', and the flags with which any command reads a graph.
package graphcmd

import (
	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
)

// New returns the command, with its verbs.
func New() *cobra.Command {
	cmd := cli.NewGroup("graph", "Describe, sample and generate social graphs",
		newInfoCommand(), newSampleCommand(), newGenerateCommand())
	return cmd
}

var oneGraph = cli.NeedArgs(1, 1, "give one graph file, or - for standard input")
