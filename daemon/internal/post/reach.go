package post

import (
	"context"
	"slices"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/book"
	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/derive"
	"github.com/hedgerow-net/hedgerow/routing"
)

// To says whom to write to, by a card or else an address, and as whom.
type To struct {
	Card    card.Card       `json:"card,omitzero"`
	Address routing.Address `json:"address,omitzero"`
	// As is one of the node's cards, or zero to stay anonymous.
	As book.ID `json:"as,omitzero"`
}

// Send returns nil once the recipient has the message.
func (o *Office) Send(ctx context.Context, to To, message conversation.Message) error {
	if err := conversation.CheckSize(message.Payload); err != nil {
		return err
	}
	if to.As != (book.ID{}) {
		p := o.publisherOf(to.As)
		if p == nil {
			return conversation.ErrRevokedHere
		}
		message.Introduction = p.owner.Card()
	}
	return o.reach(ctx, to, func(ctx context.Context, c conversation.Correspondent) error { return c.Send(ctx, message) })
}

// Ping returns the round trip, which leaves out the time for a look-up.
func (o *Office) Ping(ctx context.Context, to To) (roundTrip time.Duration, err error) {
	err = o.reach(ctx, to, func(ctx context.Context, c conversation.Correspondent) (err error) {
		roundTrip, err = c.Ping(ctx)
		return err
	})
	return roundTrip, err
}

// reach tries the address that last worked, and looks the card up if there is
// none under these roots, or whenever the recipient is silent.
func (o *Office) reach(ctx context.Context, to To, talk func(context.Context, conversation.Correspondent) error) error {
	if to.Card == (card.Card{}) {
		c, err := o.correspondentAt(to)
		if err != nil {
			return err
		}
		return talk(ctx, c)
	}
	s, name := o.newSearch(ctx, to.Card), o.routeName(to)
	defer s.close()
	c, err := o.correspondentOf(name, s)
	if err == nil {
		c.Silent, c.Fresh = s.look, s.addresses
		err = talk(s.ctx, c)
	}
	if err == nil {
		o.remember(name, c.Address())
	}
	return s.explain(err)
}

func (o *Office) correspondentAt(to To) (conversation.Correspondent, error) {
	if to.As == (book.ID{}) {
		return o.Endpoint.To(to.Address)
	}
	return o.Endpoint.ToAs(routing.KeyID(to.As), to.Address)
}

func (o *Office) correspondentOf(name book.RouteName, s *search) (conversation.Correspondent, error) {
	if address, known := o.lastAddress(name); known {
		return o.Endpoint.ToAs(routing.KeyID(name.As), address)
	}
	address, err := s.first()
	if err != nil {
		return conversation.Correspondent{}, err
	}
	c, err := o.Endpoint.ToAs(routing.KeyID(name.As), address)
	if err == nil {
		c.Renew(address)
	}
	return c, err
}

// routeName takes the anonymous key from the card. If it came from the address,
// an owner could give two cards one address, and see who holds both.
func (o *Office) routeName(to To) book.RouteName {
	if to.As != (book.ID{}) {
		return book.RouteName{Card: to.Card, As: to.As}
	}
	id := derive.Key(o.Secret[:], "card reply key", to.Card[:])
	return book.RouteName{Card: to.Card, As: book.ID(id[:])}
}

// lastAddress leaves out targets under roots that have gone. They cannot work,
// and would show the new root which card the old one knew them by.
func (o *Office) lastAddress(name book.RouteName) (routing.Address, bool) {
	route, _ := o.Book.Routes.Get(name)
	stands := o.stands.Load().in
	stale := func(t routing.TreeTarget) bool {
		return t.Tree >= min(len(stands), len(route.Roots)) || stands[t.Tree].Placed && stands[t.Tree].Position.Root != route.Roots[t.Tree]
	}
	if slices.ContainsFunc(route.Address.Targets, stale) {
		route.Address.Targets = slices.DeleteFunc(slices.Clone(route.Address.Targets), stale)
	}
	return route.Address, len(route.Address.Targets) > 0
}

func (o *Office) remember(name book.RouteName, address routing.Address) {
	roots := make([]embed.RootKey, o.Trees)
	for tree, stand := range o.stands.Load().in {
		roots[tree] = stand.Position.Root
	}
	if !o.Book.Routes.Put(book.Route{RouteName: name, Address: address, Roots: roots}) {
		return
	}
	o.mu.Lock()
	saving := o.saving
	o.saving = true
	o.mu.Unlock()
	if !saving {
		o.background(o.saveRoutes)
	}
}

func (o *Office) saveRoutes() {
	pause(o.ctx, saveDelay, nil)
	o.mu.Lock()
	o.saving = false
	o.mu.Unlock()
	if err := o.Book.Routes.Save(); err != nil {
		o.Logger.Warn("cannot save where cards last led; they will be looked up after a restart", "error", err)
	}
}
