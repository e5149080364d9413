package testnetcmd

import (
	"cmp"
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// targetFlags are the flags of every verb that acts on a named testnet.
type targetFlags struct {
	name   string
	asJSON bool
}

func addTargetFlags(cmd *cobra.Command) *targetFlags {
	f := &targetFlags{}
	cmd.Flags().StringVar(&f.name, "name", cmp.Or(os.Getenv("HEDGEROW_TESTNET"), "default"), "`NAME` of the testnet; $HEDGEROW_TESTNET sets the default")
	cli.AddJSONFlag(cmd, &f.asJSON)
	return f
}

// onTestnet makes the RunE of a verb that needs the testnet open.
func (f *targetFlags) onTestnet(run func(cmd *cobra.Command, args []string, t *deploy.Testnet, progress *cli.Progress) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		home, err := deploy.DefaultHome()
		if err != nil {
			return err
		}
		t, err := home.Open(cmd.Context(), f.name)
		if err != nil {
			return err
		}
		progress := cli.NewProgress(cmd)
		defer progress.Finish()
		if err = run(cmd, args, t, progress); err != nil && cmd.Context().Err() != nil {
			return errors.New("interrupted; the testnet runs on, see 'hedgerow testnet status'")
		}
		return err
	}
}
