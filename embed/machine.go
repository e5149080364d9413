// Package embed builds a breadth-first spanning tree among friends and gives
// each node a coordinate in it.
//
// A [Machine] is one node's part in one tree. It does no I/O, reads no clock
// and starts no goroutine: the caller reports time, links and messages, then
// calls [Machine.Flush] for what to send.
//
// Invariants, after every Flush:
//   - Under one root and sequence number a node's depth never grows, and its
//     parent's is less. So parents form no lasting loop, and a dead root runs
//     out of offers instead of counting to infinity.
//   - The indexes handed out, decoys included, are exactly 0..k-1.
//   - A node that has lost its root announces no other while a way back may exist.
//   - Every linked friend has been sent the current announcement.
package embed

import (
	"slices"
	"time"
)

// FriendID is the caller's handle for a friend.
type FriendID uint32

// Config describes one node's part in one tree.
type Config struct {
	Tree   uint8
	Secret Secret
	Scheme Scheme
	// Priority pins the root: the highest wins, and root keys break ties.
	Priority uint8
	// Leaf makes the node a child of every friend and a parent of none, unless it is root.
	Leaf bool
	// Decoys is how many phantom children take indexes beside real ones.
	Decoys int
	// Trusted roots outrank all others, and places under them must be proved.
	Trusted TrustList
	// Reign is where the node's numbers begin. It should be random in each run,
	// so that a restarted root cannot pass for one that never stopped.
	Reign uint32
	// Unproved makes the node issue no proofs as root, like one of version 1.
	// Simulators save the hashing with it.
	Unproved bool
	// Signer defaults to Ed25519 with a key derived from Secret.
	Signer Signer
}

// Stats counts events since New.
type Stats struct {
	ParentChanges uint64
	RootChanges   uint64
	// Forgeries are claims with a bad signature.
	Forgeries uint64
	// BadProofs are genuine claims with a false proof of depth.
	BadProofs uint64
	// RootFloods are a friend's changes of root beyond any election's.
	RootFloods uint64
}

// Machine is one node's state in one tree. It is not safe for concurrent use.
type Machine struct {
	config Config
	self   standing
	now    time.Duration
	wake   time.Duration
	stats  Stats

	friends []*friend
	byID    map[FriendID]*friend
	untold  []*friend

	undecided bool // something has happened that may change the choice
	parent    *friend
	choice    offer
	own       Message // the part of the announcement that all friends get
	records   []*record
	orphan    orphanage

	numbering numbering
	asked     pendingRequest
	relayed   pendingRequest

	children []*friend // by index; nil is a decoy
	joins    uint64
}

type friend struct {
	id       FriendID
	linked   bool
	verified bool // the signature and proof in heard
	trusted  bool // the root in heard
	untold   bool
	offered  bool // our last word to it was not a retraction
	rank     uint64
	index    int
	heard    Message
	override *Message
	damper   damper
}

// New returns a machine with no links, at time zero.
func New(config Config) *Machine {
	if config.Signer == nil {
		config.Signer = config.Secret.signer(config.Tree)
	}
	m := &Machine{config: config, byID: map[FriendID]*friend{}}
	m.self = m.standingOf(Root{config.Priority, config.Signer.Key()})
	m.choice.root, m.numbering.highest = m.self, uint64(config.Reign)<<reignShift
	m.choose()
	return m
}

// Tick sets the time since New. Call it before reporting an event, and at NextTick.
func (m *Machine) Tick(now time.Duration) {
	m.now = max(m.now, now)
	m.undecided = m.undecided || m.now >= m.wake
}

// NextTick is when the machine, as of the last Flush, next has something to do unprompted.
func (m *Machine) NextTick() time.Duration { return m.wake }

func (m *Machine) wakeBy(deadline time.Duration) { m.wake = min(m.wake, deadline) }

// LinkUp reports a new link. The name decides the friend's rank, so it should
// be the same in every run.
func (m *Machine) LinkUp(id FriendID, name string) {
	m.LinkDown(id)
	f := m.byID[id]
	if f == nil {
		f = &friend{id: id, index: noIndex}
		m.byID[id] = f
		m.friends = append(m.friends, f)
	}
	f.linked, f.rank = true, m.config.Secret.Rank(m.config.Tree, name)
	f.damper.linkUp(m.now)
	m.retell(f)
}

// LinkDown reports a lost link. The friend's record of flapping is kept.
func (m *Machine) LinkDown(id FriendID) {
	if f := m.byID[id]; f != nil && f.linked {
		f.linked, f.offered = false, false
		f.damper.linkDown(m.now)
		m.orphan.cutOff = m.orphan.cutOff || f == m.parent || f == m.orphan.parent
		m.hear(f, Message{})
		m.undecided = true
	}
}

// Forget drops all that is known of a friend.
func (m *Machine) Forget(id FriendID) {
	m.LinkDown(id)
	delete(m.byID, id)
	m.friends = slices.DeleteFunc(m.friends, func(f *friend) bool { return f.id == id })
}

// Step takes one message from a linked friend. It is cheap: the work is left
// to Flush, so many messages cost little more than one.
func (m *Machine) Step(from FriendID, message Message) {
	f := m.byID[from]
	if f == nil || !f.linked || message.tree != m.config.Tree {
		return
	}
	if message.kind == request {
		m.onRequest(&message.claim)
		return
	}
	if message.kind == announcement && message.blinded != m.config.Scheme.blinds() {
		message = m.retraction()
	}
	m.hear(f, message)
	if f == m.parent || f == m.asked.to || m.orphan.active || f.damper.held(m.now) ||
		m.offers(f) && compareOffers(m.offerOf(f), m.choice) < 0 {
		m.undecided = true
	}
}

func (m *Machine) hear(f *friend, message Message) {
	before := f.heard
	f.heard = message
	f.verified = f.verified && message.claim == before.claim && message.proof == before.proof && message.depth == before.depth
	f.trusted = m.standingOf(message.claim.root).trusted
	if message.claim.root != before.claim.root && f.damper.floodsRoots(m.now) {
		m.blame(f)
	}
	m.reseat(f)
	if m.actsAsLeaf() && message != before {
		m.retell(f)
	}
}

// blame counts a change of root against a friend.
func (m *Machine) blame(f *friend) {
	if f.damper.rootChanged(m.now); f.damper.floodsRoots(m.now) {
		m.stats.RootFloods++
	}
}

func (m *Machine) actsAsLeaf() bool { return m.config.Leaf && m.parent != nil }

func (m *Machine) retell(f *friend) {
	if f != nil && !f.untold {
		f.untold = true
		m.untold = append(m.untold, f)
	}
}

// Flush acts on everything reported since the last call and hands over the
// messages to send. send must not call the machine.
func (m *Machine) Flush(send func(to FriendID, message Message)) {
	if m.undecided {
		m.undecided = false
		m.choose()
	}
	for _, f := range m.untold {
		f.untold = false
		if !f.linked {
			continue
		}
		message := m.announcementFor(f)
		if message.kind == announcement || f.offered {
			send(f.id, message)
		}
		f.offered = message.kind == announcement
	}
	clear(m.untold)
	m.untold = m.untold[:0]
	m.flushRequest(&m.asked, send)
	m.flushRequest(&m.relayed, send)
}

func (m *Machine) announcementFor(f *friend) Message {
	message, isChild := m.own, f == m.parent
	switch {
	case f.override != nil:
		return *f.override
	case f == m.orphan.parent:
		return m.orphan.lastWord
	case m.orphan.active:
		return m.retraction()
	case m.actsAsLeaf():
		if !m.offers(f) {
			return m.retraction()
		}
		message, isChild = m.below(f), true
	case f.index != noIndex:
		message.hasIndex, message.index = true, uint32(f.index)
	}
	message.youAreParent = isChild
	message.wantsIndex = isChild && m.config.Scheme.needsIndex()
	return message
}
