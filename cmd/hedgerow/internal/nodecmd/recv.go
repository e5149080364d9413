package nodecmd

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/cmd/hedgerow/internal/cli"
	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/internal/terminal"
)

type recvFlags struct {
	node    *nodeFlags
	count   int
	follow  bool
	timeout time.Duration
	asJSON  bool
}

func newRecvCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "recv",
		Short: "Print the next message, and how to reply",
		Long: `Wait for the next message, print it, and remove it from the inbox. The message goes to
standard output, byte for byte if that is not a terminal; several are kept apart by
newlines. The card that it came to, and its sender's card or the address to reply to,
go to standard error.`,
		Example: `  hedgerow recv
  hedgerow recv > photo.jpg
  hedgerow recv --follow --json    # one JSON object a line`,
		Args: cobra.NoArgs,
	}
	f := &recvFlags{node: addNodeFlags(cmd)}
	cmd.Flags().IntVarP(&f.count, "count", "n", 1, "stop after `N` messages")
	cmd.Flags().BoolVarP(&f.follow, "follow", "f", false, "go on until interrupted")
	cmd.Flags().DurationVar(&f.timeout, "timeout", 0, "give up after this `DURATION`, such as 10s (default: never)")
	cmd.MarkFlagsMutuallyExclusive("count", "follow")
	cli.AddJSONFlag(cmd, &f.asJSON)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error { return f.run(cmd) }
	return cmd
}

func (f *recvFlags) run(cmd *cobra.Command) error {
	if f.count < 1 || f.timeout < 0 {
		return errors.New("--count must be 1 or more, and --timeout not negative")
	}
	client, _, err := f.node.connect(cmd)
	if err != nil {
		return err
	}
	ctx := cmd.Context()
	if f.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, f.timeout)
		defer cancel()
	}
	// The list is written as it grows, since each message leaves the inbox once shown.
	if f.asJSON && !f.follow {
		fmt.Fprint(cmd.OutOrStdout(), `{"messages": [`)
		defer fmt.Fprintln(cmd.OutOrStdout(), "]}")
	}
	for shown := 0; f.follow || shown < f.count; shown++ {
		err := client.Receive(ctx, func(m daemon.Message) error { return f.show(cmd, m, shown) })
		switch {
		case err == nil:
		case ctx.Err() == nil:
			return err
		case f.follow:
			return nil
		default:
			return fmt.Errorf("stopped waiting after %d of %d messages; later ones stay in the inbox", shown, f.count)
		}
	}
	return nil
}

func (f *recvFlags) show(cmd *cobra.Command, m daemon.Message, shown int) error {
	out, payload := cmd.OutOrStdout(), m.Payload
	if f.asJSON {
		if !f.follow && shown > 0 {
			fmt.Fprint(out, ",")
		}
		withText := struct {
			daemon.Message
			Text string `json:"text,omitempty"`
		}{Message: m}
		if utf8.Valid(payload) {
			withText.Text = string(payload)
		}
		return terminal.NewEncoder(out).Encode(withText)
	}
	onTerminal := cli.IsTerminal(out)
	if onTerminal && !utf8.Valid(payload) && !f.follow {
		return fmt.Errorf("the next message is %d bytes of binary data; save it with 'hedgerow recv > FILE'", len(payload))
	}
	if onTerminal && (bytes.ContainsFunc(payload, terminal.Controls) || !utf8.Valid(payload)) {
		payload = strconv.AppendQuote(nil, string(payload))
	}
	if (onTerminal || f.follow || f.count > 1) && !bytes.HasSuffix(payload, []byte("\n")) {
		payload = append(payload, '\n')
	}
	printEnvelope(cmd.ErrOrStderr(), m)
	_, err := out.Write(payload)
	return err
}

func printEnvelope(out io.Writer, m daemon.Message) {
	if m.Card != "" {
		fmt.Fprintf(out, "to your card: %s\n", cli.Printable(m.Card))
	}
	switch {
	case m.Contact != "":
		fmt.Fprintf(out, "from: %s\n", cli.Printable(m.Contact))
	case m.SenderCard != daemon.Card{}:
		fmt.Fprintf(out, "from a card that is no contact yet: hedgerow contact add NAME %s\n", m.SenderCard)
	default:
		fmt.Fprintf(out, "reply to: %s\n", m.From)
	}
}
