// Package post runs cards on a live node: it publishes the node's own, finds
// where others lead, and serves the directory while the node is a root.
package post

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/book"
	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

// Config joins an office to its node.
type Config struct {
	Secret   [32]byte
	Trees    int
	Scheme   embed.Scheme
	Endpoint *conversation.Endpoint
	Book     *book.Book
	Logger   *slog.Logger
}

// Office is safe for concurrent use. Without cards or mail it runs no goroutine.
type Office struct {
	Config
	Counts  Counts
	stands  atomic.Pointer[stands]
	servers []server // by tree

	ctx     context.Context
	cancel  context.CancelCauseFunc
	running sync.WaitGroup

	changingCards sync.Mutex
	mu            sync.Mutex
	publishers    map[book.ID]*publisher
	checks        map[card.Card]*check
	saving        bool
}

// Counts are totals since the start.
type Counts struct {
	Published, Unpublished atomic.Uint64
	LookUps                [len(LookUpNames)]atomic.Uint64
	Served                 [len(directory.OutcomeNames)]atomic.Uint64
}

// stands are the node's, by tree, until changed is closed.
type stands struct {
	in      []directory.Stand
	changed chan struct{}
}

// Open returns an office that publishes the book's cards once it has a stand.
func Open(config Config) *Office {
	o := &Office{Config: config, servers: make([]server, config.Trees)}
	o.ctx, o.cancel = context.WithCancelCause(context.Background())
	o.stands.Store(&stands{make([]directory.Stand, config.Trees), make(chan struct{})})
	for _, own := range o.Book.Cards() {
		o.startPublishing(own.ID)
	}
	return o
}

// Close ends the office's own work, and saves the routes.
func (o *Office) Close() error {
	o.mu.Lock()
	o.cancel(conversation.ErrClosed)
	o.mu.Unlock()
	o.running.Wait()
	return o.Book.Routes.Save()
}

// background runs work that Close waits for, unless Close has begun.
func (o *Office) background(work func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.ctx.Err() == nil {
		o.running.Go(work)
	}
}

// SetStand takes the node's place and its root's number. Calls must not overlap.
func (o *Office) SetStand(tree int, stand directory.Stand) {
	old := o.stands.Load()
	if old.in[tree] == stand {
		return
	}
	now := &stands{slices.Clone(old.in), make(chan struct{})}
	now.in[tree] = stand
	if !stand.Same(old.in[tree]) {
		o.servers[tree].clear()
	}
	o.stands.Store(now)
	close(old.changed)
}

func realmOf(tree int, stand directory.Stand) card.Realm {
	return card.Realm{Tree: tree, Root: stand.Position.Root}
}

// ask puts a question to a tree's directory. It gives up if the node leaves that
// stand, where the answer would go.
func (o *Office) ask(ctx context.Context, tree int, stand directory.Stand, question directory.Message) (directory.Message, error) {
	root, err := routing.RootAddress(tree, stand.Position.Root, o.Scheme)
	if err != nil {
		return directory.Message{}, err
	}
	ctx, cancel := context.WithCancel(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer cancel()
	watching.Go(func() {
		for now := o.stands.Load(); ctx.Err() == nil && stand.Same(now.in[tree]); now = o.stands.Load() {
			pause(ctx, forever, now.changed)
		}
		cancel()
	})
	answer, err := o.Endpoint.Ask(ctx, root, question.Bytes())
	if err != nil {
		return directory.Message{}, err
	}
	return directory.ParseMessage(answer)
}

const forever = time.Duration(1<<63 - 1)

// pause reports whether the whole time passed, without the context's end or a signal.
func pause(ctx context.Context, d time.Duration, signal <-chan struct{}) bool {
	var passed <-chan time.Time
	if d != forever {
		timer := time.NewTimer(d)
		defer timer.Stop()
		passed = timer.C
	}
	select {
	case <-passed:
		return ctx.Err() == nil
	case <-signal:
	case <-ctx.Done():
	}
	return false
}
