package nodecmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
)

type sendFlags struct {
	node          *nodeFlags
	from          string
	later, asJSON bool
}

func newSendCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "send TO [TEXT]",
		Short: "Send a sealed message, and wait until its recipient has stored it",
		Long: fmt.Sprintf(`Send a sealed message, and wait until its recipient has stored it. TO is a contact, a card
or an address. You stay anonymous unless you give --from. Without TEXT the message is
standard input, which may be binary and up to %d MiB.`, daemon.MaxMessage>>20),
		Example: `  hedgerow send bob "hello"
  hedgerow send bob --from for-bob --later "call me when you are back"
  hedgerow send hcard1... < photo.jpg`,
		Args: cli.NeedArgs(1, 2, "give a recipient and a text, each in quotes if it has spaces"),
	}
	f := &sendFlags{node: addNodeFlags(cmd)}
	cmd.Flags().StringVar(&f.from, "from", "", "give the recipient your card of this `NAME`, and prove that it is yours")
	cmd.Flags().BoolVar(&f.later, "later", false, "put the message in the outbox, to be delivered when both are online")
	cli.AddJSONFlag(cmd, &f.asJSON)
	cmd.ValidArgsFunction = f.node.completeContacts()
	_ = cmd.RegisterFlagCompletionFunc("from", f.node.completeCards()) // fails only for an unknown flag
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		to, err := daemon.ParseRecipient(args[0])
		if err != nil {
			return err
		}
		if f.later {
			return f.sendLater(cmd, to, args[1:])
		}
		return f.sendNow(cmd, to, args[1:])
	}
	return cmd
}

func (f *sendFlags) sendNow(cmd *cobra.Command, to daemon.Recipient, text []string) error {
	client, _, err := f.node.connect(cmd)
	if err != nil {
		return err
	}
	payload, err := readPayload(cmd, text)
	if err != nil {
		return err
	}
	began := time.Now()
	if err := client.SendLetter(cmd.Context(), daemon.Letter{To: to, From: f.from, Payload: payload}); errors.Is(err, context.Canceled) {
		return errors.New("interrupted before an acknowledgement; the message may or may not have arrived")
	} else if err != nil {
		return err
	}
	seconds := time.Since(began).Seconds()
	if f.asJSON {
		return cli.PrintJSON(cmd, struct {
			Bytes   int     `json:"bytes"`
			Seconds float64 `json:"seconds"`
		}{len(payload), seconds})
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Delivered %d bytes in %s.\n", len(payload), milliseconds(seconds))
	return err
}

func (f *sendFlags) sendLater(cmd *cobra.Command, to daemon.Recipient, text []string) error {
	payload, err := readPayload(cmd, text)
	if err != nil {
		return err
	}
	queued, err := askMail(cmd, f.node, func(client *control.Client) (daemon.QueuedLetter, error) {
		return client.SendLater(cmd.Context(), daemon.Letter{To: to, From: f.from, Payload: payload})
	})
	if err != nil {
		return err
	}
	if len(to.Address.Targets) > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "An address goes stale when its owner moves, and this message would then not arrive. A card does not.")
	}
	if f.asJSON {
		return cli.PrintJSON(cmd, queued)
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "Queued %d bytes as %s; see 'hedgerow outbox list'.\n", queued.Bytes, queued.ID)
	return err
}

func readPayload(cmd *cobra.Command, text []string) ([]byte, error) {
	if len(text) > 0 {
		return []byte(text[0]), nil
	}
	if file, ok := cmd.InOrStdin().(*os.File); ok && cli.IsTerminal(file) {
		fmt.Fprintln(cmd.ErrOrStderr(), "Type the message, then Ctrl-D.")
	}
	// Reading cannot be interrupted, and Ctrl-C must still work.
	var payload []byte
	read := make(chan error, 1)
	go func() {
		var err error
		payload, err = io.ReadAll(io.LimitReader(cmd.InOrStdin(), daemon.MaxMessage+1))
		read <- err
	}()
	select {
	case <-cmd.Context().Done():
		return nil, errors.New("interrupted; nothing was sent")
	case err := <-read:
		if err == nil && len(payload) > daemon.MaxMessage {
			err = fmt.Errorf("a message holds at most %d MiB; split it", daemon.MaxMessage>>20)
		}
		return payload, err
	}
}
