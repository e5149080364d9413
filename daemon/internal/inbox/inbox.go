// Package inbox keeps received messages until they are read, and remembers
// which ones it has had, so that none is kept twice.
//
// The messages are in a spool, each with its ID, and the IDs are in a file of
// their own as well. An ID goes there only after its message is durable, and is
// durable there before its message goes. So a crash neither loses nor doubles one.
package inbox

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/spool"
	"github.com/hedgerow-net/hedgerow/routing"
)

// mailSuffix makes the name of the messages' folder from that of the inbox's file.
const mailSuffix = ".d"

// ErrFull refuses a message that there is no room for.
var ErrFull = errors.New("the inbox is full")

// ID is the same for every copy of a message.
type ID [16]byte

// Message is what the inbox keeps. All of it counts towards the limit.
type Message struct {
	From     routing.Address
	Received time.Time
	Payload  []byte
	// Card is the name of the card that the message came to, if any.
	Card string
	// SenderCard is the card that its sender proved to own, if any.
	SenderCard string
}

// Inbox is safe for concurrent use.
type Inbox struct {
	mail *spool.Spool
	seen *seen

	mu      sync.Mutex
	adding  map[ID]chan struct{} // closed when that Put ends
	waiting []spool.Number       // oldest first, without those that readers hold
	changed chan struct{}
}

// Open returns the inbox in that file and the folder beside it, or one in
// memory if path is empty. Together they take at most limit bytes.
func Open(path string, limit int) (*Inbox, error) {
	in := &Inbox{seen: newSeen(path, limit), adding: map[ID]chan struct{}{}, changed: make(chan struct{})}
	dir := ""
	if path != "" {
		dir = path + mailSuffix
	}
	var err error
	if in.mail, err = spool.Open(dir, limit-in.seen.mostBytes()); err != nil {
		return nil, err
	}
	if path != "" {
		if err := in.load(); err != nil {
			in.mail.Close()
			return nil, err
		}
	}
	return in, nil
}

func (in *Inbox) load() error {
	in.seen.removeDrafts()
	err := in.seen.load()
	if errors.Is(err, fs.ErrNotExist) {
		err = in.seen.rewrite(0)
	} else if errors.Is(err, errNoLabel) {
		err = in.migrate()
	}
	if err != nil {
		return err
	}
	for _, item := range in.mail.Items() {
		in.waiting = append(in.waiting, item.Number)
		if id := idOf(item); !in.seen.has(id) && in.seen.add(id) != nil {
			in.seen.remember(id) // on a full disk, the inbox must still open
		}
	}
	return nil
}

func idOf(item spool.Item) (id ID) {
	copy(id[:], item.Meta)
	return id
}

// Close releases the files.
func (in *Inbox) Close() error { return in.mail.Close() }

// Len is the number of unread messages.
func (in *Inbox) Len() int { return in.mail.Len() }

// Has reports whether the message was put before, read or not.
func (in *Inbox) Has(id ID) bool { return in.seen.has(id) }

// Fits reports whether there is room now for size bytes of payload, reply address and cards.
func (in *Inbox) Fits(size int) bool { return in.mail.Fits(idSize + recordOverhead + size) }

// Put returns nil once the message is safely stored, now or before. Calls at
// the same time share their waits for the disk.
func (in *Inbox) Put(id ID, m Message) error {
	defer in.claim(id)()
	if in.Has(id) {
		return nil
	}
	number, err := in.mail.Add(id[:], encodeHead(m), m.Payload)
	if errors.Is(err, spool.ErrFull) {
		return ErrFull
	} else if err != nil {
		return err
	}
	if err := in.seen.add(id); err != nil {
		return errors.Join(err, in.mail.Remove(number))
	}
	in.offer(number)
	return nil
}

// claim waits until no other copy of the message is being put.
func (in *Inbox) claim(id ID) (release func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for other := in.adding[id]; other != nil; other = in.adding[id] {
		in.mu.Unlock()
		<-other
		in.mu.Lock()
	}
	done := make(chan struct{})
	in.adding[id] = done
	return func() {
		in.mu.Lock()
		defer in.mu.Unlock()
		delete(in.adding, id)
		close(done)
	}
}

// offer gives a message to the readers.
func (in *Inbox) offer(number spool.Number) {
	in.mu.Lock()
	defer in.mu.Unlock()
	at, _ := slices.BinarySearch(in.waiting, number)
	in.waiting = slices.Insert(in.waiting, at, number)
	close(in.changed)
	in.changed = make(chan struct{})
}

// Take waits for the oldest message that no other reader holds, and removes it
// if handle returns nil. A damaged message is reported once, and then passed over.
func (in *Inbox) Take(ctx context.Context, handle func(Message) error) error {
	for {
		number, err := in.hold(ctx)
		if err != nil {
			return err
		}
		record, err := in.mail.Read(number)
		switch {
		case err == nil:
			return in.hand(number, record, handle)
		case errors.Is(err, fs.ErrNotExist): // its owner has deleted the file
			continue
		case !errors.Is(err, spool.ErrDamaged):
			in.offer(number)
		}
		return err
	}
}

func (in *Inbox) hand(number spool.Number, record []byte, handle func(Message) error) error {
	message, err := decode(record)
	if err != nil {
		return fmt.Errorf("%w; move number %d out of %s", err, number, in.seen.path+mailSuffix)
	}
	removed := false
	defer func() {
		if !removed {
			in.offer(number)
		}
	}()
	if err := handle(message); err != nil {
		return err
	}
	in.seen.sync()
	if err := in.mail.Remove(number); err != nil {
		return fmt.Errorf("cannot remove the message from the inbox, so it will be shown again: %w", err)
	}
	removed = true
	return nil
}

func (in *Inbox) hold(ctx context.Context) (spool.Number, error) {
	for {
		in.mu.Lock()
		if len(in.waiting) > 0 {
			defer in.mu.Unlock()
			number := in.waiting[0]
			in.waiting = in.waiting[1:]
			return number, nil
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
