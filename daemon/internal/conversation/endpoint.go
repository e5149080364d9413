// Package conversation is a node's end of everything sealed: datagrams, pings
// and acknowledged messages. Any packet may be lost, repeated or reordered.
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

	"github.com/hashicorp/golang-lru/v2/simplelru"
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
)

// Places are a node's own positions, by tree. It has none where the entry is nil.
type Places []*embed.Position

// Equal compares the positions.
func (p Places) Equal(other Places) bool {
	return slices.EqualFunc(p, other, func(a, b *embed.Position) bool { return a == b || a != nil && b != nil && *a == *b })
}

// Pacer holds back a sender while its first link is busy.
type Pacer interface {
	WaitForRoom(ctx context.Context) error
}

// Config joins an endpoint to its node.
type Config struct {
	Keyring *routing.Keyring
	// Replies is the kind of address that this node gives when it writes first.
	Replies routing.Kind
	Inbox   *inbox.Inbox
	Logger  *slog.Logger
	// Transmit sends a copy of the packet. The pacer may be nil.
	Transmit func(routing.Packet) (Pacer, error)
}

// Endpoint is safe for concurrent use. Its mutex is never held during
// public-key work or Transmit.
type Endpoint struct {
	Config
	places     atomic.Pointer[Places]
	datagrams  datagramQueue
	assemblies assemblies

	received, refused atomic.Uint64
	storeErrors       rate.Sometimes

	ctx     context.Context
	cancel  context.CancelCauseFunc
	running sync.WaitGroup

	mu            sync.Mutex
	conversations *simplelru.LRU[keyPair, *conversation]
	byRemote      map[routing.PublicKey]*conversation
	sessions      *simplelru.LRU[routing.SessionID, *session]
	tombstones    *simplelru.LRU[routing.SessionID, uint64]
	waiting       map[exchangeID]*exchange
	moveTimer     *time.Timer
}

// keyPair names a conversation. The local key is part of it so that each of a
// node's addresses answers under its own key, and none gives another away.
type keyPair struct {
	local  routing.KeyID
	remote routing.PublicKey
}

// New returns an endpoint that has no place in any tree yet.
func New(config Config) *Endpoint {
	e := &Endpoint{Config: config, byRemote: map[routing.PublicKey]*conversation{}, waiting: map[exchangeID]*exchange{}}
	e.ctx, e.cancel = context.WithCancelCause(context.Background())
	e.places.Store(&Places{})
	e.storeErrors.Interval = logInterval
	e.datagrams.arrived = make(chan struct{}, 1)
	// NewLRU fails only on a size below one.
	e.conversations, _ = simplelru.NewLRU(maxConversations, func(keys keyPair, c *conversation) {
		if e.byRemote[keys.remote] == c {
			delete(e.byRemote, keys.remote)
		}
	})
	e.tombstones, _ = simplelru.NewLRU[routing.SessionID, uint64](maxTombstones, nil)
	e.sessions, _ = simplelru.NewLRU(maxSessions, func(id routing.SessionID, s *session) { e.tombstones.Add(id, s.end()) })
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

func (e *Endpoint) addressAt(places Places, id routing.KeyID, key routing.PrivateKey) (routing.Address, error) {
	address := routing.Address{Key: key.Public()}
	for tree, place := range places {
		if place != nil {
			address.Targets = append(address.Targets, routing.TreeTarget{Tree: tree, Target: e.Keyring.Target(id, place.Coordinate)})
		}
	}
	if len(address.Targets) == 0 {
		return routing.Address{}, errUnplaced
	}
	return address, nil
}

// conversationTo continues the conversation with an address, or begins one.
func (e *Endpoint) conversationTo(to routing.Address) (*conversation, error) {
	if e.ctx.Err() != nil {
		return nil, ErrClosed
	}
	if len(to.Targets) == 0 {
		return nil, errors.New("the address is empty")
	}
	e.mu.Lock()
	c := e.byRemote[to.Key]
	if c != nil {
		e.conversations.Get(c.keyPair)
	}
	e.mu.Unlock()
	if c == nil {
		keys := keyPair{remote: to.Key}
		if e.Replies == routing.Obfuscated {
			keys.local = e.Keyring.ReplyID(to.Key)
		}
		c = e.conversationOf(keys, e.Keyring.Key(keys.local))
	}
	c.give(to)
	return c, nil
}

func (e *Endpoint) conversationOf(keys keyPair, key routing.PrivateKey) *conversation {
	e.mu.Lock()
	defer e.mu.Unlock()
	c, known := e.conversations.Get(keys)
	if !known {
		c = &conversation{endpoint: e, keyPair: keys, key: key}
		e.conversations.Add(keys, c)
		e.byRemote[keys.remote] = c
	}
	return c
}

func (e *Endpoint) forget(c *conversation) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if current, _ := e.conversations.Peek(c.keyPair); current == c {
		e.conversations.Remove(c.keyPair)
	}
}

// Probe seals a packet that its recipient ignores, for each target of the address.
func (e *Endpoint) Probe(to routing.Address) ([]routing.Packet, error) {
	c, err := e.conversationTo(to)
	if err != nil {
		return nil, err
	}
	packets := make([]routing.Packet, len(to.Targets))
	for i, target := range to.Targets {
		if packets[i], err = c.seal(nil, target, kindProbe, nil, nil); err != nil {
			return nil, err
		}
	}
	return packets, nil
}

// Receive hands the oldest message of the inbox to handle; see [inbox.Inbox.Take].
func (e *Endpoint) Receive(ctx context.Context, handle func(inbox.Message) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(e.ctx, func() { cancel(ErrClosed) })()
	return e.Inbox.Take(ctx, handle)
}

// Received counts the messages that were put in the inbox, and those refused.
func (e *Endpoint) Received() (kept, refused uint64) { return e.received.Load(), e.refused.Load() }
