package deploy

import (
	"context"
	"fmt"
	"io"
	"strconv"
)

// LogOptions choose how much of a log to show.
type LogOptions struct {
	// Tail is how many of the last lines to start with; zero means all.
	Tail int
	// Follow goes on until the context ends.
	Follow bool
}

func (o LogOptions) dockerFlags() []string {
	flags := []string{"--follow=" + strconv.FormatBool(o.Follow)}
	if o.Tail > 0 {
		flags = append(flags, "--tail", strconv.Itoa(o.Tail))
	}
	return flags
}

// Logs copies the log of a node, or of @analyzer, @gateway, @prometheus or @grafana.
func (t *Testnet) Logs(ctx context.Context, name string, options LogOptions, out io.Writer) error {
	if !t.isLocal() && t.record.State == Down {
		return fmt.Errorf("testnet %s is down, and the logs went with its containers", t.name)
	}
	if _, isNode := t.plan.Graph.Lookup(name); !isNode {
		for _, tool := range t.record.Tools {
			if name == "@"+tool.Name {
				return t.host.logs(ctx, tool.Name, options, out)
			}
		}
	}
	n, err := t.lookup(ctx, name)
	if err != nil {
		return err
	}
	return t.host.logs(ctx, serviceName(n), options, out)
}
