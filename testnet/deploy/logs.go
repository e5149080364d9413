package deploy

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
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
	tool, marked := strings.CutPrefix(name, "@")
	if _, isNode := t.plan.Graph.Lookup(name); marked && !isNode && containerPorts[tool] != 0 {
		if _, runs := t.tool(tool); !runs {
			return fmt.Errorf("testnet %s runs no %s; see --monitoring in 'hedgerow testnet up --help'", t.name, tool)
		}
		return t.host.logs(ctx, tool, options, out)
	}
	n, err := t.find(ctx, name)
	if err != nil {
		return err
	}
	return t.host.logs(ctx, serviceName(n), options, out)
}
