package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
)

func newSendCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "send ADDRESS [TEXT]",
		Short: "Send a sealed message, and wait until its recipient has stored it",
		Long: fmt.Sprintf(`Send a sealed message, and wait until its recipient has stored it. Without TEXT the
message is standard input, which may be binary and up to %d MiB.`, daemon.MaxMessage>>20),
		Example: `  hedgerow send hedge1... "hello"
  hedgerow send hedge1... < photo.jpg`,
		Args: needArgs(1, 2, "give an address and a text, each in quotes if it has spaces"),
	}
	node := addNodeFlags(cmd)
	addJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		to, err := routing.ParseAddress(args[0])
		if err != nil {
			return err
		}
		client, _, err := node.connect(cmd)
		if err != nil {
			return err
		}
		payload, err := readPayload(cmd, args[1:])
		if err != nil {
			return err
		}
		began := time.Now()
		if err := client.Send(cmd.Context(), to, payload); errors.Is(err, context.Canceled) {
			return errors.New("interrupted before an acknowledgement; the message may or may not have arrived")
		} else if err != nil {
			return err
		}
		seconds := time.Since(began).Seconds()
		if asJSON {
			return printJSON(cmd, struct {
				Bytes   int     `json:"bytes"`
				Seconds float64 `json:"seconds"`
			}{len(payload), seconds})
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Delivered %d bytes in %s.\n", len(payload), milliseconds(seconds))
		return err
	}
	return cmd
}

func readPayload(cmd *cobra.Command, text []string) ([]byte, error) {
	if len(text) > 0 {
		return []byte(text[0]), nil
	}
	if file, ok := cmd.InOrStdin().(*os.File); ok && isTerminal(file) {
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
