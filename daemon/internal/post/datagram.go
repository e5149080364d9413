package post

import (
	"context"
	"time"

	"github.com/hedgerow-net/hedgerow/daemon/internal/book"
	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/routing"
)

// check is when a stream of datagrams to a card next makes sure of its address.
type check struct {
	name    book.RouteName
	stands  *stands // at the last
	due     time.Time
	gap     time.Duration
	running bool
}

// SendDatagram sends one anonymous packet. It waits for a look-up only if the card has no
// address under these roots. A stale one is mended by a ping in the background.
func (o *Office) SendDatagram(ctx context.Context, to To, payload []byte) error {
	if to.Card == (card.Card{}) {
		c, err := o.Endpoint.To(to.Address)
		if err != nil {
			return err
		}
		return c.SendDatagram(ctx, payload)
	}
	name, due := o.checkOf(to.Card)
	address, known := o.lastAddress(name)
	if due {
		o.background(func() { o.runCheck(name.Card, known) })
	}
	if !known {
		return o.sendFirstDatagram(ctx, name, payload)
	}
	c, err := o.Endpoint.ToAs(routing.KeyID(name.As), address)
	if err != nil {
		return err
	}
	return c.SendDatagram(ctx, payload)
}

func (o *Office) sendFirstDatagram(ctx context.Context, name book.RouteName, payload []byte) error {
	s := o.newSearch(ctx, name.Card)
	defer s.close()
	c, err := o.correspondentOf(name, s)
	if err != nil {
		return s.explain(err)
	}
	o.remember(name, c.Address())
	return c.SendDatagram(ctx, payload)
}

func (o *Office) checkOf(to card.Card) (name book.RouteName, due bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	c := o.checks[to]
	if c == nil {
		if o.checks == nil || len(o.checks) >= maxChecks {
			o.checks = map[card.Card]*check{}
		}
		c = &check{name: o.routeName(To{Card: to})}
		o.checks[to] = c
	}
	if now := o.stands.Load(); now != c.stands {
		c.stands, c.due, c.gap = now, time.Time{}, 0
	}
	due = !c.running && !time.Now().Before(c.due)
	c.running = c.running || due
	return c.name, due
}

// runCheck skips the ping when the datagram itself is looking the card up.
func (o *Office) runCheck(to card.Card, ping bool) {
	if ping {
		_, _ = o.Ping(o.ctx, To{Card: to}) // it leaves the address that answered
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if c := o.checks[to]; c != nil {
		c.gap = min(max(2*c.gap, firstCheck), lastCheck)
		c.running, c.due = false, time.Now().Add(c.gap)
	}
}
