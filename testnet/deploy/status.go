package deploy

import (
	"context"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

// statusPatience is how long a status waits to see the network at rest.
const statusPatience = 3 * time.Second

// Status is a testnet as it is now.
type Status struct {
	Summary
	testnet.Settings
	Links   int         `json:"links"`
	LinksUp int         `json:"links_up"`
	Cut     [][2]string `json:"cut"`
	// Settled says that every running node has its place.
	Settled bool `json:"settled"`
	// SettleSeconds is how long the start took.
	SettleSeconds float64 `json:"settle_seconds"`
	// Roots has one name for each part of the first tree.
	Roots   []string        `json:"roots"`
	Traffic testnet.Traffic `json:"traffic"`
	// Members is empty unless the testnet is up.
	Members []Member `json:"members"`
	// Warnings says why Prometheus or Grafana is not running.
	Warnings []string `json:"warnings,omitempty"`
}

// A Member is one node, and its place in the first tree if it has one.
type Member struct {
	Name string `json:"name"`
	// Service names its process, container and folder.
	Service    string            `json:"service"`
	State      NodeState         `json:"state"`
	Spy        bool              `json:"spy"`
	Friends    int               `json:"friends"`
	Links      int               `json:"links"`
	Parent     string            `json:"parent,omitempty"`
	Coordinate *embed.Coordinate `json:"coordinate,omitempty"`
	// Problem says why a running node did not answer.
	Problem string `json:"problem,omitempty"`
}

// Status asks every running node. It changes nothing, and waits for no other command.
func (t *Testnet) Status(ctx context.Context) (*Status, error) {
	summary, found, err := t.summarize(ctx)
	if err != nil {
		return nil, err
	}
	s := &Status{
		Summary: summary, Settings: t.plan.Settings, Links: t.plan.Graph.Links(), Cut: t.linkNames(t.record.Faults.Cut),
		SettleSeconds: t.record.SettleSeconds, Roots: []string{}, Traffic: t.record.Traffic, Members: []Member{},
	}
	if s.State != Up {
		return s, nil
	}
	t.record.noteLosses(found) // in memory only
	for _, tool := range t.record.Tools {
		if !found.alive(tool.Name) {
			s.Warnings = append(s.Warnings, t.errEnded(ctx, tool.Name).Error())
		}
	}
	t.gateway, s.Members = s.Page, make([]Member, s.Nodes)
	network := t.network()
	err = inBatches(ctx, t.allNodes(), callers, "", nil, func(ctx context.Context, n graph.Node) error {
		s.Members[n] = network.member(ctx, n, t.record.nodeState(n, found))
		return nil
	})
	allAnswer := true
	for _, m := range s.Members {
		s.LinksUp += m.Links
		allAnswer = allAnswer && m.State != Crashed && m.Problem == ""
		if m.Coordinate != nil && m.Coordinate.Depth() == 0 {
			s.Roots = append(s.Roots, m.Name)
		}
	}
	s.LinksUp /= 2
	if allAnswer {
		brief, cancel := context.WithTimeout(ctx, statusPatience)
		defer cancel()
		truth, unsettled := testnet.Settle(brief, network, nil)
		// A spy that holds the root shows it to its victim alone.
		if s.Settled = unsettled == nil; s.Settled && s.Behavior == testnet.Lure {
			s.Roots = t.names(truth.Roots())
		}
	}
	return s, err
}

func (w *network) member(ctx context.Context, n graph.Node, state NodeState) Member {
	m := Member{Name: w.plan.Graph.Name(n), Service: serviceName(n), State: state, Spy: w.plan.IsSpy(n), Friends: w.plan.Graph.Degree(n)}
	if state != Running {
		return m
	}
	views, err := w.Views(ctx, n)
	if err != nil {
		m.Problem = err.Error()
		return m
	}
	if len(views) == 0 {
		return m
	}
	first := views[0]
	m.Links = len(first.Friends)
	if first.Position != nil {
		m.Coordinate = &first.Position.Coordinate
	}
	for _, friend := range first.Friends {
		if friend.ID == first.Parent {
			m.Parent = friend.Name
		}
	}
	return m
}
