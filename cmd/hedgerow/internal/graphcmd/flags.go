package graphcmd

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Flags is how every command reads a GRAPH argument.
type Flags struct {
	options graph.ReadOptions
}

// AddFlags adds the flags of the reader. Few files need them, and an error
// names the one that does, so the help of a busy command lists only two.
func AddFlags(cmd *cobra.Command) *Flags {
	f := addAllGraphFlags(cmd)
	for _, name := range []string{"member", "encoding", "skip-lines", "ids", "delimiter", "columns", "header", "comments", "lists", "missing"} {
		cmd.Flags().Lookup(name).Hidden = true
	}
	cmd.Flags().Lookup("format").Usage = "read graphs as this `format`; 'hedgerow graph info --help' has the formats and more such flags"
	return f
}

func addAllGraphFlags(cmd *cobra.Command) *Flags {
	f, flags := &Flags{}, cmd.Flags()
	flags.BoolVar(&f.options.Mutual, "mutual", false, "keep only the links that the graph gives in both directions")
	flags.StringVar(&f.options.Format, "format", "", "read as this `format`: "+strings.Join(graph.Formats(), ", ")+" (default: by content)")
	flags.StringVar(&f.options.Member, "member", "", "read this `file` of a zip or tar archive")
	flags.StringVar(&f.options.Encoding, "encoding", "", "read text in this `encoding`, such as windows-1251 or shift_jis")
	flags.IntVar(&f.options.SkipLines, "skip-lines", 0, "ignore the first `N` lines")
	flags.BoolVar(&f.options.IDs, "ids", false, "name nodes by their ids, even if they have labels")
	flags.StringVar(&f.options.Delimiter, "delimiter", "", "edge lists: the `signs` between columns, or tab or space")
	flags.StringVar(&f.options.Columns, "columns", "", "edge lists: the columns `A,B` of a link's ends, by number or heading; A,B,C... for a person and several friends")
	flags.StringVar(&f.options.Header, "header", "", "edge lists: whether the first row is a header, `yes|no`")
	flags.StringVar(&f.options.Comments, "comments", "", "edge lists: the `characters` that start a comment line, or none (default: # and %)")
	flags.StringVar(&f.options.Lists, "lists", "", "edge lists: the `sign` between the friends in one cell, or space or none (default: by content)")
	flags.StringVar(&f.options.Missing, "missing", "", "edge lists: the `words` for an empty cell, such as NA,-99, or none (default: NA, NULL and the like)")
	return f
}

// Read returns the whole graph at path; "-" is standard input. What the reader
// skipped or assumed goes to standard error.
func (f *Flags) Read(cmd *cobra.Command, path string) (*graph.Graph, graph.Report, error) {
	var report graph.Report
	g, err := interruptibly(cmd, func() (g *graph.Graph, err error) {
		if path == "-" {
			g, report, err = graph.Read(cmd.InOrStdin(), "standard input", f.options)
		} else {
			g, report, err = graph.ReadFile(path, f.options)
		}
		return g, err
	})
	if err != nil {
		return nil, graph.Report{}, err
	}
	if report.Columns != "" {
		fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s\n", cli.Printable(path), report.Columns)
	}
	for _, note := range report.Notes {
		fmt.Fprintf(cmd.ErrOrStderr(), "note: %s: %s\n", cli.Printable(path), note)
	}
	return g, report, nil
}

// interruptibly gives up on work that takes no context, such as reading a
// terminal, when the command is interrupted. The process is about to end then.
func interruptibly[T any](cmd *cobra.Command, work func() (T, error)) (none T, _ error) {
	var result T
	done := make(chan error, 1)
	go func() {
		var err error
		result, err = work()
		done <- err
	}()
	select {
	case err := <-done:
		return result, err
	case <-cmd.Context().Done():
		return none, context.Cause(cmd.Context())
	}
}

// Load returns the largest component of the graph at path, or a sample of it
// if nodes is not zero.
func (f *Flags) Load(cmd *cobra.Command, path string, nodes int, seed uint64) (*graph.Graph, error) {
	whole, _, err := f.Read(cmd, path)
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
