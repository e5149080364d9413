package nodecmd

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
)

type pingFlags struct {
	node     *nodeFlags
	count    int
	interval time.Duration
	asJSON   bool
}

func newPingCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "ping TO",
		Short:   "Measure round trips to a contact, a card or an address",
		Example: "  hedgerow ping bob --count 10",
		Args:    cli.NeedArgs(1, 1, "give one contact, card or address, in quotes if it has spaces"),
	}
	f := &pingFlags{node: addNodeFlags(cmd)}
	cmd.ValidArgsFunction = f.node.completeContacts()
	cmd.Flags().IntVarP(&f.count, "count", "c", 4, "stop after `N` round trips")
	cmd.Flags().DurationVar(&f.interval, "interval", 250*time.Millisecond, "the `DURATION` between them")
	cli.AddJSONFlag(cmd, &f.asJSON)
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) }
	return cmd
}

func (f *pingFlags) run(cmd *cobra.Command, recipient string) error {
	if f.count < 1 {
		return errors.New("--count must be 1 or more")
	}
	to, err := daemon.ParseRecipient(recipient)
	if err != nil {
		return err
	}
	client, _, err := f.node.connect(cmd)
	if err != nil {
		return err
	}
	var seconds []float64
	for ctx, wait := cmd.Context(), time.Duration(0); len(seconds) < f.count; wait = f.interval {
		select {
		case <-time.After(wait):
		case <-ctx.Done():
		}
		roundTrip, err := client.PingTo(ctx, to)
		if ctx.Err() != nil && len(seconds) > 0 {
			break
		} else if err != nil {
			return err
		}
		seconds = append(seconds, roundTrip.Seconds())
		if !f.asJSON {
			fmt.Fprintf(cmd.OutOrStdout(), "reply %d: %s\n", len(seconds), milliseconds(roundTrip.Seconds()))
		}
	}
	sorted := slices.Sorted(slices.Values(seconds))
	least, median, most := sorted[0], sorted[len(sorted)/2], sorted[len(sorted)-1]
	if f.asJSON {
		return cli.PrintJSON(cmd, struct {
			RoundTrips []float64 `json:"round_trip_seconds"`
			Median     float64   `json:"median_seconds"`
		}{seconds, median})
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "round trip: least %s, median %s, most %s\n", milliseconds(least), milliseconds(median), milliseconds(most))
	return err
}
