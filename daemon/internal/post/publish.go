package post

import (
	"context"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/book"
	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/routing"
)

// publisher keeps one card's record in each tree's directory.
type publisher struct {
	*Office
	id    routing.KeyID
	owner card.Owner
	stop  context.CancelFunc
	// listedAt is the stand at which each directory last took the record.
	listedAt []atomic.Pointer[directory.Stand]
}

// NewCard makes a card, and begins to publish it.
func (o *Office) NewCard(name string) (card.Card, error) {
	o.changingCards.Lock()
	defer o.changingCards.Unlock()
	own, err := o.Book.NewCard(name)
	if err != nil {
		return card.Card{}, err
	}
	return o.startPublishing(own.ID).owner.Card(), nil
}

// Revoke closes a card's address at once, and then tells the directories.
func (o *Office) Revoke(name string) error {
	o.changingCards.Lock()
	defer o.changingCards.Unlock()
	own, err := o.Book.RemoveCard(name)
	if err != nil {
		return err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.publishers[own.ID].stop()
	delete(o.publishers, own.ID)
	return nil
}

// Listing is one of the node's cards.
type Listing struct {
	Name string
	Card card.Card
	// Published says that a directory holds its present address.
	Published bool
}

// Cards lists the node's own.
func (o *Office) Cards() []Listing {
	o.changingCards.Lock()
	defer o.changingCards.Unlock()
	var listings []Listing
	for _, own := range o.Book.Cards() {
		p := o.publisherOf(own.ID)
		listing := Listing{Name: own.Name, Card: p.owner.Card()}
		for tree, stand := range o.stands.Load().in {
			at := p.listedAt[tree].Load()
			listing.Published = listing.Published || at != nil && at.Same(stand)
		}
		listings = append(listings, listing)
	}
	return listings
}

func (o *Office) publisherOf(id book.ID) *publisher {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.publishers[id]
}

func (o *Office) startPublishing(id book.ID) *publisher {
	p := &publisher{Office: o, id: routing.KeyID(id), listedAt: make([]atomic.Pointer[directory.Stand], o.Trees)}
	p.owner = card.NewOwner(o.Secret, p.id)
	ctx, stop := context.WithCancel(o.ctx)
	p.stop = stop
	o.mu.Lock()
	if o.publishers == nil {
		o.publishers = map[book.ID]*publisher{}
	}
	o.publishers[id] = p
	o.mu.Unlock()
	for tree := range o.Trees {
		o.background(func() { p.run(ctx, tree) })
	}
	return p
}

func (p *publisher) run(untilRevoked context.Context, tree int) {
	var schedule directory.Schedule
	for untilRevoked.Err() == nil {
		p.step(untilRevoked, tree, &schedule, false)
	}
	// Holders are told why the card is silent, for as long as this directory keeps the record.
	ctx, cancel := context.WithTimeout(p.ctx, retractPatience)
	defer cancel()
	schedule.Outdate()
	for stored := false; !stored && ctx.Err() == nil; {
		stored = p.step(ctx, tree, &schedule, true)
	}
}

// step waits for a change or publishes a record, and reports whether one was stored.
func (p *publisher) step(ctx context.Context, tree int, schedule *directory.Schedule, revoked bool) bool {
	now := p.stands.Load()
	stand, wait := now.in[tree], forever
	if due, wanted := schedule.Due(stand, time.Now(), len(p.Book.Cards()), rand.Float64()); wanted {
		wait = time.Until(due)
	}
	if !pause(ctx, wait, now.changed) {
		return false
	}
	// On a goroutine of its own, whose deep stack is freed while this one idles.
	var publishing sync.WaitGroup
	publishing.Go(func() { schedule.End(p.publish(ctx, tree, stand, schedule.Begin(stand, time.Now()), revoked)) })
	publishing.Wait()
	if !schedule.Holds(stand) {
		p.listedAt[tree].Store(nil)
		p.Counts.Unpublished.Add(1)
		return false
	}
	p.listedAt[tree].Store(&stand)
	p.Counts.Published.Add(1)
	return true
}

// publish returns the directory's answer, or the zero Message.
func (p *publisher) publish(ctx context.Context, tree int, stand directory.Stand, edition card.Edition, revoked bool) directory.Message {
	address, err := p.Endpoint.AddressIn(tree, p.id)
	if err != nil {
		return directory.Message{}
	}
	record := p.owner.Seal(realmOf(tree, stand), edition, address, revoked)
	answer, _ := p.ask(ctx, tree, stand, directory.Message{Kind: directory.Publish, Body: record})
	return answer
}
