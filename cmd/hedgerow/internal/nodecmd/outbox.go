package nodecmd

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
)

func newOutboxCommand() *cobra.Command {
	cmd := cli.NewGroup("outbox", "List and cancel the messages of 'send --later'")
	node := addNodeFlags(cmd)
	cmd.AddCommand(
		newListCommand("messages", "List the messages that have not been delivered, oldest first", "The outbox is empty.", node.outbox, printQueued),
		newRemovalCommand(node, &cobra.Command{
			Use:               "cancel ID",
			Short:             "Take a message out of the outbox",
			Long:              "Take a message out of the outbox. One that has been tried may have arrived all the same.",
			Example:           "  hedgerow outbox cancel 5f1c09aa7be2d340",
			Args:              cli.NeedArgs(1, 1, "give one ID from 'hedgerow outbox list'"),
			ValidArgsFunction: firstArgument(completeFrom(node.outbox, func(letter daemon.QueuedLetter) string { return letter.ID })),
		}, "cancelled", (*control.Client).CancelLetter))
	return cmd
}

func (f *nodeFlags) outbox(cmd *cobra.Command) ([]daemon.QueuedLetter, error) {
	return askMail(cmd, f, func(client *control.Client) ([]daemon.QueuedLetter, error) { return client.Outbox(cmd.Context()) })
}

func printQueued(table io.Writer, letter daemon.QueuedLetter) {
	const minute = "2006-01-02 15:04"
	state := fmt.Sprintf("%s, until %s", letter.State, letter.Expires.Local().Format(minute))
	if letter.State == daemon.GivenUp {
		state = "given up"
	} else if wait := time.Until(letter.NextTry); wait > 0 {
		state += fmt.Sprintf(", next try in %s", wait.Round(time.Second))
	}
	fmt.Fprintf(table, "%s\tto %s\t%d bytes\t%s\t%s\t%s\n", letter.ID, briefly(letter.To), letter.Bytes,
		letter.Queued.Local().Format(minute), state, cli.Printable(letter.LastError))
}

// briefly cuts a card or an address to what tells it from others.
func briefly(to daemon.Recipient) string {
	return cmp.Or(cli.Printable(to.Contact), fmt.Sprintf("%.16s...", to))
}
