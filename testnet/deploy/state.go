package deploy

import (
	"context"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// State is how far a testnet is in its life.
type State string

const (
	// Planned testnets have a folder and have not been started.
	Planned State = "planned"
	// Starting testnets are coming up, or their start was cut off.
	Starting State = "starting"
	// Up testnets take commands.
	Up State = "up"
	// Broken testnets should run but cannot be reached, as after a reboot.
	Broken State = "broken"
	// Down testnets have only their results left.
	Down State = "down"
)

// state sets the record against the services that are alive.
func (r *record) state(found census) State {
	reachable := found.alive(gatewayTool) && found.alive(analyzerTool)
	switch {
	case r.State == Planned && reachable:
		return Up
	case r.State == Up && !reachable:
		return Broken
	}
	return r.State
}

// NodeState is what has become of a node.
type NodeState string

// Crashed nodes have ended without being killed. Lost ones ran on a machine that
// has dropped out of the swarm.
const (
	Running NodeState = "running"
	Paused  NodeState = "paused"
	Killed  NodeState = "killed"
	Crashed NodeState = "crashed"
	Lost    NodeState = "lost"
)

func (r *record) nodeState(n graph.Node, found census) NodeState {
	switch paused := slices.Contains(r.Paused, n); {
	case slices.Contains(r.Lost, n):
		return Lost
	case r.Faults.IsDown(n) && !paused:
		return Killed
	case found[serviceName(n)] == lost:
		return Lost
	case !found.alive(serviceName(n)):
		return Crashed
	case paused:
		return Paused
	}
	return Running
}

// noteLosses makes a fault of each node that has been lost since the last
// command, so that the others can settle and be scored without it.
func (r *record) noteLosses(found census) (some bool) {
	for n := range graph.Node(r.Nodes) {
		if r.nodeState(n, found) == Lost && !slices.Contains(r.Lost, n) {
			r.setNode(n, Kill)
			r.Lost, r.Settled, some = append(r.Lost, n), false, true
			r.Changes++
		}
	}
	return some
}

// Summary is a testnet in brief.
type Summary struct {
	Name    string    `json:"name"`
	Runner  Runner    `json:"runner"`
	State   State     `json:"state"`
	Nodes   int       `json:"nodes"`
	Created time.Time `json:"created"`
	Folder  string    `json:"folder"`
	// Page, Prometheus and Grafana are URLs, while it is up.
	Page       string `json:"page,omitempty"`
	Prometheus string `json:"prometheus,omitempty"`
	Grafana    string `json:"grafana,omitempty"`
	// Problem says why its state could not be found out.
	Problem string `json:"problem,omitempty"`
}

// List returns all testnets in the home, by name.
func (h Home) List(ctx context.Context) ([]Summary, error) {
	names, err := h.names()
	summaries := []Summary{}
	for _, name := range names {
		summary := Summary{Name: name, Folder: h.dir(name)}
		t, err := h.Open(ctx, name)
		if err == nil {
			summary, _, err = t.summarize(ctx)
		}
		if err != nil {
			summary.State, summary.Problem = Broken, err.Error()
		}
		summaries = append(summaries, summary)
	}
	return summaries, err
}

func (t *Testnet) summarize(ctx context.Context) (s Summary, found census, err error) {
	r := t.record
	s = Summary{Name: t.name, Runner: r.Runner, State: r.State, Nodes: r.Nodes, Created: r.Created, Folder: t.dir}
	if r.State == Down {
		return s, nil, nil
	}
	if found, err = t.host.census(ctx); err != nil {
		return s, nil, err
	}
	s.State = r.state(found)
	for name, url := range map[string]*string{gatewayTool: &s.Page, prometheusTool: &s.Prometheus, grafanaTool: &s.Grafana} {
		if found.alive(name) && err == nil {
			*url, err = t.toolURL(ctx, name)
		}
	}
	return s, found, err
}
