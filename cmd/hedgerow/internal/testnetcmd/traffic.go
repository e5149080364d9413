package testnetcmd

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

type trafficFlags struct {
	*targetFlags
	rate     float64
	duration time.Duration
	messages int
}

func newTrafficCommand() *cobra.Command {
	f := &trafficFlags{}
	cmd := &cobra.Command{
		Use:   "traffic",
		Short: "Send messages between random nodes",
		Long: `Sends messages between random nodes that can reach each other, and adds them to
the score. Faults may be made from another terminal meanwhile. Ctrl-C ends it early.`,
		Example: `  hedgerow testnet traffic --rate 50 --duration 5m
  hedgerow testnet traffic --messages 1000     # as fast as they arrive`,
		Args: cobra.NoArgs,
	}
	f.targetFlags = addTargetFlags(cmd)
	cmd.Flags().Float64Var(&f.rate, "rate", 20, "send `N` messages a second")
	cmd.Flags().DurationVar(&f.duration, "duration", 10*time.Second, "send for this `long`")
	cmd.Flags().IntVar(&f.messages, "messages", 0, "send `N` messages instead, at full speed unless --rate is given")
	cmd.PreRunE = f.resolve
	cmd.RunE = f.onTestnet(f.run)
	return cmd
}

// resolve turns the flags into a number of messages and a rate.
func (f *trafficFlags) resolve(cmd *cobra.Command, _ []string) error {
	given := cmd.Flags().Changed
	switch {
	case given("messages") && given("duration"):
		return errors.New("--messages and --duration both say when to stop; give one of them")
	case !(f.rate >= 0.001 && f.rate <= 1e6):
		return errors.New("--rate is in messages a second; use 0.001 to 1000000")
	case f.duration <= 0, given("messages") && f.messages <= 0:
		return errors.New("there is nothing to send; give --duration or --messages a value above 0")
	case !given("messages"):
		f.messages = int(min(math.Ceil(f.rate*f.duration.Seconds()), math.MaxInt32))
	case !given("rate"):
		f.rate, f.duration = 0, 0
	default:
		f.duration = 0
	}
	return nil
}

func (f *trafficFlags) run(cmd *cobra.Command, _ []string, t *deploy.Testnet, progress *cli.Progress) error {
	began := time.Now()
	traffic, err := t.Traffic(cmd.Context(), deploy.Load{Messages: f.messages, Rate: f.rate, Duration: f.duration}, progress.Report)
	if err != nil && (cmd.Context().Err() == nil || traffic.Sent == 0) {
		return err
	}
	progress.Finish()
	seconds := time.Since(began).Seconds()
	if f.asJSON {
		return cli.PrintJSON(cmd, struct {
			testnet.Traffic
			Stretch float64 `json:"stretch"`
			Seconds float64 `json:"seconds"`
		}{traffic, traffic.Stretch(), seconds})
	}
	if traffic.FirstFailure != "" {
		defer progress.Note("The first that was lost: %s", cli.Printable(traffic.FirstFailure))
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Delivered %d of %s in %.1f s, on paths %.2f times the shortest.\n",
		traffic.Delivered, counted(traffic.Sent, "message", "messages"), seconds, traffic.Stretch())
	return err
}
