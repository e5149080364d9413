package embed

import (
	"strconv"
	"testing"
	"time"
)

// These tests are what a lying friend can try against a member who trusts "root".

const liar, honest FriendID = 1, 2

// siege is that member with a liar and an honest friend. The root answers the
// requests that the honest friend is sent, and that friend is at depth 5.
type siege struct {
	*Machine
	root      *Machine
	leakedKey bool // the member has announced itself as root since it first had a parent
}

func newSiege() *siege {
	s := &siege{Machine: trusting("root").Machine, root: New(Config{Secret: secretOf("root"), Priority: 1})}
	s.root.LinkUp(0, "")
	s.LinkUp(honest, "honest")
	s.Flush(func(FriendID, Message) {})
	return s
}

func sunk(message Message, depth int) Message {
	for ; message.depth < depth; message.depth++ {
		message.proof, message.placed = message.proof.below(), false
	}
	return message
}

// pass lets time go by for the root, and for the member with all its timers.
func (s *siege) pass(duration time.Duration) {
	for end := s.now + duration; ; s.Tick(min(end, s.NextTick(), s.root.NextTick())) {
		s.root.Tick(s.now)
		for asked := true; asked; {
			asked = false
			s.root.Flush(func(FriendID, Message) {})
			s.Step(honest, sunk(s.root.own, 5))
			s.Flush(func(to FriendID, m Message) {
				s.leakedKey = s.leakedKey || m.claim.root == s.self.Root
				if to == honest && m.kind == request {
					s.root.Step(0, m)
					asked = true
				}
			})
		}
		if s.now == end {
			return
		}
	}
}

func (s *siege) under(want FriendID) bool {
	parent, has := s.Parent()
	return has && parent == want && s.Trusted()
}

// saved returns the root's next announcements, as a friend of the root hears them.
func (s *siege) saved(count int) (proofs []Message) {
	for range count {
		s.root.Tick(s.root.now + heartbeat)
		s.root.Flush(func(FriendID, Message) {})
		proofs = append(proofs, s.root.own)
	}
	s.Tick(s.root.now)
	return proofs
}

// The root has dropped the liar, who doles out what it heard before, one number just before the last expires.
func TestSavedProofsDoNotKeepAPlace(t *testing.T) {
	s := newSiege()
	proofs, began := s.saved(100), s.root.now
	for _, old := range proofs[:50] {
		s.Step(liar, old)
		if s.pass(0); s.now == began && !s.under(liar) {
			t.Fatal("the old proof was never taken, so this tests nothing")
		}
		if s.now > began+2*rootLifetime && !s.under(honest) {
			t.Fatalf("the liar is still parent after %v", s.now-began)
		}
		s.pass(rootLifetime - time.Second)
	}
}

// A number from the root's earlier run may be higher than any of this run.
func TestANumberOfAnEarlierRunBarsNobodyForGood(t *testing.T) {
	s := newSiege()
	s.Step(liar, sunk(New(Config{Secret: secretOf("root"), Priority: 1, Reign: 1000}).own, 9))
	for range 3 * rootLifetime / time.Minute {
		if s.pass(time.Minute); !s.Trusted() || s.leakedKey {
			t.Fatalf("the member lost its place after %v", s.now)
		}
	}
	if !s.under(honest) {
		t.Error("the root was never shown that number")
	}
}

func TestAForgedNumberIsNotOwed(t *testing.T) {
	s := newSiege()
	forged := sunk(s.root.own, 9)
	forged.claim.sequence += 1000
	s.Step(liar, forged)
	if s.pass(3 * rootLifetime); !s.under(honest) || s.leakedKey || s.Stats().Forgeries == 0 {
		t.Errorf("the member lost its place, or saw no forgery: %+v", s.Stats())
	}
}

// The liar lifts the member so high that the honest friend is infeasible, spoils
// its own offer, and swallows the requests that it gets as the best of the barred.
func TestSwallowedRequestsDoNotOpenTheElection(t *testing.T) {
	s := newSiege()
	s.Step(liar, s.root.own)
	if s.pass(time.Second); !s.under(liar) {
		t.Fatal("the offer was not taken")
	}
	s.Step(liar, sunk(s.root.own, 2))
	if s.pass(time.Second); !s.under(honest) {
		t.Error("the member has not found the honest way")
	}
	if s.pass(2 * orphanPatience); s.leakedKey {
		t.Error("the liar has learned the member's root key")
	}
}

// With the trusted root dead, the liar takes the member through more roots than it remembers.
func TestADeadTrustedRootCannotBeFlushedOutAndReplayed(t *testing.T) {
	p, last := trusting("root"), provedBy("root", 0)
	if !p.hear(0, last) {
		t.Fatal("the living root was not followed")
	}
	now := 2 * rootLifetime
	for i := range 2 * maxRecords {
		usurper := signedBy("liar "+strconv.Itoa(i), 1)
		p.hear(now, usurper)
		now += 2 * orphanPatience
		p.hear(now)
	}
	if p.hear(now, last); p.Trusted() || len(p.records) > maxRecords {
		t.Errorf("trusted is %t, with %d roots remembered", p.Trusted(), len(p.records))
	}
}

// This is a limit, which the threat model states: priorities have no order in
// time, so a listed root's higher one of old outranks it until the number expires.
func TestAReplayOfAFormerPriorityEndsWithItsNumber(t *testing.T) {
	s := newSiege()
	s.pass(time.Second)
	s.Step(liar, New(Config{Secret: secretOf("root"), Priority: 2}).own)
	if s.pass(rootLifetime - time.Second); !s.under(liar) {
		t.Error("the replay no longer works; take it out of the threat model")
	}
	if s.pass(time.Second + 2*orphanPatience); !s.under(honest) {
		t.Error("the replay outlasts its number")
	}
}
