package control

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/folder"
)

// ErrFrozen means that a daemon takes connections but answers nothing.
var ErrFrozen = errors.New("the daemon does not answer")

// A send or a receive may rightly take any time, so none has a deadline.
// Instead the daemon is asked for its status while a call lasts.
const (
	probeInterval = 3 * time.Second
	localPatience = 10 * time.Second
	// remotePatience allows for a testnet, where hundreds of daemons share a few cores.
	remotePatience = time.Minute
)

// watched returns a context that ends if the daemon stops answering.
func (c *Client) watched(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(probeInterval):
			}
			if c.isFrozen(ctx) {
				cancel(c.frozenError())
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

func (c *Client) isFrozen(ctx context.Context) bool {
	patience := remotePatience
	if c.dir != "" {
		patience = localPatience
	}
	probe, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	body, err := c.request(probe, http.MethodGet, statusRoute, nil)
	if err == nil {
		body.Close()
	}
	return err != nil && probe.Err() != nil
}

func (c *Client) frozenError() error {
	const doubt = "what was asked may yet be done when it wakes"
	if c.dir != "" {
		if pid := folder.Holder(c.dir); pid != 0 {
			return fmt.Errorf("%w; if it was stopped, as by Ctrl-Z, run 'kill -CONT %d'; %s", ErrFrozen, pid, doubt)
		}
	}
	return fmt.Errorf("%w, so it is stopped or overloaded; %s", ErrFrozen, doubt)
}

// watchedBody keeps the watch until it is closed.
type watchedBody struct {
	io.ReadCloser
	stop func()
}

func (b watchedBody) Close() error {
	defer b.stop()
	return b.ReadCloser.Close()
}
