package main

import "github.com/spf13/cobra"

func newGraphCommand() *cobra.Command {
	cmd := newGroupCommand("graph", "Describe, sample and generate social graphs",
		newGraphInfoCommand(), newGraphSampleCommand(), newGraphGenerateCommand())
	cmd.GroupID = groupResearch
	return cmd
}

var oneGraph = needArgs(1, 1, "give one graph file, or - for standard input")
