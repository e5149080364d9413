// Package inbox keeps received messages until they are read, and remembers
// which ones it has had, so that none is kept twice.
package inbox

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

const (
	// leastCharge makes the limit on bytes a limit on the number of messages too.
	leastCharge = 4 << 10
	// remembered is how many IDs are kept after their messages have been read.
	remembered = 1 << 18
)

// ErrFull refuses a message that there is no room for.
var ErrFull = errors.New("the inbox is full")

// ID is the same for every copy of a message.
type ID [16]byte

// Message is what the inbox keeps.
type Message struct {
	From     routing.Address
	Received time.Time
	Payload  []byte
}

// store holds records under rising numbers. It is safe for concurrent use.
type store interface {
	add(id ID, record []byte) (number uint64, err error)
	has(id ID) bool
	get(number uint64) ([]byte, error)
	remove(number uint64) error
	close() error
}

// Inbox is safe for concurrent use.
type Inbox struct {
	store  store
	limit  int
	adding sync.Mutex

	mu      sync.Mutex
	entries []entry // oldest first
	used    int
	changed chan struct{}
}

type entry struct {
	number uint64
	charge int
	taken  bool
}

func charge(payloadSize int) int { return max(payloadSize, leastCharge) }

// Open returns the inbox in that file, or one in memory if path is empty.
// It holds limit bytes.
func Open(path string, limit int) (*Inbox, error) {
	in := &Inbox{limit: limit, changed: make(chan struct{})}
	if path == "" {
		in.store = &memoryStore{}
		return in, nil
	}
	var err error
	in.store, err = openFile(path, func(number uint64, m Message) { in.list(number, len(m.Payload)) })
	return in, err
}

// Close releases the file.
func (in *Inbox) Close() error { return in.store.close() }

// Len is the number of unread messages.
func (in *Inbox) Len() int {
	in.mu.Lock()
	defer in.mu.Unlock()
	return len(in.entries)
}

// Has reports whether the message was put before, read or not.
func (in *Inbox) Has(id ID) bool { return in.store.has(id) }

// Fits reports whether there is room now for a payload of this size.
func (in *Inbox) Fits(size int) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.used+charge(size) <= in.limit
}

// Put returns nil once the message is safely stored, now or before.
func (in *Inbox) Put(id ID, m Message) error {
	in.adding.Lock()
	defer in.adding.Unlock()
	if in.Has(id) {
		return nil
	}
	if !in.Fits(len(m.Payload)) {
		return ErrFull
	}
	number, err := in.store.add(id, encode(m))
	if err == nil {
		in.list(number, len(m.Payload))
	}
	return err
}

func (in *Inbox) list(number uint64, size int) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.entries = append(in.entries, entry{number: number, charge: charge(size)})
	in.used += charge(size)
	in.wakeReaders()
}

func (in *Inbox) wakeReaders() {
	close(in.changed)
	in.changed = make(chan struct{})
}

// Take waits for the oldest message that no other reader holds, and removes it
// if handle returns nil.
func (in *Inbox) Take(ctx context.Context, handle func(Message) error) error {
	number, err := in.hold(ctx)
	if err != nil {
		return err
	}
	removed := false
	defer func() { in.release(number, removed) }()
	record, err := in.store.get(number)
	if err != nil {
		return err
	}
	message, err := decode(record)
	if err != nil {
		return err
	}
	if err := handle(message); err != nil {
		return err
	}
	err = in.store.remove(number)
	removed = err == nil
	return err
}

func (in *Inbox) hold(ctx context.Context) (uint64, error) {
	for {
		in.mu.Lock()
		if at := slices.IndexFunc(in.entries, func(e entry) bool { return !e.taken }); at >= 0 {
			defer in.mu.Unlock()
			in.entries[at].taken = true
			return in.entries[at].number, nil
		}
		changed := in.changed
		in.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
}

func (in *Inbox) release(number uint64, removed bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	at := slices.IndexFunc(in.entries, func(e entry) bool { return e.number == number })
	if removed {
		in.used -= in.entries[at].charge
		in.entries = slices.Delete(in.entries, at, at+1)
		return
	}
	in.entries[at].taken = false
	in.wakeReaders()
}
