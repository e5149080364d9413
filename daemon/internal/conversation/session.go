package conversation

import (
	"bytes"
	"crypto/hmac"
	"errors"
	"sync"
	"time"

	"github.com/hedgerow-net/hedgerow/routing"
)

// Why an arriving packet was dropped, beside routing.ErrReplay.
var (
	// ErrTooManySessions is a first packet that its link had no allowance for.
	ErrTooManySessions = errors.New("too many new sessions")
	// ErrUnread is a datagram that found the queue full.
	ErrUnread = errors.New("too many unread datagrams")

	errImpostor = errors.New("the reply address is not the sender's")
)

// session is the receiving half: the packets of one sealer.
type session struct {
	local routing.KeyID
	key   routing.PrivateKey

	usedAt time.Time // under the endpoint's mutex

	mu     sync.Mutex
	opener *routing.Opener
	ended  bool
	reply  []byte          // as last heard
	from   routing.Address // empty until a packet has given it
}

// end returns the highest counter that the session will ever have opened.
func (s *session) end() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ended = true
	return s.opener.Highest()
}

// arrival is an opened packet.
type arrival struct {
	content
	tree int
	from routing.Address
	// conversation is set if this very packet gave the sender's address.
	conversation *conversation
}

// answer goes back in the tree that the packet came by, since that one works.
func (a *arrival) answer(k kind, body []byte) {
	// A lost answer is asked for again.
	_, _ = a.conversation.send(a.from.Targets[indexOfTree(a.from.Targets, a.tree)], k, body, nil)
}

// Deliver takes a packet whose target was made for the key local. A new session
// costs public-key work, so mayBegin is asked first.
func (e *Endpoint) Deliver(packet routing.Packet, local routing.KeyID, mayBegin func() bool) error {
	a, err := e.open(packet, local, mayBegin)
	switch {
	case err != nil:
		return err
	case a.kind == kindDatagram:
		return e.onDatagram(&a)
	case a.kind == kindProbe:
		return nil
	case a.conversation == nil || len(a.body) < len(exchangeID{}):
		return errMalformed
	case a.kind == kindPing && len(a.body) == pingSize:
		a.answer(kindPong, a.body)
		return nil
	case a.kind == kindChunk:
		return e.onChunk(a)
	case a.kind == kindPong, a.kind == kindAck:
		e.onAnswer(&a)
		return nil
	}
	return errMalformed
}

func (e *Endpoint) open(packet routing.Packet, local routing.KeyID, mayBegin func() bool) (arrival, error) {
	e.mu.Lock()
	s, known := e.sessions.Get(packet.Session())
	if known {
		s.usedAt = time.Now()
	}
	e.mu.Unlock()
	if !known {
		if !mayBegin() {
			return arrival{}, ErrTooManySessions
		}
		var err error
		if s, err = e.begin(packet, local); err != nil {
			return arrival{}, err
		}
	}
	// Else a sender could test whether two targets are one node's.
	if s.local != local {
		return arrival{}, errMalformed
	}
	a, newest, err := s.open(packet)
	if err == nil && len(a.reply) > 0 {
		a.conversation = e.conversationOf(keyPair{local, a.from.Key}, s.key)
		a.conversation.hear(&a, newest)
	}
	return a, err
}

// begin keeps a session only if its packet is genuine, so that noise displaces none.
func (e *Endpoint) begin(packet routing.Packet, local routing.KeyID) (*session, error) {
	id, key := packet.Session(), e.Keyring.Key(local)
	opener, err := key.NewOpener(id)
	if err != nil {
		return nil, err
	}
	if err := opener.Check(packet); err != nil {
		return nil, err
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if s, known := e.sessions.Get(id); known {
		return s, nil
	}
	if spent, ended := e.tombstones.Peek(id); ended {
		opener.Spend(spent)
	}
	e.endIdleSessions()
	s := &session{local: local, key: key, opener: opener, usedAt: time.Now()}
	e.sessions.Add(id, s)
	return s, nil
}

// endIdleSessions leaves only their tombstones. A later packet begins one again.
func (e *Endpoint) endIdleSessions() {
	for {
		_, oldest, found := e.sessions.GetOldest()
		if !found || time.Since(oldest.usedAt) < sessionIdle {
			return
		}
		e.sessions.RemoveOldest()
	}
}

// open also reports whether no later packet of the session has been opened.
func (s *session) open(packet routing.Packet) (a arrival, newest bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return arrival{}, false, routing.ErrReplay
	}
	data, err := s.opener.Open(packet)
	if err != nil {
		return arrival{}, false, err
	}
	a = arrival{tree: packet.Tree(), from: s.from}
	if a.content, err = parseContent(data); err != nil {
		return arrival{}, false, err
	}
	newest = packet.Counter() == s.opener.Highest()
	if len(a.reply) == 0 || bytes.Equal(a.reply, s.reply) {
		return a, newest, nil
	}
	if a.from, err = s.checkReply(a.reply, packet.Session()); err != nil {
		return arrival{}, false, err
	}
	if newest || s.reply == nil {
		s.reply, s.from = bytes.Clone(a.reply), a.from
	}
	return a, newest, nil
}

// checkReply stops a sender from passing for another, or redirecting its mail.
func (s *session) checkReply(reply []byte, id routing.SessionID) (routing.Address, error) {
	const proofSize = len(routing.Proof{})
	var from routing.Address
	if err := from.UnmarshalBinary(reply[proofSize:]); err != nil {
		return from, err
	}
	if s.reply != nil {
		if from.Key != s.from.Key {
			return from, errImpostor
		}
		return from, nil
	}
	if proof, err := s.key.Prove(from.Key, id); err != nil || !hmac.Equal(proof[:], reply[:proofSize]) {
		return from, errImpostor
	}
	return from, nil
}
