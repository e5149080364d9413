package testnet

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/greedy"
	"github.com/hedgerow-net/hedgerow/testnet/internal/parallel"
)

const mintPatience = 30 * time.Second

// Load is an amount of traffic.
type Load struct {
	Messages int
	// Rate is in messages a second. Zero sends as fast as they are acknowledged.
	Rate float64
	// Round tells apart loads on one network, so that each draws other pairs.
	Round int
}

// Traffic tallies messages.
type Traffic struct {
	Sent      int `json:"sent"`
	Delivered int `json:"delivered"`
	// Hops sums the greedy paths of the delivered messages in the first tree,
	// and ShortestHops the shortest paths between the same nodes.
	Hops         int `json:"hops"`
	ShortestHops int `json:"shortest_hops"`
	// ThroughRoot counts those of the paths on which the root is a relay.
	ThroughRoot int `json:"through_root"`
	// FirstFailure says why the first message that was lost did not arrive.
	FirstFailure string `json:"first_failure,omitempty"`
}

// Add adds another tally to t.
func (t *Traffic) Add(more Traffic) {
	t.Sent += more.Sent
	t.Delivered += more.Delivered
	t.Hops += more.Hops
	t.ShortestHops += more.ShortestHops
	t.ThroughRoot += more.ThroughRoot
	t.FirstFailure = cmp.Or(t.FirstFailure, more.FirstFailure)
}

// Stretch is how much longer the paths were than the shortest, or zero if none was taken.
func (t Traffic) Stretch() float64 {
	return float64(t.Hops) / float64(max(t.ShortestHops, 1))
}

// ViaRoot is the share of the delivered messages that the root relayed.
func (t Traffic) ViaRoot() float64 { return float64(t.ThroughRoot) / float64(max(t.Delivered, 1)) }

// SendTraffic sends messages between random nodes that share a root, stranded
// ones aside. If it is interrupted it returns the tally so far with the error.
func SendTraffic(ctx context.Context, network Network, truth *Truth, load Load, progress Progress) (Traffic, error) {
	m := newMailing(network, truth, load)
	if err := m.collectAddresses(ctx); err != nil {
		return Traffic{}, err
	}
	return m.send(ctx, parallel.Workers, progress)
}

// mailing is one load on its way.
type mailing struct {
	Load
	network    Network
	truth      *Truth
	groups     [][]graph.Node // for each possible sender, the nodes that share its root
	recipients []daemon.Recipient
}

func newMailing(network Network, truth *Truth, load Load) *mailing {
	first, byRoot := truth.trees[0], map[graph.Node][]graph.Node{}
	for _, n := range truth.running {
		if !first.stranded[n] && !truth.plan.fails(n) {
			byRoot[first.root[n]] = append(byRoot[first.root[n]], n)
		}
	}
	m := &mailing{Load: load, network: network, truth: truth, recipients: make([]daemon.Recipient, truth.working.Nodes())}
	for _, root := range slices.Sorted(maps.Keys(byRoot)) {
		if group := byRoot[root]; len(group) > 1 {
			m.groups = append(m.groups, slices.Repeat([][]graph.Node{group}, len(group))...)
		}
	}
	if len(m.groups) == 0 {
		m.Messages = 0
	}
	return m
}

// pair draws message i apart from the others, so that a long load takes no memory.
func (m *mailing) pair(i int) (from, to graph.Node) {
	random := draw.Rand(m.truth.plan.Seed, "message "+strconv.Itoa(m.Round)+" "+strconv.Itoa(i))
	return draw.Pair(random, m.groups[random.IntN(len(m.groups))])
}

func (m *mailing) collectAddresses(ctx context.Context) error {
	wanted := map[graph.Node]bool{}
	for i := 0; i < m.Messages && len(wanted) < len(m.groups); i++ {
		_, to := m.pair(i)
		wanted[to] = true
	}
	return parallel.Each(ctx, slices.Collect(maps.Keys(wanted)), func(ctx context.Context, n graph.Node) (err error) {
		for began := time.Now(); ; {
			if m.recipients[n], err = recipientOf(ctx, m.network, n); err == nil {
				return nil
			}
			// A blinded tree settles before the first prefixes have come down it.
			if m.truth.plan.Scheme != embed.Blinded || time.Since(began) > mintPatience || rest(ctx, pollRest) != nil {
				return fmt.Errorf("node %q has no address: %w", m.truth.working.Name(n), err)
			}
		}
	})
}

func (m *mailing) send(ctx context.Context, workers int, progress Progress) (Traffic, error) {
	pace := rate.NewLimiter(rate.Limit(cmp.Or(m.Rate, float64(rate.Inf))), 1+int(m.Rate/100))
	var (
		mu        sync.Mutex
		traffic   Traffic
		delivered = map[graph.Link]int{}
	)
	err := parallel.Count(ctx, workers, m.Messages, func(ctx context.Context, i int) error {
		if err := pace.Wait(ctx); err != nil {
			return err
		}
		from, to := m.pair(i)
		err := sendTo(ctx, m.network, from, to, m.recipients[to])
		if ctx.Err() != nil {
			return ctx.Err()
		}
		mu.Lock()
		defer mu.Unlock()
		traffic.Sent++
		if err == nil {
			traffic.Delivered++
			delivered[graph.Link{from, to}]++
		} else if traffic.FirstFailure == "" {
			traffic.FirstFailure = fmt.Sprintf("from %q to %q: %v", m.truth.working.Name(from), m.truth.working.Name(to), err)
		}
		progress.Report("sending messages", traffic.Sent, m.Messages)
		return nil
	})
	paths := greedy.NewRouter(m.truth.working, m.truth.trees[0], m.truth.plan.Scheme).Measure(delivered, nil)
	traffic.Hops, traffic.ShortestHops, traffic.ThroughRoot = paths.Hops, paths.ShortestHops, paths.ThroughRoot
	return traffic, err
}
