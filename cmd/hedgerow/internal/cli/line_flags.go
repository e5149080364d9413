package cli

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/internal/slowline"
)

// AddLineFlags adds the flags that slow links, for a testnet or for one of its daemons.
func AddLineFlags(cmd *cobra.Command, delay *time.Duration, rate *int64) {
	cmd.Flags().DurationVar(delay, "link-delay", 0, "delay each link by this `DURATION` one way, such as 50ms")
	cmd.Flags().Var((*rateFlag)(rate), "link-rate", "limit each link to so many `BITS` a second each way, such as 8M or 256k")
}

type rateFlag int64

func (f *rateFlag) Set(text string) error {
	rate, err := slowline.ParseRate(text)
	*f = rateFlag(rate)
	return err
}

func (f *rateFlag) String() string { return slowline.Rate(*f).String() }
func (*rateFlag) Type() string     { return "rate" }
