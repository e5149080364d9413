// Package testnet runs an overlay on a social graph, with spies in it, and
// scores what they learn against the truth.
//
// A [Plan] fixes the network. A [Runner] starts it and returns a [Network].
// [Settle] waits for the tree and returns the [Truth], [SendTraffic] sends
// messages, and [Evaluate] scores the analyzer. [Run] does all of that in turn.
// The runners are in the packages inprocess and deploy.
package testnet

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/slowline"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

// Limits of a plan.
const (
	MaxTrees  = routing.MaxTrees
	MaxDecoys = daemon.MaxDecoys
	MaxRounds = 1000
)

// DefaultCompromised asks for a tenth of the nodes, or for a single spy on a
// graph too small or too dense for that.
const DefaultCompromised = -1

// Settings are the choices that all nodes of a testnet share.
type Settings struct {
	// Seed decides keys, spies, the root and traffic.
	Seed   uint64       `json:"seed"`
	Scheme embed.Scheme `json:"scheme"`
	// Behavior defaults to Honest.
	Behavior Behavior `json:"behavior"`
	// Addresses defaults to obfuscated ones.
	Addresses routing.Kind `json:"addresses"`
	// Cards gives every node a card, and sends the traffic to those.
	Cards bool `json:"cards,omitempty"`
	// Trees is the number of parallel trees, one by default.
	Trees int `json:"trees"`
	// Decoys is how many phantom children each parent holds.
	Decoys int `json:"decoys"`
	// Probe makes spies send packets to each other through each of their friends.
	Probe bool `json:"probe"`
	// Rounds is how many settled trees [Run] shows the spies, one by default. In each
	// a fresh share Churn of the members is away, though never the root or a spy.
	Rounds int     `json:"rounds,omitempty"`
	Churn  float64 `json:"churn,omitempty"`
	// TrustedRoot has every node list the root in its trusted roots.
	TrustedRoot bool `json:"trusted_root,omitempty"`
	// Fail is the share of nodes that fail in the manner of Failure, which
	// defaults to Drop. Messages go between the others. Only [Run] in one process heeds them.
	Fail    float64 `json:"fail,omitempty"`
	Failure Failure `json:"failure,omitempty"`
	// LinkDelay and LinkRate, in bits a second, slow each direction of every link.
	LinkDelay time.Duration `json:"link_delay_ns,omitempty"`
	LinkRate  int64         `json:"link_rate,omitempty"`
}

// CheckRounds reports what is wrong with the settings that move the tree about.
func (s Settings) CheckRounds() error {
	switch {
	case s.Rounds < 0 || s.Rounds > MaxRounds:
		return fmt.Errorf("--rounds is out of range; use 1 to %d", MaxRounds)
	case !(s.Churn >= 0 && s.Churn < 1):
		return errors.New("--churn is a share of the members; use at least 0 and less than 1")
	case s.Fail > 0 && s.hasRounds():
		return errors.New("--fail measures delivery in one tree; drop it, or --rounds, --churn and --behavior lure")
	}
	return nil
}

func (s Settings) hasRounds() bool { return s.Rounds > 1 || s.Churn > 0 || s.Behavior == Lure }

// MinRound is that of the analyzer's configuration. Where the testnet plays
// rounds, the analyzer is to make none of the pauses between them.
func (s Settings) MinRound() time.Duration {
	if s.hasRounds() {
		return 365 * 24 * time.Hour
	}
	return spy.DefaultMinRound
}

// Options say how to make a Plan.
type Options struct {
	Settings
	// Compromised is how many nodes are to have a spy for a friend.
	Compromised int
	// Spies names the spies. If it is set, Compromised is not used.
	Spies []string
	// Root names the root of the first tree. It is drawn at random if empty.
	Root string
}

// Plan is a whole testnet: the graph, each node's key and role, and the
// settings. Every runner makes the same network of it. Treat it as read-only.
type Plan struct {
	Settings
	Graph *graph.Graph
	// Root is pinned as root of the first tree. Further trees elect their own, unless it is trusted.
	Root graph.Node
	// Spies is in ascending order.
	Spies []graph.Node

	deriveIDs, deriveTrust, drawFailures sync.Once
	trusted                              embed.TrustedRoot
	ids                                  []string
	failing                              []bool
}

// NewPlan places the spies and the root on a connected graph.
func NewPlan(g *graph.Graph, options Options) (*Plan, error) {
	p := &Plan{Settings: options.Settings, Graph: g}
	p.Behavior, p.Trees = cmp.Or(p.Behavior, Honest), cmp.Or(p.Trees, 1)
	if p.Fail > 0 {
		p.Failure = cmp.Or(p.Failure, Drop)
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	if err := p.placeSpies(options); err != nil {
		return nil, err
	}
	if err := p.placeRoot(options.Root); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Plan) check() error {
	switch {
	case p.Graph.Links() == 0:
		return errors.New("a testnet needs at least two nodes and a link between them")
	case p.Trees < 1 || p.Trees > MaxTrees:
		return fmt.Errorf("cannot keep %d trees; use --trees 1 to %d", p.Trees, MaxTrees)
	case p.Decoys < 0 || p.Decoys > MaxDecoys:
		return fmt.Errorf("cannot hold %d decoys; use --decoys 0 to %d", p.Decoys, MaxDecoys)
	case p.Scheme == embed.Blinded && p.Addresses == routing.Plain:
		return errors.New("a plain address is a whole coordinate, which no node has under the blinded scheme; drop --addresses plain")
	case !(p.Fail >= 0 && p.Fail < 1):
		return errors.New("--fail is a share of the nodes; use at least 0 and less than 1")
	}
	line := slowline.Line{Delay: p.LinkDelay, Rate: slowline.Rate(p.LinkRate)}
	return cmp.Or(line.Check(), p.Behavior.UnmarshalText([]byte(p.Behavior)), p.CheckRounds())
}

func (p *Plan) placeSpies(options Options) (err error) {
	switch {
	case len(options.Spies) > 0:
		for _, name := range options.Spies {
			n, err := p.Lookup(name)
			if err != nil {
				return fmt.Errorf("--spy: %w", err)
			}
			p.Spies = append(p.Spies, n)
		}
		slices.Sort(p.Spies)
		p.Spies = slices.Compact(p.Spies)
	case options.Compromised == DefaultCompromised:
		p.Spies = draw.DefaultSpies(p.Graph, p.Seed)
	case options.Compromised < 0:
		err = fmt.Errorf("cannot compromise %d nodes; give --compromised a count", options.Compromised)
	default:
		p.Spies, err = draw.Spies(p.Graph, options.Compromised, p.Seed)
	}
	return err
}

func (p *Plan) placeRoot(name string) (err error) {
	tree := model.NewTree(model.NewSecrets(p.Graph, p.Seed, 0), p.leaves())
	if name == "" {
		p.Root = tree.GrowFromDrawnRoot()
	} else if p.Root, err = p.Lookup(name); err != nil {
		return fmt.Errorf("--root: %w", err)
	} else {
		tree.Grow(p.Root)
	}
	return tree.CheckDepth()
}

// Lookup finds a node by its name, or says what names look like.
func (p *Plan) Lookup(name string) (graph.Node, error) {
	n, ok := p.Graph.Lookup(name)
	if !ok {
		last := graph.Node(p.Graph.Nodes() - 1)
		return 0, fmt.Errorf("no node is named %q among the %d in this testnet; use a name from the graph's largest component or sample, such as %q or %q",
			name, p.Graph.Nodes(), p.Graph.Name(0), p.Graph.Name(last))
	}
	return n, nil
}

// IsSpy reports whether n is a spy.
func (p *Plan) IsSpy(n graph.Node) bool {
	_, found := slices.BinarySearch(p.Spies, n)
	return found
}

func (p *Plan) leaves() []graph.Node {
	if p.Behavior == Leaf || p.Behavior == Lure {
		return p.Spies
	}
	return nil
}
