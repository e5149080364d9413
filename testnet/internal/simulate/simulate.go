// Package simulate runs the daemons' own tree state machine on every node of a
// graph, in virtual time, over links with seeded delays.
package simulate

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/spy/lure"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
	"github.com/hedgerow-net/hedgerow/testnet/internal/draw"
	"github.com/hedgerow-net/hedgerow/testnet/internal/model"
)

const (
	// Each link delays its messages by 1 to maxDelay steps, the same each time,
	// which keeps them in order.
	step     = 5 * time.Millisecond
	maxDelay = 4
	// With nothing in flight, a timer further off than this is the root's heartbeat.
	horizon = 2 * time.Minute
	// giveUp ends a run that would otherwise never end.
	giveUp = time.Hour
)

// Config describes one tree on one network.
type Config struct {
	Graph  *graph.Graph
	Seed   uint64
	Tree   uint8
	Scheme embed.Scheme
	Decoys int
	// Root is pinned.
	Root graph.Node
	// Leaves are the leaf spies, in ascending order.
	Leaves []graph.Node
	// Away are nodes without links, in ascending order.
	Away []graph.Node
	// Trusted has all nodes trust Root.
	Trusted bool
	// Lure is offered once the tree has settled.
	Lure *model.Lure
	// Shown is a member of the tree that the outcome is to describe, if not Root's.
	Shown *graph.Node
}

type delivery struct {
	from, to graph.Node
	message  embed.Message
}

type simulation struct {
	Config
	machines []*embed.Machine
	wake     []time.Duration
	touched  []bool
	steps    int
	inFlight [maxDelay + 1][]delivery // by arrival step, round robin
	sent     int
	arrived  int
	heard    map[[2]graph.Node]embed.Message // by each leaf from each friend, if there is a lure
}

// Settle brings up all links at once and runs until the machines have nothing
// more to say.
func Settle(ctx context.Context, config Config) (*Outcome, error) {
	s := start(config)
	err := s.run(ctx)
	if err == nil && s.Lure != nil {
		s.lure()
		err = s.run(ctx)
	}
	if err != nil {
		return nil, err
	}
	return s.outcome(), nil
}

func (s *simulation) run(ctx context.Context) error {
	for s.advance() {
		if err := ctx.Err(); err != nil {
			return err
		}
		if s.now() > giveUp {
			return errors.New("the simulated tree did not settle in an hour of virtual time; please report the graph and the seed")
		}
	}
	return nil
}

// lure makes the spy's offer. Places only get better by it, so nobody asks for a new number.
func (s *simulation) lure() {
	if s.Trusted && s.Lure.Spy == s.Root {
		return
	}
	var best, offer embed.Message
	top, _ := s.machines[s.Root].Position()
	for _, heard := range s.heard {
		if place, _, _ := heard.Offer(); s.Trusted && place.Root == top.Root && lure.Better(&heard, &best) {
			best = heard
		}
	}
	victim := embed.FriendID(s.Lure.Victim)
	if _, _, borrowed := best.Offer(); borrowed {
		offer = lure.Borrow(&best, s.Scheme)
	} else {
		puppet := lure.NewPuppet(s.Tree, s.Scheme, 0)
		puppet.LinkUp(victim, "")
		puppet.Flush(func(_ embed.FriendID, m embed.Message) { offer = m.Moved(embed.Coordinate{}) })
	}
	s.machines[s.Lure.Spy].Override(victim, &offer)
	s.touched[s.Lure.Spy] = true
}

func (s *simulation) isAway(n graph.Node) bool {
	_, away := slices.BinarySearch(s.Away, n)
	return away
}

func start(config Config) *simulation {
	g := config.Graph
	s := &simulation{Config: config, machines: make([]*embed.Machine, g.Nodes()), wake: make([]time.Duration, g.Nodes()), touched: make([]bool, g.Nodes())}
	var trusted embed.TrustList
	if s.Trusted {
		trusted = embed.NewTrustList(embed.Secret(draw.Key(s.Seed, g.Name(s.Root))).TrustedRoot())
	}
	if s.Lure != nil {
		s.heard = map[[2]graph.Node]embed.Message{}
	}
	for n := range graph.Node(g.Nodes()) {
		secret := embed.Secret(draw.Key(s.Seed, g.Name(n)))
		_, isLeaf := slices.BinarySearch(s.Leaves, n)
		machine := embed.Config{Tree: s.Tree, Secret: secret, Scheme: s.Scheme, Leaf: isLeaf, Decoys: s.Decoys, Trusted: trusted, Unproved: n != s.Root || !s.Trusted, Signer: trustingSigner(secret)}
		// Where the root is out of reach, the one whose real key is the best stands in.
		if n == s.Root || s.Shown != nil && n == *s.Shown {
			// Random elements follow from the root's key, so that one is real.
			machine.Priority, machine.Signer = 1, trustingSigner(secret.RootKey(s.Tree))
		}
		s.machines[n] = embed.New(machine)
		for _, friend := range g.Friends(n) {
			if !s.isAway(n) && !s.isAway(friend) {
				s.machines[n].LinkUp(embed.FriendID(friend), g.Name(friend))
			}
		}
	}
	return s
}

func (s *simulation) now() time.Duration { return time.Duration(s.steps) * step }

// advance runs one step, and reports whether there is more to do.
func (s *simulation) advance() bool {
	now, due := s.now(), &s.inFlight[s.steps%len(s.inFlight)]
	for i := range *due {
		d := &(*due)[i]
		s.machines[d.to].Tick(now)
		s.machines[d.to].Step(embed.FriendID(d.from), d.message)
		s.touched[d.to] = true
		if s.heard != nil && !d.message.IsRequest() {
			if _, isLeaf := slices.BinarySearch(s.Leaves, d.to); isLeaf {
				s.heard[[2]graph.Node{d.to, d.from}] = d.message
			}
		}
	}
	s.arrived += len(*due)
	*due = (*due)[:0]

	for n := range graph.Node(len(s.machines)) {
		if s.touched[n] || s.wake[n] <= now {
			s.flush(n)
		}
	}
	s.steps++
	if s.arrived < s.sent {
		return true
	}
	next := slices.Min(s.wake)
	if next-now > horizon {
		return false
	}
	s.steps = max(s.steps, int(next/step))
	return true
}

func (s *simulation) flush(n graph.Node) {
	machine := s.machines[n]
	machine.Tick(s.now())
	machine.Flush(func(to embed.FriendID, message embed.Message) {
		queue := &s.inFlight[(s.steps+s.delay(n, graph.Node(to)))%len(s.inFlight)]
		*queue = append(*queue, delivery{n, graph.Node(to), message})
		s.sent++
	})
	s.touched[n], s.wake[n] = false, machine.NextTick()
}

// delay mixes the seed and the link by multiplicative hashing.
func (s *simulation) delay(from, to graph.Node) int {
	const golden = 0x9e3779b97f4a7c15
	mixed := (s.Seed ^ uint64(from)<<32 ^ uint64(to)) * golden
	return 1 + int((mixed^mixed>>32)*golden>>32)%maxDelay
}

// trustingSigner stands in for Ed25519, since no simulated node lies.
type trustingSigner embed.RootKey

func (s trustingSigner) Key() embed.RootKey                               { return embed.RootKey(s) }
func (trustingSigner) Sign([]byte) embed.Signature                        { return embed.Signature{} }
func (trustingSigner) Verify(embed.RootKey, []byte, embed.Signature) bool { return true }
