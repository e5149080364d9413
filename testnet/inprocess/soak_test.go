//go:build integration

package inprocess

import (
	"context"
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/testnet"
	"github.com/hedgerow-net/hedgerow/testnet/graph"
)

var soakFor = flag.Duration("soak", 0, "run the full soak, with 300 nodes, for this long")

const (
	faultInterval   = 250 * time.Millisecond
	messageInterval = 20 * time.Millisecond
	memorySamples   = 40
)

// soak is a network under faults, and a ledger of every message by number.
type soak struct {
	*Network
	t            *testing.T
	random       *rand.Rand
	acknowledged []atomic.Bool
	shown        []atomic.Int32
	remedies     map[int][]func() // by tick
	cards        []daemon.Card
	queued       atomic.Int32
	sent, faults int
}

// TestIntegrationSoak relies on TestMain to find leaked goroutines.
func TestIntegrationSoak(t *testing.T) {
	nodes, length := 50, 10*time.Second
	if *soakFor > 0 {
		nodes, length = 300, *soakFor
	}
	settings := testnet.Settings{Seed: 1, Scheme: embed.Enumerated, Trees: 2, Cards: true}
	plan := newPlan(t, generate(t, graph.Recipe{Nodes: nodes, Degree: 6}), testnet.Options{Settings: settings, Compromised: nodes / 5})
	messages := int(length / messageInterval)
	s := &soak{
		Network: start(t, Runner{Dir: t.TempDir(), LinkTimeout: 4 * time.Second}, plan), t: t, random: rand.New(rand.NewPCG(1, 1)),
		acknowledged: make([]atomic.Bool, messages), shown: make([]atomic.Int32, messages), remedies: map[int][]func(){},
	}
	exercise(t, s.Network, 100)
	for n := range graph.Node(nodes) {
		own, err := s.Card(t.Context(), n)
		check(t, err)
		s.cards = append(s.cards, own.Card)
	}

	var readers, writer sync.WaitGroup
	reading, stopReading := context.WithCancel(t.Context())
	defer stopReading()
	for n := range graph.Node(nodes) {
		readers.Go(func() { s.read(reading, n) })
	}
	writer.Go(func() { s.write(time.Now().Add(length)) })
	heap := s.disturb(length)
	writer.Wait()
	testenv.Wait(t, "every outbox is delivered and every inbox read", func() bool {
		for n := range s.members {
			if status := s.members[n].Load().node.Status(); status.Inbox+status.Outbox.Waiting > 0 {
				return false
			}
		}
		return true
	})
	stopReading()
	readers.Wait()

	s.audit()
	quarters := quarterMedians(heap)
	t.Logf("live heap in MiB: a median of %v in the four quarters, and at most %d", quarters, slices.Max(heap))
	exercise(t, s.Network, 1000)
	// The short form ends before the caches have filled.
	if *soakFor > 0 && quarters[3] > quarters[2]+quarters[2]/10 {
		t.Error("the heap grew by more than a tenth from the third quarter to the last")
	}
}

// quarterMedians looks past the bursts of packets that follow a change of root.
func quarterMedians(samples []uint64) (medians []uint64) {
	for quarter := range slices.Chunk(samples, len(samples)/4) {
		medians = append(medians, slices.Sorted(slices.Values(quarter))[len(quarter)/2])
	}
	return medians
}

func (s *soak) read(ctx context.Context, n graph.Node) {
	for ctx.Err() == nil {
		node, err := s.Node(n)
		if err == nil {
			err = node.Receive(ctx, func(m daemon.Message) error {
				s.shown[binary.BigEndian.Uint32(m.Payload)].Add(1)
				return nil
			})
		}
		// Reading lazily leaves messages in the inboxes of nodes that are killed.
		if err != nil || n%4 == 0 {
			time.Sleep(500 * time.Millisecond)
		}
	}
}

func (s *soak) write(end time.Time) {
	var sending sync.WaitGroup
	random, pace := rand.New(rand.NewPCG(2, 2)), time.NewTicker(messageInterval)
	defer pace.Stop()
	for number := range s.acknowledged {
		if (<-pace.C).After(end) {
			break
		}
		// Most people write to a few others, as here.
		from := random.IntN(len(s.members))
		sender, err := s.Node(graph.Node(from))
		if err != nil {
			continue
		}
		to := graph.Node((from + 1 + 7*random.IntN(4)) % len(s.members))
		letter := daemon.Letter{To: daemon.Recipient{Card: s.cards[to]}, Payload: make([]byte, 4<<random.IntN(15))}
		binary.BigEndian.PutUint32(letter.Payload, uint32(number))
		if number%3 == 0 {
			if letter.To.Address, err = s.Address(s.t.Context(), to); err != nil {
				continue
			}
			letter.To.Card = daemon.Card{}
		}
		s.sent++
		sending.Go(func() { s.acknowledged[number].Store(s.send(sender, letter, number%3 == 1) == nil) })
	}
	sending.Wait()
}

// send takes an outbox's word for an acknowledgement: the letter must arrive.
func (s *soak) send(sender *daemon.Node, letter daemon.Letter, later bool) error {
	if !later {
		return sender.SendLetter(s.t.Context(), letter)
	}
	_, err := sender.SendLater(letter)
	if err == nil {
		s.queued.Add(1)
	}
	return err
}

// disturb causes one fault each tick until the end, undoes them all, and returns
// samples of the heap. A busy machine drops ticks, so the clock decides the end.
func (s *soak) disturb(length time.Duration) (heap []uint64) {
	began, pace := time.Now(), time.NewTicker(faultInterval)
	defer pace.Stop()
	for tick := 0; len(heap) < memorySamples || len(s.remedies) > 0; tick++ {
		<-pace.C
		for _, remedy := range s.remedies[tick] {
			remedy()
		}
		delete(s.remedies, tick)
		if len(heap) == memorySamples {
			continue
		}
		due := tick + 1 + s.random.IntN(20)
		s.remedies[due] = append(s.remedies[due], s.fault(tick))
		s.faults++
		for len(heap) < min(memorySamples, int(memorySamples*time.Since(began)/length)) {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heap = append(heap, stats.HeapAlloc>>20)
		}
	}
	return heap
}

func (s *soak) fault(tick int) (remedy func()) {
	g, n := s.plan.Graph, s.random.Int32N(int32(len(s.members)))
	if tick%100 == 10 {
		n = s.plan.Root
	}
	friends := g.Friends(n)
	links := []graph.Link{{n, friends[s.random.IntN(len(friends))]}}
	switch kind := s.random.IntN(16); {
	case kind < 5:
		check(s.t, s.Kill(s.t.Context(), n))
		return func() { check(s.t, s.Start(n)) }
	case kind < 10:
		s.Pause(n)
		return func() { s.Resume(n) }
	case kind == 10:
		links = testnet.Border(g, []graph.Node{n, links[0][1]})
	}
	s.Cut(links...)
	return func() { s.Heal(links...) }
}

func (s *soak) audit() {
	acknowledged := 0
	for number := range s.shown {
		shown := s.shown[number].Load()
		if s.acknowledged[number].Load() {
			if acknowledged++; shown == 0 {
				s.t.Errorf("message %d was acknowledged and lost", number)
			}
		}
		if shown > 1 {
			s.t.Errorf("message %d was shown %d times", number, shown)
		}
	}
	s.t.Logf("%d of %d messages were acknowledged, %d of them by an outbox, amid %d faults", acknowledged, s.sent, s.queued.Load(), s.faults)
	if queued := int(s.queued.Load()); queued == 0 || acknowledged == queued {
		s.t.Error("the soak proved nothing")
	}
}
