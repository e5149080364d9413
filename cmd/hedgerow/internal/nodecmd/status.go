package nodecmd

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
)

func newStatusCommand() *cobra.Command {
	var asJSON, mustBeReady bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show the node's place in each tree, and the link to each friend",
		Example: `  hedgerow status
  hedgerow status --ready    # for scripts and health checks`,
		Args: cobra.NoArgs,
	}
	node := addNodeFlags(cmd)
	cli.AddJSONFlag(cmd, &asJSON)
	cmd.Flags().BoolVar(&mustBeReady, "ready", false, "print nothing, and fail unless the node is in a tree with a friend")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		_, status, err := node.connect(cmd)
		switch {
		case err != nil:
			return err
		case mustBeReady && !status.Ready:
			return errors.New("the node is not in a tree with any friend; 'hedgerow status' says why")
		case asJSON:
			return cli.PrintJSON(cmd, status)
		case mustBeReady:
			return nil
		}
		return printStatus(cmd.OutOrStdout(), status)
	}
	return cmd
}

func printStatus(out io.Writer, status control.Status) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "peer ID\t%s\n", status.ID)
	fmt.Fprintf(table, "listening\t%s\n", cmp.Or(strings.Join(status.Listening, " "), "no; it only dials"))
	if len(status.Mapped) > 0 {
		fmt.Fprintf(table, "mapped\t%s\n", strings.Join(status.Mapped, " "))
	}
	fmt.Fprintf(table, "metrics\t%s\n", cmp.Or(status.Metrics, "off"))
	printMail(table, status.Status)
	if !status.MovedAt.IsZero() {
		fmt.Fprintf(table, "moved\t%s ago; cards follow, but addresses made elsewhere do not work\n", time.Since(status.MovedAt).Round(time.Second))
	}
	if len(status.NeedsRestart) > 0 {
		fmt.Fprintf(table, "restart\tneeded for the config's new %s\n", strings.Join(status.NeedsRestart, ", "))
	}
	for _, view := range status.Views {
		fmt.Fprintf(table, "\t\ntree\t%d, with %s coordinates\n", view.Tree, status.Scheme)
		printView(table, view)
		if slices.Contains(status.MintingStalled, view.Tree) {
			fmt.Fprintln(table, "minting\tstalled: the parent grants no prefixes, so no address can be made in this tree")
		}
		printTrust(table, view, status.TrustedRoots > 0)
	}
	if len(status.Friends) == 0 {
		fmt.Fprintln(table, "\nNo friends yet; see 'hedgerow friend add --help'.")
		return table.Flush()
	}
	fmt.Fprintln(table, "\nFRIEND\tSTATE\tPATH\tROUND TRIP\tNEXT TRY\tLAST ERROR")
	for _, f := range status.Friends {
		roundTrip, nextTry := "-", "-"
		if f.RoundTripSeconds > 0 {
			roundTrip = milliseconds(f.RoundTripSeconds)
		}
		if wait := time.Until(f.NextTry); wait > 0 {
			nextTry = fmt.Sprintf("in %.1f s", wait.Seconds())
		} else if !f.NextTry.IsZero() {
			nextTry = "now"
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%s\n", cli.Printable(f.Name), f.State, pathOf(f), roundTrip, nextTry, cmp.Or(cli.Printable(f.LastError), "-"))
	}
	for _, f := range status.Friends {
		printWarnings(table, f)
	}
	return table.Flush()
}

func printMail(table io.Writer, status daemon.Status) {
	fmt.Fprintf(table, "inbox\t%d unread\n", status.Inbox)
	if outbox := status.Outbox; outbox.Waiting+outbox.GivenUp > 0 {
		fmt.Fprintf(table, "outbox\t%d waiting, %d given up on; see 'hedgerow outbox list'\n", outbox.Waiting, outbox.GivenUp)
	}
	if cards := status.Cards; cards.Own > 0 {
		fmt.Fprintf(table, "cards\t%d, of which %d can be looked up\n", cards.Own, cards.Published)
	}
}

func pathOf(f daemon.FriendStatus) string {
	if f.Relayed {
		return f.Transport + ", relayed by " + cli.Printable(f.Via)
	}
	return cmp.Or(f.Transport, "-")
}

func printWarnings(out io.Writer, f daemon.FriendStatus) {
	if f.Apart != "" {
		fmt.Fprintf(out, "\n%s is linked, but kept out of this node's tree: %s.\n", cli.Printable(f.Name), cli.Printable(f.Apart))
	}
	if f.PunchError != "" {
		fmt.Fprintf(out, "\nThe link to %s stays relayed until a hole punch succeeds. The last one failed: %s.\n", cli.Printable(f.Name), cli.Printable(f.PunchError))
	}
	if left := time.Until(f.HeldUntil); left > 0 {
		fmt.Fprintf(out, "\n%s is held for %.0f s more: its link or root kept changing, so this node will not follow it to another root.\n",
			cli.Printable(f.Name), math.Ceil(left.Seconds()))
	}
	if f.KeyRunsTwice {
		fmt.Fprintf(out, "\nThe key of %s seems to run twice, so its mail is split: two daemons keep taking the link from each other. One must stop.\n", cli.Printable(f.Name))
	}
}

func printView(table io.Writer, view daemon.View) {
	parent := "none: this node is the root"
	if view.Position == nil {
		parent = "none: looking for a way back to the root"
	}
	if at := slices.IndexFunc(view.Friends, func(f daemon.Neighbor) bool { return f.ID == view.Parent }); at >= 0 {
		parent = cli.Printable(view.Friends[at].Name)
	}
	fmt.Fprintf(table, "parent\t%s\n", parent)
	if view.Position == nil {
		fmt.Fprintln(table, "coordinate\tnone yet")
		return
	}
	coordinate := view.Position.Coordinate
	fmt.Fprintf(table, "root\t%s\n", view.Position.Root)
	if !view.Directory {
		fmt.Fprintln(table, "directory\tnone: the root runs a release without one, so cards cannot be looked up")
	}
	fmt.Fprintf(table, "coordinate\t(%s), depth %d\n", coordinate, coordinate.Depth())
}

func milliseconds(seconds float64) string { return fmt.Sprintf("%.2f ms", seconds*1000) }
