// Package outbox keeps messages on disk until their recipients have them. A message
// leaves only after its acknowledgement, and has one ID for all attempts. So a
// crash at either end neither loses nor doubles one.
package outbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/post"
	"github.com/hedgerow-net/hedgerow/daemon/internal/spool"
)

const envelopeVersion = 1

var (
	// ErrFull refuses a message that there is no room for.
	ErrFull = errors.New("the outbox is full; cancel some of 'hedgerow outbox list', or raise outbox_mib")
	// ErrUnknown is an ID that is not in the outbox.
	ErrUnknown = errors.New("no such message is in the outbox, so it was delivered or cancelled; see 'hedgerow outbox list'")
)

// Config describes an outbox.
type Config struct {
	// Dir holds the messages. Without one they last as long as the process.
	Dir   string
	Limit int
	// Patience is how long a new message is tried.
	Patience time.Duration
	Send     func(context.Context, post.To, conversation.Message) error
	Logger   *slog.Logger
}

// Outbox is safe for concurrent use.
type Outbox struct {
	Config
	Delivered, Retried, GivenUp atomic.Uint64

	spool   *spool.Spool
	adding  sync.Mutex // so that the order on disk is the order of sending
	running sync.WaitGroup

	mu      sync.Mutex
	queue   queue
	cancels map[*Entry]context.CancelFunc
	timer   *time.Timer
	started bool
}

type stored struct {
	Version int `json:"version"`
	Envelope
}

// Open reads the stored messages. None is sent before Start.
func Open(config Config) (*Outbox, error) {
	s, err := spool.Open(config.Dir, config.Limit)
	if err != nil {
		return nil, err
	}
	o := &Outbox{Config: config, spool: s, cancels: map[*Entry]context.CancelFunc{}}
	for _, item := range s.Items() {
		var meta stored
		if err := json.Unmarshal(item.Meta, &meta); err != nil || meta.Version != envelopeVersion {
			s.Close()
			return nil, fmt.Errorf("message %d in %s is damaged, or of a newer version; upgrade hedgerow, or move it away", item.Number, config.Dir)
		}
		e := &Entry{Envelope: meta.Envelope, Size: item.Size, number: item.Number}
		if e.expire(time.Now()) {
			o.noteGivenUp(e)
		}
		o.queue.add(e)
	}
	return o, nil
}

// Start begins to deliver.
func (o *Outbox) Start() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.started = true
	o.step()
}

// Close ends the attempts under way.
func (o *Outbox) Close() error {
	o.mu.Lock()
	o.started = false
	if o.timer != nil {
		o.timer.Stop()
	}
	for _, cancel := range o.cancels {
		cancel()
	}
	o.mu.Unlock()
	o.running.Wait()
	return o.spool.Close()
}

// Add returns once the message is on disk. It fills in the envelope's ID and times.
func (o *Outbox) Add(envelope Envelope, payload []byte) (Entry, error) {
	if err := conversation.CheckSize(payload); err != nil {
		return Entry{}, err
	}
	o.adding.Lock()
	defer o.adding.Unlock()
	// Without the monotonic reading, so that time asleep counts as it does after a restart.
	envelope.ID, envelope.Queued = conversation.NewID(), time.Now().Round(0)
	envelope.Expires = envelope.Queued.Add(o.Patience)
	meta, err := json.Marshal(stored{envelopeVersion, envelope})
	if err != nil {
		return Entry{}, err
	}
	number, err := o.spool.Add(meta, payload)
	if errors.Is(err, spool.ErrFull) {
		return Entry{}, ErrFull
	} else if err != nil {
		return Entry{}, err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	e := &Entry{Envelope: envelope, Size: len(payload), number: number}
	o.queue.add(e)
	o.step()
	return *e, nil
}

// Entries lists the messages, oldest first.
func (o *Outbox) Entries() []Entry {
	o.mu.Lock()
	defer o.mu.Unlock()
	entries := make([]Entry, len(o.queue.entries))
	for i, e := range o.queue.entries {
		entries[i] = *e
	}
	return entries
}

// Cancel removes a message. One that has been tried may have arrived all the same.
func (o *Outbox) Cancel(id conversation.ID) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	at := slices.IndexFunc(o.queue.entries, func(e *Entry) bool { return e.ID == id })
	if at < 0 {
		return ErrUnknown
	}
	e := o.queue.entries[at]
	if err := o.spool.Remove(e.number); err != nil {
		return err
	}
	if cancel := o.cancels[e]; cancel != nil {
		cancel()
	}
	o.queue.remove(e)
	o.step()
	return nil
}

// Hurry tries waiting messages soon, since the node may now reach more of the network.
func (o *Outbox) Hurry() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.queue.hurry(time.Now())
	o.step()
}

// step does what the queue decides. The caller holds the mutex.
func (o *Outbox) step() {
	if !o.started {
		return
	}
	expired, due, next := o.queue.step(time.Now())
	for _, e := range expired {
		o.noteGivenUp(e)
	}
	for _, e := range due {
		ctx, cancel := context.WithCancel(context.Background())
		o.cancels[e] = cancel
		o.running.Go(func() { o.finish(ctx, e, o.deliver(ctx, e)) })
	}
	if o.timer != nil {
		o.timer.Stop()
	}
	if !next.IsZero() {
		o.timer = time.AfterFunc(time.Until(next), func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.step()
		})
	}
}

func (o *Outbox) deliver(ctx context.Context, e *Entry) error {
	payload, err := o.spool.Read(e.number)
	if err == nil {
		err = o.Send(ctx, e.To, conversation.Message{ID: e.ID, Payload: payload})
	}
	if err == nil {
		err = o.spool.Remove(e.number)
	}
	return err
}

func (o *Outbox) finish(ctx context.Context, e *Entry, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	switch {
	case err == nil:
		o.queue.remove(e)
		o.Delivered.Add(1)
	case ctx.Err() != nil: // cancelled, or closing
	case isFinal(err):
		o.queue.failed(e, err, true, time.Now(), 0)
		o.noteGivenUp(e)
	default:
		o.queue.failed(e, err, false, time.Now(), rand.Float64())
		o.Retried.Add(1)
	}
	o.cancels[e]()
	delete(o.cancels, e)
	o.step()
}

// isFinal is true of what no later attempt can change.
func isFinal(err error) bool {
	return slices.ContainsFunc([]error{card.ErrRevoked, conversation.ErrRevokedHere, spool.ErrDamaged, fs.ErrNotExist},
		func(final error) bool { return errors.Is(err, final) })
}

func (o *Outbox) noteGivenUp(e *Entry) {
	o.GivenUp.Add(1)
	o.Logger.Warn("gave up on a message; see 'hedgerow outbox list'", "id", e.ID, "error", e.LastError)
}
