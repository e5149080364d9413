package graphcmd

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// graphInfo is the output of 'graph info'. The shape is the largest component's.
type graphInfo struct {
	Nodes              int `json:"nodes"`
	Links              int `json:"links"`
	MaxDegree          int `json:"max_degree"`
	IsolatedNodes      int `json:"isolated_nodes"`
	ComponentNodes     int `json:"component_nodes"`
	ComponentLinks     int `json:"component_links"`
	ComponentMaxDegree int `json:"component_max_degree"`
	graph.Shape
	graph.Report
}

func newInfoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "info GRAPH",
		Short: "Show how a graph file is read, its size and its shape",
		Long: `Show how a graph file is read, what is dropped from it, and the shape of its
largest component, which is what testnets and studies run on.

GRAPH is an edge list (SNAP, KONECT, CSV, TSV), Matrix Market, METIS, GML,
GraphML, GEXF, Pajek, LGL, DOT or JSON. It may be inside gzip, bzip2, zip or
tar, and - is standard input. Every command that takes a graph has these flags.`,
		Example: "  hedgerow graph info brightkite.txt.gz\n  hedgerow graph info signatures.csv --columns signer,signee --mutual",
		Args:    oneGraph,
	}
	var asJSON bool
	input := addAllGraphFlags(cmd)
	seed := cmd.Flags().Uint64("seed", 1, "the seed for sampling path lengths")
	cli.AddJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		g, report, err := input.Read(cmd, args[0])
		if err != nil {
			return err
		}
		info, err := interruptibly(cmd, func() (graphInfo, error) { return describeGraph(g, report, *seed), nil })
		if err != nil {
			return err
		}
		if asJSON {
			return cli.PrintJSON(cmd, info)
		}
		return info.print(cmd.OutOrStdout())
	}
	return cmd
}

func describeGraph(g *graph.Graph, report graph.Report, seed uint64) graphInfo {
	component := g.LargestComponent()
	info := graphInfo{
		Nodes: g.Nodes(), Links: g.Links(), MaxDegree: g.MaxDegree(),
		ComponentNodes: component.Nodes(), ComponentLinks: component.Links(), ComponentMaxDegree: component.MaxDegree(),
		Shape: component.Measure(seed), Report: report,
	}
	for n := range graph.Node(g.Nodes()) {
		if g.Degree(n) == 0 {
			info.IsolatedNodes++
		}
	}
	return info
}

func (i graphInfo) print(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Read as %s, %s", i.Format, cli.Printable(i.Encoding))
	if len(i.Containers) > 0 {
		fmt.Fprintf(table, ", from %s", strings.Join(i.Containers, " > "))
	}
	if i.Member != "" {
		fmt.Fprintf(table, " > %s", cli.Printable(i.Member))
	}
	fmt.Fprintf(table, "\n\nWhole graph\n  Nodes\t%d\n  Links\t%d\n", i.Nodes, i.Links)
	apart := "not connected to the largest component"
	if i.IsolatedNodes > 0 {
		apart += fmt.Sprintf(" (%d with no link at all)", i.IsolatedNodes)
	}
	for _, dropped := range []struct {
		count     int
		what, why string
	}{
		{i.Dropped.Loops, "Loops dropped", "from a node to itself"},
		{i.Dropped.Repeats, "Repeats dropped", "a link given again, in either direction"},
		{i.Dropped.OneWay, "One-way links dropped", "because of --mutual"},
		{i.Nodes - i.ComponentNodes, "Nodes left out", apart},
	} {
		if dropped.count > 0 {
			fmt.Fprintf(table, "  %s\t%d\t%s\n", dropped.what, dropped.count, dropped.why)
		}
	}
	paths := "over all pairs"
	if i.PathSources < i.ComponentNodes {
		paths = fmt.Sprintf("from %d random nodes; standard error %.2f", i.PathSources, i.PathError)
	}
	fmt.Fprintf(table, "\nLargest component, which testnets and studies use\n  Nodes\t%d\n  Links\t%d\n", i.ComponentNodes, i.ComponentLinks)
	fmt.Fprintf(table, "  Mean degree\t%.2f\n  Median degree\t%g\n  Maximum degree\t%d\n", i.MeanDegree, i.MedianDegree, i.ComponentMaxDegree)
	fmt.Fprintf(table, "  Mean path length\t%.2f\t%s\n", i.MeanPathLength, paths)
	fmt.Fprintf(table, "  Clustering\t%.3f\tmean local coefficient of nodes with two friends or more\n", i.Clustering)
	fmt.Fprintf(table, "  Clustering, all nodes\t%.3f\tthe same, with 0 for nodes with one friend\n", i.ClusteringAll)
	fmt.Fprintf(table, "  Transitivity\t%.3f\tglobal coefficient\n", i.Transitivity)
	return table.Flush()
}
