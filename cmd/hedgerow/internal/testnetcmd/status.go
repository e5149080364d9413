package testnetcmd

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

func newStatusCommand() *cobra.Command {
	var all bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show a testnet's nodes, links, root and URLs",
		Example: `  hedgerow testnet status --name bright
  hedgerow testnet status --all     # a row for each node`,
		Args: cobra.NoArgs,
	}
	f := addTargetFlags(cmd)
	cmd.Flags().BoolVar(&all, "all", false, "list every node; --json always does")
	cmd.RunE = f.onTestnet(func(cmd *cobra.Command, _ []string, t *deploy.Testnet, _ *cli.Progress) error {
		status, err := t.Status(cmd.Context())
		if err != nil {
			return err
		}
		if f.asJSON {
			return cli.PrintJSON(cmd, status)
		}
		if err := printTestnetStatus(cmd.OutOrStdout(), status); err != nil || !all || len(status.Members) == 0 {
			return err
		}
		return printMembers(cmd.OutOrStdout(), status.Members)
	})
	return cmd
}

func printTestnetStatus(out io.Writer, s *deploy.Status) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(label, value string) {
		if value != "" {
			fmt.Fprintf(table, "%s\t%s\n", label, value)
		}
	}
	row("Testnet", fmt.Sprintf("%s is %s (%s runner, %s coordinates, seed %d)", s.Name, s.State, s.Runner, s.Scheme, s.Seed))
	if s.State == deploy.Up {
		names, depth := map[string][]string{}, 0
		for _, m := range s.Members {
			group := string(m.State)
			if m.Problem != "" {
				group = "silent"
			}
			names[group] = append(names[group], m.Name)
			if m.Spy {
				names["spy"] = append(names["spy"], m.Name)
			}
			if m.Coordinate != nil {
				depth = max(depth, m.Coordinate.Depth())
			}
		}
		row("Nodes", fmt.Sprintf("%d of %d running, started in %.1f s", len(names[string(deploy.Running)]), s.Nodes, s.SettleSeconds))
		for _, group := range []string{string(deploy.Killed), string(deploy.Paused), string(deploy.Crashed), string(deploy.Lost), "silent"} {
			row("  "+group, cli.SomeNames(names[group]))
		}
		row("Links", fmt.Sprintf("%d of %d up, %d cut", s.LinksUp, s.Links, len(s.Cut)))
		row("  each way", describeLine(s.Settings))
		row("Tree", fmt.Sprintf("%s, %s, depth %d", map[bool]string{true: "settled", false: "not settled"}[s.Settled], describeRoots(s.Roots), depth))
		row("Spies", cmp.Or(cli.SomeNames(names["spy"]), "none"))
	}
	if s.Traffic.Sent > 0 {
		row("Messages", fmt.Sprintf("%d of %d delivered", s.Traffic.Delivered, s.Traffic.Sent))
	}
	row("Page", s.Page)
	row("Prometheus", s.Prometheus)
	row("Grafana", s.Grafana)
	for _, warning := range s.Warnings {
		row("Warning", cli.Printable(warning))
	}
	row("Folder", cli.Printable(s.Folder))
	return table.Flush()
}

func describeRoots(roots []string) string {
	switch len(roots) {
	case 0:
		return "no root"
	case 1:
		return "root " + cli.Printable(roots[0])
	}
	return fmt.Sprintf("%d parts with the roots %s", len(roots), cli.SomeNames(roots))
}

func printMembers(out io.Writer, members []deploy.Member) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nNODE\tSERVICE\tROLE\tSTATE\tLINKS\tDEPTH\tPARENT")
	for _, m := range members {
		role, depth := "member", "-"
		if m.Spy {
			role = "spy"
		}
		if m.Coordinate != nil {
			depth = strconv.Itoa(m.Coordinate.Depth())
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%d/%d\t%s\t%s\n",
			cli.Printable(m.Name), m.Service, role, m.State, m.Links, m.Friends, depth, cli.Printable(cmp.Or(m.Problem, m.Parent, "-")))
	}
	return table.Flush()
}

func newListCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "ls",
		Aliases: []string{"list"},
		Short:   "List the testnets",
		Example: "  hedgerow testnet ls",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			home, err := deploy.DefaultHome()
			if err != nil {
				return err
			}
			testnets, err := home.List(cmd.Context())
			switch {
			case err != nil:
				return err
			case asJSON:
				return cli.PrintJSON(cmd, map[string][]deploy.Summary{"testnets": testnets})
			case len(testnets) == 0:
				fmt.Fprintln(cmd.ErrOrStderr(), "There is no testnet; start one with 'hedgerow testnet up'.")
				return nil
			}
			return printTestnets(cmd.OutOrStdout(), testnets)
		},
	}
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}

func printTestnets(out io.Writer, testnets []deploy.Summary) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NAME\tRUNNER\tSTATE\tNODES\tCREATED\tPAGE")
	for _, t := range testnets {
		if t.Problem != "" {
			fmt.Fprintf(table, "%s\t-\t%s\t-\t-\t%s\n", t.Name, t.State, cli.Printable(t.Problem))
			continue
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\t%s\n", t.Name, t.Runner, t.State, t.Nodes, t.Created.Local().Format(time.DateTime), cmp.Or(t.Page, "-"))
	}
	return table.Flush()
}
