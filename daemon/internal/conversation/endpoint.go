// Package conversation is a node's end of everything sealed: datagrams, pings
// and acknowledged messages. Any packet may be lost, repeated or reordered.
//
// All that a remote party can touch is kept under the local key that it wrote to,
// and ages by the clock alone. So each of a node's addresses behaves as a node of
// its own would, until the memory or the inbox that they share runs out.
package conversation

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/daemon/internal/inbox"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

var (
	// ErrClosed is the answer of an endpoint that has been closed.
	ErrClosed = errors.New("the node has stopped")
	// ErrNoAnswer ends a message or ping that nobody acknowledged.
	ErrNoAnswer = errors.New("no answer: the recipient is offline or has moved in the tree; ask for a new address")
	// ErrInboxFull is the recipient's refusal of a message.
	ErrInboxFull = errors.New("the recipient's inbox is full; send again once they have read some messages")
	// ErrNoRoute means that a packet could not even leave this node.
	ErrNoRoute = errors.New("no friend is nearer to that address; check the links, or ask for a new address")

	errUnplaced = errors.New("this node has no place in the tree yet; try again in a moment")
	errUnminted = errors.New("this node's parent has granted no prefix for an address yet; try again in a moment, or see 'hedgerow status'")
)

// Places are a node's own positions, by tree. It has none where the entry is nil.
type Places []*embed.Position

// Equal compares the positions.
func (p Places) Equal(other Places) bool {
	return slices.EqualFunc(p, other, func(a, b *embed.Position) bool { return a == b || a != nil && b != nil && *a == *b })
}

func (p Places) count() (placed int) {
	for _, place := range p {
		if place != nil {
			placed++
		}
	}
	return placed
}

// Pacer holds back a sender while its first link is busy.
type Pacer interface {
	WaitForRoom(ctx context.Context) error
	Queued() int
}

// Config joins an endpoint to its node.
type Config struct {
	Keyring *routing.Keyring
	// Mint, if set, makes all of the node's targets. It may wait a short while, and fail.
	Mint func(tree int, id routing.KeyID) (routing.Target, bool)
	// Replies is the kind of address that this node gives when it writes first.
	Replies routing.Kind
	Inbox   *inbox.Inbox
	Logger  *slog.Logger
	// CardAt names the card that a local key is, if any, and says whether the key may be used.
	CardAt func(routing.KeyID) (name string, open bool)
	// Transmit sends a copy of the packet. The pacer may be nil.
	Transmit func(routing.Packet) (Pacer, error)
	// Turn waits until the link towards a target has room for a large packet, and
	// keeps other callers waiting until done is called.
	Turn func(context.Context, routing.TreeTarget) (done func(), err error)
}

// Endpoint is safe for concurrent use. Its mutex is never held during
// public-key work or Transmit.
type Endpoint struct {
	Config
	places      atomic.Pointer[Places]
	lastReplyID atomic.Pointer[derivedID]
	datagrams   datagramQueue
	assemblies  assemblies
	backlog     backlog
	lateAnswers atomic.Int32

	received, refused atomic.Uint64
	storeErrors       rate.Sometimes

	ctx     context.Context
	cancel  context.CancelCauseFunc
	running sync.WaitGroup

	mu            sync.Mutex
	conversations table[routing.PublicKey, *conversation]
	sessions      table[routing.SessionID, *session]
	tombstones    table[routing.SessionID, uint64]
	lastSession   uint64
	waiting       map[scoped[exchangeName]]chan<- answer
	moveTimer     *time.Timer
}

// New returns an endpoint that has no place in any tree yet.
func New(config Config) *Endpoint {
	e := &Endpoint{Config: config, waiting: map[scoped[exchangeName]]chan<- answer{}}
	e.ctx, e.cancel = context.WithCancelCause(context.Background())
	e.places.Store(&Places{})
	e.storeErrors.Interval = logInterval
	e.datagrams.arrived = make(chan struct{}, 1)
	e.conversations.limit, e.sessions.limit, e.tombstones.limit = conversationLimit, sessionLimit, maxTombstones
	e.sessions.evicted = func(id scoped[routing.SessionID], s *session) { e.tombstones.add(id, s.end(), 1) }
	return e
}

// Close ends all calls in progress, and waits for the endpoint's own work.
func (e *Endpoint) Close() {
	e.mu.Lock()
	e.cancel(ErrClosed)
	if e.moveTimer != nil {
		e.moveTimer.Stop()
	}
	e.mu.Unlock()
	e.running.Wait()
}

// background runs work that Close waits for, unless Close has begun.
func (e *Endpoint) background(work func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.ctx.Err() == nil {
		e.running.Go(work)
	}
}

// Address returns an address of this node. Each obfuscated one has a key of its own.
func (e *Endpoint) Address(kind routing.Kind) (routing.Address, error) {
	var id routing.KeyID
	if kind == routing.Obfuscated {
		rand.Read(id[:])
	}
	return e.addressAt(*e.places.Load(), id, e.Keyring.Key(id))
}

// AddressIn returns the address of a given key, in one tree alone.
func (e *Endpoint) AddressIn(tree int, id routing.KeyID) (routing.Address, error) {
	return e.addressIn(tree, id, e.Keyring.Key(id))
}

func (e *Endpoint) addressIn(tree int, id routing.KeyID, key routing.PrivateKey) (routing.Address, error) {
	places := *e.places.Load()
	if tree >= len(places) {
		return routing.Address{}, errUnplaced
	}
	return e.addressAt(append(make(Places, tree), places[tree]), id, key)
}

func (e *Endpoint) addressAt(places Places, id routing.KeyID, key routing.PrivateKey) (routing.Address, error) {
	address := routing.Address{Key: key.Public()}
	for tree, place := range places {
		if target, made := e.targetAt(tree, place, id); made {
			address.Targets = append(address.Targets, routing.TreeTarget{Tree: tree, Target: target})
		}
	}
	switch {
	case len(address.Targets) > 0:
		return address, nil
	case places.count() > 0:
		return routing.Address{}, errUnminted
	}
	return routing.Address{}, errUnplaced
}

func (e *Endpoint) targetAt(tree int, place *embed.Position, id routing.KeyID) (routing.Target, bool) {
	switch {
	case place == nil:
		return routing.Target{}, false
	case e.Mint != nil:
		return e.Mint(tree, id)
	}
	return e.Keyring.Target(id, place.Coordinate), true
}

func (e *Endpoint) conversationOf(local routing.KeyID, remote routing.PublicKey, key func() routing.PrivateKey) *conversation {
	name := scoped[routing.PublicKey]{local, remote}
	e.mu.Lock()
	c, known := e.conversations.get(name)
	e.mu.Unlock()
	if known {
		return c
	}
	fresh := &conversation{endpoint: e, local: local, remote: remote, key: key()}
	e.mu.Lock()
	defer e.mu.Unlock()
	if c, known := e.conversations.get(name); known {
		return c
	}
	e.conversations.add(name, fresh, conversationWeight)
	return fresh
}

func (e *Endpoint) forget(c *conversation) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if current, _ := e.conversations.get(c.name()); current == c {
		e.conversations.remove(c.name())
	}
}
