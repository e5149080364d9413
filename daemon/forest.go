package daemon

import (
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// forest drives one state machine per tree. Links report to it from their own
// goroutines, and a flush soon after publishes the outcome.
type forest struct {
	scheme   embed.Scheme
	keys     *routing.Keyring
	leaf     bool
	trees    []*tree
	began    time.Time
	observer Observer
	logger   *slog.Logger
	metrics  *metrics
	moved    func(conversation.Places)
	stood    func(tree int, stand directory.Stand)

	flushing sync.WaitGroup

	mu        sync.Mutex
	neighbors []*neighbor // by handle
	places    conversation.Places
	timer     *time.Timer
	pace      *rate.Limiter
	wakeAt    time.Duration // of the timer
	due       bool          // a flush is on its way
	closed    bool
	changed   chan struct{}
	scratch   []byte
	notices   notices
}

// reigns is how many a node draws its first from. Its numbers stay exact in any reader of JSON.
const reigns = 1 << 31

type tree struct {
	machine   *embed.Machine
	minter    *minter
	news      bool
	lastPlace place // the latest that it has had
	// current is all that forwarding reads, so forwarding takes no lock.
	current atomic.Pointer[snapshot]
}

func newForest(config Config, keys *routing.Keyring, counts *metrics, moved func(conversation.Places), stood func(int, directory.Stand)) *forest {
	f := &forest{
		scheme: config.Scheme, keys: keys, leaf: config.Leaf,
		began: time.Now(), observer: config.Observer, logger: config.Logger, metrics: counts, moved: moved, stood: stood,
		pace: rate.NewLimiter(rate.Every(flushInterval), flushBurst), notices: newNotices(),
	}
	for number := range uint8(config.Trees) {
		machine := embed.Config{
			Tree: number, Secret: embed.Secret(config.Key), Scheme: config.Scheme, Leaf: config.Leaf, Decoys: config.Decoys,
			Trusted: embed.NewTrustList(config.TrustedRoots...), Reign: rand.Uint32N(reigns),
		}
		if number == 0 {
			machine.Priority = config.RootPriority
		}
		t := &tree{machine: embed.New(machine), news: true}
		if config.Scheme == embed.Blinded {
			t.minter = newMinter(number, keys)
		}
		f.trees = append(f.trees, t)
	}
	return f
}

// start takes the node's first places. Its cards may then ask for addresses at once.
func (f *forest) start() {
	f.mu.Lock()
	f.timer = time.AfterFunc(time.Hour, func() { f.flush(false) })
	f.mu.Unlock()
	f.flush(false)
}

func (f *forest) close() {
	f.mu.Lock()
	f.closed = true
	f.timer.Stop()
	f.wakeWatchers()
	f.mu.Unlock()
	f.flushing.Wait()
	f.eachMinter((*minter).close)
}

func (f *forest) eachMinter(do func(*minter)) {
	for _, t := range f.trees {
		if t.minter != nil {
			do(t.minter)
		}
	}
}

// report gives an event to some of the machines. The caller holds the mutex.
func (f *forest) report(trees []*tree, event func(*embed.Machine)) {
	now := time.Since(f.began)
	for _, t := range trees {
		t.machine.Tick(now)
		event(t.machine)
		t.news = true
	}
	if !f.due && !f.closed {
		f.due = true
		wait := f.pace.Reserve().Delay()
		f.flushing.Go(func() {
			time.Sleep(wait)
			f.flush(true)
		})
	}
}

func (f *forest) find(handle embed.FriendID) (int, bool) {
	return slices.BinarySearchFunc(f.neighbors, handle, func(nb *neighbor, handle embed.FriendID) int {
		return int(nb.handle) - int(handle)
	})
}

func (f *forest) linkUp(nb *neighbor) {
	f.mu.Lock()
	defer f.mu.Unlock()
	at, _ := f.find(nb.handle)
	f.neighbors = slices.Insert(f.neighbors, at, nb)
	f.restUnlessParent(nb)
	f.report(f.trees, func(m *embed.Machine) {
		if nb.apart == "" {
			m.LinkUp(nb.handle, nb.Name)
		}
	})
}

// restUnlessParent lets a quiet shortcut rest. A link rests only if both ends
// allow it, so children keep the tree's links watched, and a leaf all of its own.
func (f *forest) restUnlessParent(nb *neighbor) {
	if nb != nil {
		isParent := slices.ContainsFunc(f.trees, func(t *tree) bool { return t.current.Load().parent == nb })
		nb.link.AllowRest(!isParent && !nb.node.config.Leaf && !nb.node.config.WatchAllLinks)
	}
}

func (f *forest) linkDown(nb *neighbor) {
	f.mu.Lock()
	defer f.mu.Unlock()
	at, _ := f.find(nb.handle)
	f.neighbors = slices.Delete(f.neighbors, at, at+1)
	f.report(f.trees, func(m *embed.Machine) { m.LinkDown(nb.handle) })
	f.eachMinter(func(m *minter) { m.linkDown(nb) })
}

func (f *forest) forget(gone []*friend) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, friend := range gone {
		f.report(f.trees, func(m *embed.Machine) { m.Forget(friend.handle) })
	}
	f.wakeWatchers()
}

// step ignores a tree that this node does not keep: friends may keep more.
func (f *forest) step(from *neighbor, message embed.Message) {
	if number := int(message.Tree()); number < len(f.trees) {
		if observer, listens := f.observer.(TreeObserver); listens {
			observer.TreeMessageHeard(from.ID, message)
		}
		f.mu.Lock()
		defer f.mu.Unlock()
		f.report(f.trees[number:number+1], func(m *embed.Machine) { m.Step(from.handle, message) })
	}
}

func (f *forest) flush(wasDue bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.due = f.due && !wasDue
	if f.closed {
		return
	}
	now, next := time.Since(f.began), time.Duration(1<<63-1)
	for number, t := range f.trees {
		if t.news || t.machine.NextTick() <= now {
			t.news = false
			t.machine.Tick(now)
			t.machine.Flush(f.send)
			f.publish(number, t)
		}
		next = min(next, t.machine.NextTick())
	}
	// Resetting a timer is dear in a process with thousands of nodes, and waking early is harmless.
	if next < f.wakeAt || f.wakeAt <= now {
		f.wakeAt = next
		f.timer.Reset(next - now)
	}
	f.notePlaces()
	f.noteHolds(now)
	f.wakeWatchers()
}

func (f *forest) send(to embed.FriendID, message embed.Message) {
	at, _ := f.find(to)
	if !f.neighbors[at].link.Abilities().Has(readsProofs) {
		message = message.WithoutProof()
	}
	f.scratch = message.Append(f.scratch[:0])
	f.neighbors[at].link.SendControl(message.Slot(), f.scratch)
	f.metrics.treeSent.Add(1)
}

func (f *forest) stats(number int) embed.Stats {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.trees[number].machine.Stats()
}
