package embed

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"
)

// world runs machines in virtual time, over links that delay but keep order,
// and that lose what is in flight when they go down.
type world struct {
	t      testing.TB
	random *rand.Rand
	now    time.Duration
	nodes  []*member
	links  map[[2]int]*pipe // both directions of each link
	sent   int
	// trace is told of each message as it arrives.
	trace func(from, to int, m Message)
}

type member struct {
	name    string
	config  Config
	friends []int
	machine *Machine // nil while dead
	born    time.Duration
	// released members neither get proofs nor give them.
	released bool
	// lie, if set, rewrites all that the member sends.
	lie func(to int, m Message) Message
}

type pipe struct {
	up, cut bool
	queue   []inFlight
}

type inFlight struct {
	arrives time.Duration
	wire    []byte
}

const maxDelay = 30 * time.Millisecond

// cheapSigner spares the property tests Ed25519. Forgery has tests of its own.
type cheapSigner RootKey

func (s cheapSigner) Key() RootKey                         { return RootKey(s) }
func (cheapSigner) Sign([]byte) Signature                  { return Signature{} }
func (cheapSigner) Verify(RootKey, []byte, Signature) bool { return true }

func secretOf(name string) Secret {
	var s Secret
	copy(s[:], name)
	return s
}

// newWorld starts no node. The seed drives the delays alone.
func newWorld(t testing.TB, seed uint64, scheme Scheme, nodes int, links [][2]int) *world {
	w := &world{t: t, random: rand.New(rand.NewPCG(seed, 1)), links: map[[2]int]*pipe{}}
	for n := range nodes {
		name := strconv.Itoa(n)
		key := RootKey(secretOf(name).Element(0, Position{}).padded())
		w.nodes = append(w.nodes, &member{name: name, config: Config{Secret: secretOf(name), Scheme: scheme, Unproved: true, Signer: cheapSigner(key)}})
	}
	for _, link := range links {
		for _, ends := range [][2]int{link, {link[1], link[0]}} {
			if w.links[ends] == nil {
				w.links[ends] = &pipe{}
				w.nodes[ends[0]].friends = append(w.nodes[ends[0]].friends, ends[1])
			}
		}
	}
	return w
}

func (e Element) padded() (out [32]byte) {
	copy(out[:], e[:])
	return out
}

// act gives a living node an event at the present time, and sends what comes of it.
func (w *world) act(n int, event func(*Machine)) {
	node := w.nodes[n]
	if node.machine == nil {
		return
	}
	node.machine.Tick(w.now - node.born)
	event(node.machine)
	node.machine.Flush(func(to FriendID, m Message) {
		if node.lie != nil {
			m = node.lie(int(to), m)
		}
		if node.released || w.nodes[to].released {
			m = m.WithoutProof()
		}
		p := w.links[[2]int{n, int(to)}]
		arrives := w.now + 1 + time.Duration(w.random.Int64N(int64(maxDelay)))
		if last := len(p.queue) - 1; last >= 0 {
			arrives = max(arrives, p.queue[last].arrives)
		}
		if w.sent++; p.up {
			p.queue = append(p.queue, inFlight{arrives, m.Append(nil)})
		}
	})
}

func (w *world) start(n int) {
	if node := w.nodes[n]; node.machine == nil {
		node.machine, node.born = New(node.config), w.now
		w.updateLinks(n)
	}
}

func (w *world) startAll() *world {
	for _, n := range w.random.Perm(len(w.nodes)) {
		w.start(n)
		w.run(time.Duration(w.random.Int64N(int64(maxDelay / 4))))
	}
	return w
}

func (w *world) kill(n int) {
	w.nodes[n].machine = nil
	w.updateLinks(n)
}

func (w *world) setCut(a, b int, cut bool) {
	w.links[[2]int{a, b}].cut, w.links[[2]int{b, a}].cut = cut, cut
	w.updateLinks(a)
}

func (w *world) updateLinks(a int) {
	for _, b := range w.nodes[a].friends {
		out, back := w.links[[2]int{a, b}], w.links[[2]int{b, a}]
		up := !out.cut && w.nodes[a].machine != nil && w.nodes[b].machine != nil
		if up == out.up {
			continue
		}
		out.up, back.up, out.queue, back.queue = up, up, nil, nil
		for _, ends := range [][2]int{{a, b}, {b, a}} {
			w.act(ends[0], func(m *Machine) {
				if up {
					m.LinkUp(FriendID(ends[1]), w.nodes[ends[1]].name)
				} else {
					m.LinkDown(FriendID(ends[1]))
				}
			})
		}
	}
}

// next finds the earliest event: a message from one node to another, or a node's timer.
func (w *world) next() (at time.Duration, from, to int) {
	at = never
	for n, node := range w.nodes {
		if node.machine == nil {
			continue
		}
		if wake := node.machine.NextTick(); wake != never && node.born+wake < at {
			at, from, to = node.born+wake, n, n
		}
		for _, f := range node.friends {
			if queue := w.links[[2]int{n, f}].queue; len(queue) > 0 && queue[0].arrives < at {
				at, from, to = queue[0].arrives, n, f
			}
		}
	}
	return at, from, to
}

func (w *world) run(duration time.Duration) {
	end := w.now + duration
	for at, from, to := w.next(); at <= end; at, from, to = w.next() {
		w.now = max(w.now, at)
		if from == to {
			w.act(to, func(*Machine) {})
			continue
		}
		p := w.links[[2]int{from, to}]
		message, err := ParseMessage(p.queue[0].wire)
		if err != nil {
			w.t.Fatalf("node %d sent a message that does not parse: %v", from, err)
		}
		if p.queue = p.queue[1:]; w.trace != nil {
			w.trace(from, to, message)
		}
		w.act(to, func(m *Machine) { m.Step(FriendID(from), message) })
	}
	w.now = end
}

// settle outlasts every hold and retry, and then stops between two heartbeats.
func (w *world) settle() *world {
	w.run(2 * time.Minute)
	for range 100 {
		before := w.sent
		if w.run(2 * lastRetry); w.sent == before {
			return w
		}
	}
	w.t.Fatal("the machines never fall silent")
	return nil
}

func (w *world) linked(n int) []int {
	return slices.DeleteFunc(slices.Clone(w.nodes[n].friends), func(f int) bool { return !w.links[[2]int{n, f}].up })
}

func (w *world) depthsFrom(root int) map[int]int {
	depths := map[int]int{root: 0}
	for queue := []int{root}; len(queue) > 0; queue = queue[1:] {
		for _, f := range w.linked(queue[0]) {
			if _, seen := depths[f]; !seen {
				depths[f], queue = depths[queue[0]]+1, append(queue, f)
			}
		}
	}
	return depths
}

func (w *world) position(n int) Position {
	position, _ := w.nodes[n].machine.Position()
	return position
}

func (w *world) parent(n int) int {
	if parent, ok := w.nodes[n].machine.Parent(); ok {
		return int(parent)
	}
	return -1
}

// bestRoot is who should lead the part of the network that n is in.
func (w *world) bestRoot(n int) int {
	best := n
	for other := range w.depthsFrom(n) {
		if w.nodes[other].machine.self.compare(w.nodes[best].machine.self) < 0 {
			best = other
		}
	}
	return best
}

// fault describes the first way in which the living nodes are not the one right forest.
func (w *world) fault() error {
	for n, node := range w.nodes {
		if node.machine == nil || w.bestRoot(n) != n {
			continue
		}
		depths := w.depthsFrom(n)
		for member := range depths {
			if err := w.faultOf(member, node.machine.self.Key, depths); err != nil {
				return fmt.Errorf("node %d: %w", member, err)
			}
		}
	}
	return nil
}

func (w *world) faultOf(n int, root RootKey, depths map[int]int) error {
	node := w.nodes[n]
	own, placed := node.machine.Position()
	if !placed || own.Root != root || own.Coordinate.Depth() != depths[n] {
		return fmt.Errorf("is at %v (placed: %t), want depth %d under %v", own, placed, depths[n], root)
	}
	rank := func(f int) uint64 { return node.config.Secret.Rank(0, w.nodes[f].name) }
	want, children := -1, node.machine.Decoys()
	for _, f := range w.linked(n) {
		if heard, _ := node.machine.Heard(FriendID(f)); heard != w.position(f) {
			return fmt.Errorf("has a stale view of %d", f)
		}
		if depths[f] < depths[n] && (want < 0 || rank(f) < rank(want)) {
			want = f
		}
		if w.parent(f) == n {
			children = append(children, w.position(f).Coordinate)
		}
	}
	if w.parent(n) != want {
		return fmt.Errorf("has parent %d, want %d", w.parent(n), want)
	}
	if node.config.Scheme == Blinded {
		if want >= 0 && own.Coordinate != Blinded.Child(node.config.Secret, 0, w.position(want), 0) {
			return fmt.Errorf("is at %v, which does not follow from its parent's place", own.Coordinate)
		}
		return nil
	}
	slices.SortFunc(children, Coordinate.Compare)
	for i, child := range children {
		dense := node.config.Scheme == Random || child == own.Coordinate.Child(IndexElement(uint32(i)))
		if child.Parent() != own.Coordinate || !dense || i > 0 && child == children[i-1] {
			return fmt.Errorf("is at %v with children %v", own.Coordinate, children)
		}
	}
	for to := range depths {
		if target := w.position(to).Coordinate; to != n && !slices.ContainsFunc(w.linked(n), func(f int) bool {
			return Distance(w.position(f).Coordinate, target) < Distance(own.Coordinate, target)
		}) {
			return fmt.Errorf("has no friend nearer to %d", to)
		}
	}
	return nil
}

func (w *world) check(when string) {
	w.t.Helper()
	if err := w.fault(); err != nil {
		w.t.Fatalf("%s: %v", when, err)
	}
}

// randomLinks makes a connected graph with cycles.
func randomLinks(seed uint64, nodes int) [][2]int {
	random := rand.New(rand.NewPCG(seed, 2))
	var links [][2]int
	for n := 1; n < nodes; n++ {
		for range 1 + random.IntN(3) {
			links = append(links, [2]int{n, random.IntN(n)})
		}
	}
	return links
}

func ring(nodes int) [][2]int {
	var links [][2]int
	for n := range nodes {
		links = append(links, [2]int{n, (n + 1) % nodes})
	}
	return links
}

func star(nodes int) [][2]int {
	var links [][2]int
	for n := 1; n < nodes; n++ {
		links = append(links, [2]int{0, n})
	}
	return links
}
