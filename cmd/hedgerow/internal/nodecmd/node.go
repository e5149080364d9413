// Package nodecmd has the commands for a node of one's own.
package nodecmd

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

// Commands returns them in the order of use.
func Commands() []*cobra.Command {
	return []*cobra.Command{
		newInitCommand(), newIDCommand(), newFriendCommand(), NewRunCommand(), newStatusCommand(),
		newCardCommand(), newContactCommand(), newSendCommand(), newRecvCommand(), newOutboxCommand(), newPingCommand(), newAddressCommand(),
	}
}

// nodeFlags say which node a command is for.
type nodeFlags struct {
	dir string
}

func addNodeFlags(cmd *cobra.Command) *nodeFlags {
	home, _ := os.UserHomeDir() // without one, the folder is in the working directory
	f := &nodeFlags{}
	cmd.PersistentFlags().StringVar(&f.dir, "dir", cmp.Or(os.Getenv("HEDGEROW_DIR"), filepath.Join(home, ".hedgerow")), "the node's `FOLDER`; $HEDGEROW_DIR sets the default")
	_ = cmd.MarkPersistentFlagDirname("dir") // fails only for an unknown flag
	return f
}

// remoteNode is the key of a client in a context.
type remoteNode struct{}

// WithClient makes the commands that run under the context use this client, and not the folder's socket.
func WithClient(ctx context.Context, client *control.Client) context.Context {
	return context.WithValue(ctx, remoteNode{}, client)
}

// client is the one way from a command to its daemon.
func (f *nodeFlags) client(cmd *cobra.Command) *control.Client {
	if client, ok := cmd.Context().Value(remoteNode{}).(*control.Client); ok {
		return client
	}
	return control.NewLocalClient(f.dir)
}

// liveOrStored asks the daemon, or opens the folder if none runs.
func (f *nodeFlags) liveOrStored(cmd *cobra.Command, live func(*control.Client) error, stored func(*folder.Folder) error) error {
	// A folder that is locked without a socket is being edited, or its daemon is starting.
	for attempts := 5; ; attempts-- {
		if err := live(f.client(cmd)); !errors.Is(err, control.ErrNotRunning) {
			return err
		}
		home, err := folder.Open(f.dir)
		if err == nil {
			defer home.Close()
			return stored(home)
		}
		if !errors.Is(err, folder.ErrInUse) || attempts == 1 {
			return err
		}
	}
}

// startPatience lets a command follow `hedgerow run &` at once.
const startPatience = 2 * time.Second

// connect waits a moment for a daemon that may be starting, and returns its status.
func (f *nodeFlags) connect(cmd *cobra.Command) (*control.Client, control.Status, error) {
	client := f.client(cmd)
	status, err := pollStatus(cmd.Context(), client, startPatience, func(_ control.Status, err error) bool {
		return !errors.Is(err, control.ErrNotRunning)
	})
	return client, status, err
}

// pollStatus returns the first answer that will do, or the last that there was time for.
func pollStatus(ctx context.Context, client *control.Client, patience time.Duration, willDo func(control.Status, error) bool) (control.Status, error) {
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		status, err := client.Status(ctx)
		if willDo(status, err) || time.Now().After(deadline) || ctx.Err() != nil {
			return status, err
		}
	}
}
