package deploy

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// Action is a kind of fault, or its repair.
type Action string

// Kill ends daemons at once, as a crash does, and Start runs them again. Pause
// freezes them with their connections open, until Resume. Cut makes friends drop
// each other, until Heal.
const (
	Kill   Action = "kill"
	Start  Action = "start"
	Pause  Action = "pause"
	Resume Action = "resume"
	Cut    Action = "cut"
	Heal   Action = "heal"
)

// A Fault is an action on named nodes, among which "@root" is the current root.
// A repair that names none mends all that it can.
type Fault struct {
	Action Action
	Nodes  []string
	// Link makes Cut and Heal act on the link between two nodes, and not on all
	// links between the nodes and the rest.
	Link bool
}

// Outcome is what a fault did, and how the network came to rest.
type Outcome struct {
	Action Action      `json:"action"`
	Nodes  []string    `json:"nodes"`
	Links  [][2]string `json:"links"`
	// SettleSeconds count from just before the action.
	SettleSeconds float64 `json:"settle_seconds"`
	// Roots has one name for each part of the network, the best root first.
	Roots    []string `json:"roots"`
	Stranded int      `json:"stranded"`
}

// Inject makes a fault and returns once the network has settled again.
func (t *Testnet) Inject(ctx context.Context, fault Fault, progress testnet.Progress) (*Outcome, error) {
	outcome := &Outcome{Action: fault.Action, Links: [][2]string{}}
	return outcome, t.exclusively(ctx, progress, func() error {
		nodes, err := t.lookupAll(ctx, fault.Nodes)
		if err != nil {
			return err
		}
		var links []graph.Link
		if fault.Action == Cut || fault.Action == Heal {
			links, err = t.chooseLinks(fault, nodes)
		} else {
			nodes, err = t.chooseNodes(ctx, fault.Action, nodes)
		}
		if err != nil {
			return err
		}
		began := time.Now()
		if err := t.apply(ctx, fault.Action, nodes, links); err != nil {
			return err
		}
		truth, err := t.settle(ctx, progress)
		if err != nil {
			return err
		}
		outcome.Nodes, outcome.Links, outcome.Roots = t.names(nodes), t.linkNames(links), t.names(truth.Roots())
		outcome.SettleSeconds, outcome.Stranded = t.settledAt.Sub(began).Seconds(), truth.Stranded()
		return nil
	})
}

const startRemedy = "start it with 'hedgerow testnet start'"

var remedies = map[NodeState]string{
	Running: "name another, or none for all that need it", Paused: "resume it with 'hedgerow testnet resume'",
	Killed: startRemedy, Crashed: startRemedy, Lost: "move it to another machine with 'hedgerow testnet start'",
}

// chooseNodes checks that the action suits each node, or finds all that a repair suits.
func (t *Testnet) chooseNodes(ctx context.Context, action Action, nodes []graph.Node) ([]graph.Node, error) {
	found, err := t.host.census(ctx)
	if err != nil {
		return nil, err
	}
	suited, known := map[Action][]NodeState{
		Kill: {Running, Paused, Crashed, Killed, Lost}, Start: {Killed, Crashed, Lost}, Pause: {Running, Paused}, Resume: {Paused},
	}[action]
	if !known {
		return nil, fmt.Errorf("unknown action %q", action)
	}
	unsuited := func(n graph.Node) bool { return !slices.Contains(suited, t.record.nodeState(n, found)) }
	if len(nodes) == 0 && (action == Start || action == Resume) {
		nodes = slices.DeleteFunc(t.allNodes(), unsuited)
	}
	if len(nodes) == 0 {
		return nil, fmt.Errorf("there is no node to %s; see 'hedgerow testnet status --name %s'", action, t.name)
	}
	if at := slices.IndexFunc(nodes, unsuited); at >= 0 {
		state := t.record.nodeState(nodes[at], found)
		return nil, fmt.Errorf("cannot %s node %q, which is %s; %s", action, t.plan.Graph.Name(nodes[at]), state, remedies[state])
	}
	if at := slices.IndexFunc(nodes, func(n graph.Node) bool { return found[serviceName(n)] == elsewhere }); at >= 0 && action == Pause {
		return nil, fmt.Errorf("node %q runs on another machine, and a swarm cannot pause it from here; use kill and start", t.plan.Graph.Name(nodes[at]))
	}
	return nodes, nil
}

func (t *Testnet) chooseLinks(fault Fault, nodes []graph.Node) ([]graph.Link, error) {
	g, faults := t.plan.Graph, t.record.Faults
	var links []graph.Link
	switch {
	case fault.Link && len(nodes) != 2:
		return nil, errors.New("a link joins two different nodes; name both")
	case fault.Link && !g.Linked(nodes[0], nodes[1]):
		return nil, fmt.Errorf("nodes %q and %q are not friends; add --set to %s their links to all others", g.Name(nodes[0]), g.Name(nodes[1]), fault.Action)
	case fault.Link:
		links = []graph.Link{{nodes[0], nodes[1]}}
	case len(nodes) == 0 && fault.Action == Heal && len(faults.Cut) == 0:
		return nil, fmt.Errorf("no link is cut; see 'hedgerow testnet status --name %s'", t.name)
	case len(nodes) == 0 && fault.Action == Heal:
		return faults.Cut, nil
	default:
		links = testnet.Border(g, nodes)
	}
	if len(links) == 0 {
		return nil, errors.New("no link joins those nodes to others; name some nodes, but not all")
	}
	if fault.Action == Heal {
		if links = slices.DeleteFunc(links, func(l graph.Link) bool { return !faults.IsCut(l[0], l[1]) }); len(links) == 0 {
			return nil, errors.New("none of those links is cut; name no node to heal all that are")
		}
	}
	return links, nil
}

// apply records a change, and makes it if it is to nodes; settle makes those to
// links. It heeds no interrupt, which would set the record and the nodes apart.
func (t *Testnet) apply(ctx context.Context, action Action, nodes []graph.Node, links []graph.Link) error {
	r := t.record
	r.Settled = false
	r.Changes++
	for _, link := range links {
		r.Faults.SetCut(link[0], link[1], action == Cut)
	}
	if err := t.save(); err != nil || action == Cut || action == Heal {
		return err
	}
	if err := t.host.act(context.WithoutCancel(ctx), action, t.nodeServices(nodes)); err != nil {
		return err
	}
	for _, n := range nodes {
		r.setNode(n, action)
	}
	return t.save()
}

func (r *record) setNode(n graph.Node, action Action) {
	r.Faults.SetDown(n, action == Kill || action == Pause)
	isIt := func(other graph.Node) bool { return other == n }
	r.Paused, r.Lost = slices.DeleteFunc(r.Paused, isIt), slices.DeleteFunc(r.Lost, isIt)
	if action == Pause {
		r.Paused = append(r.Paused, n)
	}
}
