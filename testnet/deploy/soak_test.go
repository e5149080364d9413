//go:build unix && integration

package deploy_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/daemon/control"
	"github.com/hedgerow-net/hedgerow/internal/testenv"
	"github.com/hedgerow-net/hedgerow/routing"
)

var soakFor = flag.Duration("soak", 0, "run the full soak, with 12 processes, for this long")

// ledger is what became of each message, by its number.
type ledger struct {
	t *testing.T

	mu      sync.Mutex
	entries []*entry
}

type entry struct {
	acknowledged bool
	// received tells a second copy from the first, which is rightly shown again
	// if its daemon is killed before it has been confirmed.
	received  time.Time
	confirmed bool
}

// payloadOf is from 4 bytes to 256 KiB long.
func payloadOf(number int) []byte {
	return bytes.Repeat(binary.BigEndian.AppendUint32(nil, uint32(number)), 1<<(number%17))
}

// send takes an outbox's word for an acknowledgement: the message must arrive, and after the last of its line.
func (l *ledger) send(from *control.Client, to daemon.Recipient, line *[]*entry) {
	l.mu.Lock()
	letter, e := daemon.Letter{To: to, Payload: payloadOf(len(l.entries))}, &entry{}
	l.entries = append(l.entries, e)
	l.mu.Unlock()
	if line == nil {
		e.acknowledged = from.SendLetter(l.t.Context(), letter) == nil
	} else if _, err := from.SendLater(l.t.Context(), letter); err == nil {
		e.acknowledged, *line = true, append(*line, e)
	}
}

func (l *ledger) receive(ctx context.Context, at *control.Client) error {
	var e *entry
	err := at.Receive(ctx, func(m daemon.Message) error {
		l.mu.Lock()
		defer l.mu.Unlock()
		number := int(binary.BigEndian.Uint32(m.Payload))
		switch e = l.entries[number]; {
		case !bytes.Equal(m.Payload, payloadOf(number)):
			l.t.Errorf("message %d is damaged", number)
		case e.confirmed:
			l.t.Errorf("message %d was shown after it had been read", number)
		case !e.received.IsZero() && !e.received.Equal(m.Received):
			l.t.Errorf("message %d was stored twice", number)
		}
		e.received = m.Received
		return nil
	})
	if err == nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		e.confirmed = true
	}
	return err
}

func (l *ledger) audit() (acknowledged int) {
	for number, e := range l.entries {
		if e.acknowledged {
			if acknowledged++; e.received.IsZero() {
				l.t.Errorf("message %d was acknowledged and lost", number)
			}
		}
	}
	return acknowledged
}

// TestIntegrationSoak kills real processes while they write and delete mail.
func TestIntegrationSoak(t *testing.T) {
	nodes, length := 6, 10*time.Second
	if *soakFor > 0 {
		nodes, length = 12, *soakFor
	}
	u, l := newUser(t), &ledger{t: t}
	u.run("up", "--runner", "local", "--nodes", strconv.Itoa(nodes), "--spy", "0", "--trees", "2")
	clients, cards, lines := make([]*control.Client, nodes), make([]daemon.Recipient, nodes), make([][]*entry, nodes)
	for n := range clients {
		clients[n] = control.NewLocalClient(u.dir("nodes", "n"+strconv.Itoa(n)))
		var err error
		if cards[n].Card, err = clients[n].NewCard(t.Context(), "soak"); err != nil {
			t.Fatal(err)
		}
	}

	var readers, writers sync.WaitGroup
	reading, stopReading := context.WithCancel(t.Context())
	writing, stopWriting := context.WithCancel(t.Context())
	defer func() { stopWriting(); stopReading(); writers.Wait(); readers.Wait() }()
	for n, client := range clients {
		readers.Go(func() {
			for reading.Err() == nil {
				// Reading lazily leaves messages in the inboxes of nodes that are killed.
				if err := l.receive(reading, client); err != nil || n%2 == 0 && writing.Err() == nil {
					time.Sleep(100 * time.Millisecond)
				}
			}
		})
		for _, write := range []func(){
			func() {
				if address, err := clients[(n+1)%nodes].Address(writing, routing.Obfuscated); err == nil {
					l.send(client, daemon.Recipient{Address: address}, nil)
				}
			},
			func() { l.send(client, cards[(n+2)%nodes], nil) },
			func() {
				l.send(client, cards[(n+nodes/2)%nodes], &lines[n])
				time.Sleep(100 * time.Millisecond) // or it would queue faster than an outage lets it deliver
			},
		} {
			writers.Go(func() {
				for ; writing.Err() == nil; time.Sleep(20 * time.Millisecond) {
					write()
				}
			})
		}
	}
	faults := disturb(u, nodes, length)
	stopWriting()
	writers.Wait()
	testenv.Wait(t, "every outbox is delivered and every inbox read", func() bool {
		return !slices.ContainsFunc(clients, func(client *control.Client) bool {
			status, err := client.Status(t.Context())
			return err != nil || status.Inbox+status.Outbox.Waiting > 0
		})
	})
	stopReading()
	readers.Wait()

	acknowledged := l.audit()
	for n, line := range lines {
		if !slices.IsSortedFunc(line, func(a, b *entry) int { return a.received.Compare(b.received) }) {
			t.Errorf("the outbox of node %d delivered out of order", n)
		}
	}
	queued := len(slices.Concat(lines...))
	t.Logf("%d of %d messages were acknowledged, %d of them by an outbox, amid these faults: %v", acknowledged, len(l.entries), queued, faults)
	if queued == 0 || acknowledged == queued {
		t.Error("the soak proved nothing")
	}
	u.checkHealth("after the soak")
}

// disturb makes and mends one fault after another, and counts them by kind.
func disturb(u *user, nodes int, length time.Duration) map[string]int {
	random, faults := rand.New(rand.NewPCG(1, 1)), map[string]int{}
	anyNode := func() string { return strconv.Itoa(random.IntN(nodes)) }
	for round, end := 0, time.Now().Add(length); round < 3 || time.Now().Before(end); round++ {
		time.Sleep(time.Duration(200+random.IntN(500)) * time.Millisecond)
		fault, repair := []string{"kill", anyNode()}, "start"
		switch round % 8 {
		case 2:
			fault[1] = "@root"
		case 5:
			fault, repair = []string{"cut", "--set", anyNode()}, "heal"
		case 7:
			fault[0], repair = "pause", "resume"
		}
		u.run(fault...)
		u.run(repair)
		faults[fault[0]]++
	}
	return faults
}
