package post

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/hedgerow-net/hedgerow/daemon/internal/card"
	"github.com/hedgerow-net/hedgerow/daemon/internal/conversation"
	"github.com/hedgerow-net/hedgerow/daemon/internal/directory"
	"github.com/hedgerow-net/hedgerow/routing"
)

// finding is what a look-up told. A later one in this list says more.
type finding int

const (
	unanswered finding = iota
	noDirectory
	unknown
	found
	revoked
)

// LookUpNames are by finding.
var LookUpNames = [...]string{"unanswered", "no_directory", "unknown", "found", "revoked"}

// ErrNoDirectory means that the root cannot say where a card leads.
var ErrNoDirectory = errors.New("the root runs a release that keeps no directory, so cards cannot be looked up; have it upgraded, or write to an address")

// silence is ErrNoAnswer in more exact words.
type silence string

func (s silence) Error() string { return string(s) }
func (silence) Unwrap() error   { return conversation.ErrNoAnswer }

var failures = [...]error{
	unanswered:  silence("no answer from the directory at the root; check the links with 'hedgerow status', or use 'send --later'"),
	noDirectory: ErrNoDirectory,
	unknown:     silence("no answer: the directory does not know the card, so its owner is offline or in another network, or has revoked it; 'send --later' would wait for them"),
	found:       silence("no answer: the card's owner was here lately, but seems to be offline now; 'send --later' would wait for them"),
	revoked:     card.ErrRevoked,
}

// search looks one card up in every tree, for one send, whenever that send asks.
type search struct {
	*Office
	card      card.Card
	ctx       context.Context
	end       context.CancelCauseFunc
	looking   sync.WaitGroup
	addresses chan routing.Address // holds the latest
	waiting   atomic.Bool          // for a first address, so look-ups go on unasked

	mu       sync.Mutex
	wanted   []chan struct{} // by tree
	findings []finding
	address  routing.Address
}

// newSearch does nothing until look is called. Its context ends if the card is revoked.
func (o *Office) newSearch(ctx context.Context, c card.Card) *search {
	s := &search{Office: o, card: c, addresses: make(chan routing.Address, 1)}
	s.ctx, s.end = context.WithCancelCause(ctx)
	return s
}

func (s *search) close() {
	s.end(nil)
	s.looking.Wait()
}

// look asks for one more answer from each directory.
func (s *search) look() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for tree := len(s.wanted); tree < s.Trees; tree++ {
		wanted := make(chan struct{}, 1)
		s.wanted, s.findings = append(s.wanted, wanted), append(s.findings, unanswered)
		s.looking.Go(func() { s.lookIn(tree, wanted) })
	}
	for _, wanted := range s.wanted {
		signal(wanted)
	}
}

func signal(wanted chan<- struct{}) {
	select {
	case wanted <- struct{}{}:
	default:
	}
}

func (s *search) lookIn(tree int, wanted chan struct{}) {
	for gap := firstLookUpPause; s.ctx.Err() == nil; gap = min(2*gap, lastLookUpPause) {
		pause(s.ctx, forever, wanted)
		now := s.stands.Load()
		if what, address := s.lookUp(tree, now.in[tree]); s.ctx.Err() == nil {
			s.note(tree, what, address)
		}
		if !pause(s.ctx, gap, now.changed) {
			gap = firstLookUpPause / 2
			pause(s.ctx, gap, nil) // an election may not be over
		}
		if s.waiting.Load() {
			signal(wanted)
		}
	}
}

func (s *search) lookUp(tree int, stand directory.Stand) (finding, routing.Address) {
	realm := realmOf(tree, stand)
	switch {
	case !stand.Placed || s.ctx.Err() != nil:
		return unanswered, routing.Address{}
	case !stand.HasDirectory():
		return noDirectory, routing.Address{}
	}
	label, err := card.LabelOf(s.card, realm)
	if err != nil {
		s.end(err)
		return unanswered, routing.Address{}
	}
	answer, err := s.ask(s.ctx, tree, stand, directory.Message{Kind: directory.LookUp, Body: label[:]})
	if err != nil {
		return unanswered, routing.Address{}
	}
	switch address, err := card.Open(s.card, realm, label, answer.Body); {
	case err == nil:
		return found, address
	case errors.Is(err, card.ErrRevoked):
		return revoked, address
	}
	return unknown, routing.Address{}
}

// note joins one tree's target to those of the others, and passes on any change.
func (s *search) note(tree int, what finding, address routing.Address) {
	s.Counts.LookUps[what].Add(1)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.findings[tree] = what
	if what == revoked {
		s.end(card.ErrRevoked)
	}
	if what != found || slices.ContainsFunc(s.address.Targets, address.Targets[0].Equal) {
		return
	}
	joined := routing.Address{Key: address.Key, Targets: []routing.TreeTarget{address.Targets[0]}}
	for _, other := range s.address.Targets {
		if other.Tree != tree && s.address.Key == address.Key {
			joined.Targets = append(joined.Targets, other)
		}
	}
	slices.SortFunc(joined.Targets, func(a, b routing.TreeTarget) int { return cmp.Compare(a.Tree, b.Tree) })
	s.address = joined
	select {
	case <-s.addresses:
	default:
	}
	s.addresses <- joined
}

// first waits for an address.
func (s *search) first() (routing.Address, error) {
	s.waiting.Store(true)
	defer s.waiting.Store(false)
	s.look()
	ctx, cancel := context.WithTimeoutCause(s.ctx, searchPatience, conversation.ErrNoAnswer)
	defer cancel()
	select {
	case address := <-s.addresses:
		return address, nil
	case <-ctx.Done():
		return routing.Address{}, context.Cause(ctx)
	case <-s.Office.ctx.Done():
		return routing.Address{}, conversation.ErrClosed
	}
}

// explain says as much about a failure as the directories have told.
func (s *search) explain(err error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case errors.Is(err, context.Canceled) && len(s.findings) > 0 && slices.Max(s.findings) == revoked:
		return card.ErrRevoked
	case errors.Is(err, conversation.ErrNoAnswer) && len(s.findings) > 0:
		return failures[slices.Max(s.findings)]
	}
	return err
}
