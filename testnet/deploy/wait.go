package deploy

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

const (
	// patience is how long one thing may take to start or stop on a loaded machine.
	patience = 2 * time.Minute
	// watchInterval is how soon a crash is noticed. A look may cost a docker command.
	watchInterval = 2 * time.Second
	// callers is how many nodes are called at once.
	callers = 32
)

var (
	errImpatient = errors.New("gave up waiting")
	errLost      = errors.New("has just been lost with its machine")
)

// poll asks, ever less often, until the answer is yes or an error.
func poll(ctx context.Context, done func() (bool, error)) error {
	for began := time.Now(); time.Since(began) < patience; {
		if yes, err := done(); yes || err != nil {
			return err
		}
		if err := sleep(ctx, 10*time.Millisecond+min(time.Since(began)/4, time.Second)); err != nil {
			return err
		}
	}
	return errImpatient
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// insist repeats a call to something that may still be starting.
func insist(ctx context.Context, call func(context.Context) error) error {
	var last error
	err := poll(ctx, func() (bool, error) {
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		last = call(ctx)
		return last == nil, nil
	})
	if errors.Is(err, errImpatient) {
		return last
	}
	return err
}

func isListening(ctx context.Context, address string) bool {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	return err == nil && conn.Close() == nil
}

func get(ctx context.Context, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answers %s", url, response.Status)
	}
	return nil
}

// watching runs a wait, and cuts it short if something that should run has ended.
func (t *Testnet) watching(ctx context.Context, wait func(context.Context) error) error {
	watched, cancel := context.WithCancelCause(ctx)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		for sleep(watched, watchInterval) == nil {
			if err := t.findCrash(watched); err != nil {
				cancel(err)
			}
		}
	}()
	err := wait(watched)
	if err != nil && watched.Err() != nil {
		err = context.Cause(watched)
	}
	cancel(nil)
	<-ended
	return err
}

func (t *Testnet) findCrash(ctx context.Context) error {
	found, err := t.host.census(ctx)
	if err != nil {
		return err
	}
	for _, tool := range t.record.Tools {
		// A testnet can do without Grafana, and once it has started without Prometheus.
		needed := t.record.State == Starting && tool.Name == prometheusTool || tool.Name == analyzerTool || tool.Name == gatewayTool
		if needed && !found.alive(tool.Name) {
			return t.errEnded(ctx, tool.Name)
		}
	}
	for n := range graph.Node(t.record.Nodes) {
		if found[serviceName(n)] == lost && !t.record.Faults.IsDown(n) {
			return fmt.Errorf("node %q %w; see 'docker node ls', and run the command again", t.plan.Graph.Name(n), errLost)
		}
		if !found.alive(serviceName(n)) && !t.record.Faults.IsDown(n) {
			err := fmt.Errorf("node %q has ended by itself (%s)", t.plan.Graph.Name(n), t.lastWords(ctx, serviceName(n)))
			if t.record.State != Starting {
				err = fmt.Errorf("%w; %s", err, startRemedy)
			}
			return err
		}
	}
	return nil
}

func (t *Testnet) errEnded(ctx context.Context, tool string) error {
	return fmt.Errorf("the %s has ended (%s)", tool, t.lastWords(ctx, tool))
}

func (t *Testnet) lastWords(ctx context.Context, service string) string {
	var line strings.Builder
	if err := t.host.logs(ctx, service, LogOptions{Tail: 1}, &line); err != nil || line.Len() == 0 {
		return "its log is empty"
	}
	return "its log ends: " + strings.TrimSpace(line.String())
}
