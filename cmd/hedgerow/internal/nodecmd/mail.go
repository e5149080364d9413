package nodecmd

import (
	"context"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

// What the commands for cards, contacts and the outbox share.

// withMail gives use a client, whether or not the daemon runs.
func (f *nodeFlags) withMail(cmd *cobra.Command, use func(*control.Client) error) error {
	return f.liveOrStored(cmd, use, func(home *folder.Folder) error { return control.WithoutDaemon(home, use) })
}

func askMail[Reply any](cmd *cobra.Command, node *nodeFlags, ask func(*control.Client) (Reply, error)) (reply Reply, err error) {
	err = node.withMail(cmd, func(client *control.Client) (err error) {
		reply, err = ask(client)
		return err
	})
	return reply, err
}

// newListCommand prints a table, or one JSON object with the list under that field.
func newListCommand[Row any](field, short, ifEmpty string, list func(*cobra.Command) ([]Row, error), printRow func(io.Writer, Row)) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{Use: "list", Short: short, Args: cobra.NoArgs}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		rows, err := list(cmd)
		switch {
		case err != nil:
			return err
		case asJSON:
			return cli.PrintJSON(cmd, map[string][]Row{field: rows})
		case len(rows) == 0:
			fmt.Fprintln(cmd.ErrOrStderr(), ifEmpty)
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		for _, row := range rows {
			printRow(table, row)
		}
		return table.Flush()
	}
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}

// newRemovalCommand completes a command that removes its one argument. The word done says so.
func newRemovalCommand(node *nodeFlags, cmd *cobra.Command, done string, remove func(*control.Client, context.Context, string) error) *cobra.Command {
	var asJSON bool
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := node.withMail(cmd, func(client *control.Client) error { return remove(client, cmd.Context(), args[0]) }); err != nil {
			return err
		}
		if asJSON {
			return cli.PrintJSON(cmd, map[string]string{done: args[0]})
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s%s %s.\n", strings.ToUpper(done[:1]), done[1:], cli.Printable(args[0]))
		return err
	}
	cli.AddJSONFlag(cmd, &asJSON)
	return cmd
}

// completeFrom offers names that a shell can take as they are.
func completeFrom[Row any](list func(*cobra.Command) ([]Row, error), nameOf func(Row) string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
		rows, _ := list(cmd) // a completion has no way to complain
		for _, row := range rows {
			if name := nameOf(row); cli.Printable(name) == name && strings.HasPrefix(name, typed) {
				names = append(names, name)
			}
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}

func firstArgument(complete cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return complete(cmd, args, typed)
	}
}
