package spy

import (
	"context"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/hedgerow-net/hedgerow/daemon"
	"github.com/hedgerow-net/hedgerow/routing"
	"github.com/hedgerow-net/hedgerow/spy/internal/analysis"
	"github.com/hedgerow-net/hedgerow/spy/internal/wire"
)

const (
	// probeRepeat makes up for lost probes, and for changes that no spy could see.
	probeRepeat = 5 * time.Minute
	// probeLinger lets a round's last probes arrive before it counts as made.
	probeLinger = 250 * time.Millisecond
	probePoll   = 100 * time.Millisecond
	probeBurst  = 8
)

// prober sends a round of packets whenever the network has come to rest: to
// each other spy, in each tree, through each friend. Under blinded coordinates
// it sends traps instead.
type prober struct {
	exporter *exporter
	limiter  *rate.Limiter

	last atomic.Pointer[round] // the last full one
	sent atomic.Int64
}

// round is when a round began, by the analyzer's clock, and under which analyzer.
type round struct {
	began    wire.Time
	instance string
}

// counts reports whether the analyzer takes the round's packets as evidence.
func (r *round) counts(c *contact) bool {
	return r != nil && r.instance == c.Instance && r.began >= c.StableSince
}

// probed is Batch.Probed.
func (p *prober) probed() *wire.Time {
	if last, c := p.last.Load(), p.exporter.contact.Load(); c != nil && last.counts(c) {
		return &last.began
	}
	return new(wire.Time)
}

func (p *prober) keepProbing(ctx context.Context, node *daemon.Node) {
	for wait := probePoll; pause(ctx, wait); {
		wait = probePoll
		c := p.exporter.contact.Load()
		if c == nil {
			continue
		}
		last, next := p.last.Load(), &round{p.exporter.outbox.Now() + c.offset, c.Instance}
		if !next.counts(c) || last.counts(c) && next.began < last.began.Add(probeRepeat) {
			continue
		}
		if p.probe(ctx, node, next) && pause(ctx, probeLinger) {
			p.last.Store(next)
		} else {
			wait = reportInterval
		}
	}
}

// probe is one packet of a round.
type probe struct {
	friend string
	to     routing.Address
}

// probe makes a round, and reports whether it came to the end.
func (p *prober) probe(ctx context.Context, node *daemon.Node, r *round) bool {
	probes, err := p.plan(ctx, node.ID())
	if err != nil {
		return false // the exporter says what is wrong with the analyzer
	}
	for _, next := range probes {
		if p.limiter.Wait(ctx) != nil || !r.counts(p.exporter.contact.Load()) {
			return false
		}
		// It fails if the link has just gone, and then a new round is due anyway.
		if node.Probe(next.friend, next.to) == nil {
			p.sent.Add(1)
		}
	}
	return len(probes) == 0 || !probes[0].to.Targets[0].Target.Blinded() || pause(ctx, analysis.TrapPatience)
}

func (p *prober) plan(ctx context.Context, self string) (probes []probe, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	views := p.exporter.outbox.Views()
	if slices.ContainsFunc(views, wire.View.Blinded) {
		return p.traps(ctx, self)
	}
	targets, err := p.targets(ctx, self)
	for _, view := range views {
		for _, address := range targets[int(view.Tree)] {
			for _, friend := range view.Friends {
				if friend.Position != nil {
					probes = append(probes, probe{friend.Name, address})
				}
			}
		}
	}
	return probes, err
}

// targets returns, by tree, the other spies' addresses in that tree alone.
func (p *prober) targets(ctx context.Context, self string) (map[int][]routing.Address, error) {
	var listings []wire.Listing
	if err := p.exporter.client.call(ctx, http.MethodGet, "addresses", nil, into(&listings)); err != nil {
		return nil, err
	}
	targets := map[int][]routing.Address{}
	for _, listing := range listings {
		address, err := routing.ParseAddress(listing.Address)
		if err != nil || listing.Spy == self {
			continue
		}
		for _, t := range address.Targets {
			targets[t.Tree] = append(targets[t.Tree], routing.Address{Key: address.Key, Targets: []routing.TreeTarget{t}})
		}
	}
	return targets, nil
}
