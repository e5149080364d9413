package testnetcmd

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/testnet/deploy"
)

// A faultVerb is the command of one kind of fault.
type faultVerb struct {
	action               deploy.Action
	done                 string
	repairs              bool
	short, long, example string
}

var faultVerbs = []faultVerb{{
	action: deploy.Kill, done: "Killed", short: "End nodes at once, as a crash does",
	example: "  hedgerow testnet kill @root\n  hedgerow testnet kill 3 17 --name bright",
}, {
	action: deploy.Start, done: "Started", repairs: true, short: "Run killed, crashed or lost nodes again",
	example: "  hedgerow testnet start 3\n  hedgerow testnet start     # all that are not running",
}, {
	action: deploy.Pause, done: "Paused", short: "Freeze nodes with their connections open",
	long:    "Their friends hear only silence, and drop the links after some seconds.\n",
	example: "  hedgerow testnet pause @root",
}, {
	action: deploy.Resume, done: "Resumed", repairs: true, short: "Let paused nodes go on",
	example: "  hedgerow testnet resume 3\n  hedgerow testnet resume     # all that are paused",
}, {
	action: deploy.Cut, done: "Cut", short: "Cut a link, or cut a set of nodes off from the rest",
	long:    "Two names mean the link between them; any other number, or --set, means a set.\nBoth ends of each link drop the other from their friends.\n",
	example: "  hedgerow testnet cut 1 2           # one link\n  hedgerow testnet cut 5 6 7 11 17   # a partition\n  hedgerow testnet cut --set 1 2",
}, {
	action: deploy.Heal, done: "Healed", repairs: true, short: "Restore a link, or the links of a set of nodes to the rest",
	long:    "Two names mean the link between them; any other number, or --set, means a set.\n",
	example: "  hedgerow testnet heal 1 2\n  hedgerow testnet heal     # every link",
}}

func (v faultVerb) command() *cobra.Command {
	cmd := &cobra.Command{
		Use:     string(v.action) + " [NODE...]",
		Short:   v.short,
		Long:    v.short + ".\n\n" + v.long + "A NODE is a name from the graph, or @root for the current root. The command\nreturns once the network has settled, and says how long that took.",
		Example: v.example,
	}
	if !v.repairs {
		cmd.Use, cmd.Args = string(v.action)+" NODE...", needNode
	}
	f := addTargetFlags(cmd)
	onLinks, set := v.action == deploy.Cut || v.action == deploy.Heal, false
	if onLinks {
		cmd.Flags().BoolVar(&set, "set", false, "take two names as a set of nodes, not as a link")
	}
	cmd.RunE = f.onTestnet(func(cmd *cobra.Command, args []string, t *deploy.Testnet, progress *cli.Progress) error {
		fault := deploy.Fault{Action: v.action, Nodes: args, Link: onLinks && len(args) == 2 && !set}
		outcome, err := t.Inject(cmd.Context(), fault, progress.Report)
		if err != nil {
			return err
		}
		progress.Finish()
		if f.asJSON {
			return cli.PrintJSON(cmd, outcome)
		}
		what, stranded := cli.SomeNames(outcome.Nodes), ""
		if onLinks {
			what = counted(len(outcome.Links), "link", "links")
		}
		if outcome.Stranded > 0 {
			stranded = fmt.Sprintf(", %d stranded", outcome.Stranded)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s %s. Settled in %.2f s: %s%s.\n", v.done, what, outcome.SettleSeconds, describeRoots(outcome.Roots), stranded)
		return err
	})
	return cmd
}

var needNode = cli.NeedArgs(1, -1, "name a node, or @root")
