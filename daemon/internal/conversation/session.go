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

	errRevokedCard = errors.New("the address is that of a revoked card")
	errImpostor    = errors.New("the reply address is not the sender's")
)

// session is the receiving half: the packets of one sealer.
type session struct {
	number uint64 // later sessions have greater ones
	key    routing.PrivateKey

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

func (s *session) idle() bool { return time.Since(s.usedAt) >= sessionIdle }

// arrival is an opened packet.
type arrival struct {
	content
	local   routing.KeyID
	card    string // the name of that key, if it is a card's
	tree    int
	session uint64
	newest  bool // no later packet of the session has been opened

	from        routing.Address
	addressSize int
	newAddress  bool // to the session
	// conversation is set if this very packet gave the sender's address.
	conversation *conversation
}

// Deliver takes a packet whose target was made for the key local. A new session
// or reply address costs public-key work, so mayBegin is asked first.
func (e *Endpoint) Deliver(packet routing.Packet, local routing.KeyID, mayBegin func() bool) error {
	cardName, open := e.CardAt(local)
	if !open {
		return errRevokedCard
	}
	a, err := e.open(packet, local, mayBegin)
	a.card = cardName
	switch {
	case err != nil:
		return err
	case a.kind == kindDatagram:
		return e.onDatagram(&a)
	case a.kind == kindProbe:
		return nil
	case a.kind == kindAnswer && len(a.body) >= len(ID{}):
		e.onAnswer(&a)
		return nil
	case a.conversation == nil || len(a.body) < len(ID{}):
		return errMalformed
	case a.kind == kindPing && len(a.body) == pingSize:
		a.conversation.answer(a.tree, kindPong, a.body)
		return nil
	case a.kind == kindChunk, a.kind == kindIntroducedChunk:
		return e.onChunk(a)
	case a.kind == kindPong, a.kind == kindAck:
		e.onAnswer(&a)
		return nil
	}
	return errMalformed
}

func (e *Endpoint) open(packet routing.Packet, local routing.KeyID, mayBegin func() bool) (arrival, error) {
	id := scoped[routing.SessionID]{local, packet.Session()}
	s, err := e.sessionOf(id, packet, mayBegin)
	if err != nil {
		return arrival{}, err
	}
	a := arrival{local: local, tree: packet.Tree(), session: s.number}
	if err := s.open(&a, packet, e.Keyring, mayBegin); err != nil || len(a.reply) == 0 {
		return a, err
	}
	a.conversation = e.conversationOf(local, a.from.Key, func() routing.PrivateKey { return s.key })
	believed := a.conversation.hear(&a)

	// The sender chooses the size of its address, up to a whole packet.
	e.mu.Lock()
	defer e.mu.Unlock()
	if a.newAddress {
		e.sessions.weigh(id, sessionWeight+2*a.addressSize)
	}
	if believed {
		e.conversations.weigh(a.conversation.name(), conversationWeight+2*a.addressSize+len(a.from.Targets)*channelWeight)
	}
	return a, nil
}

// sessionOf keeps a new session only if its packet is genuine, so that noise displaces none.
func (e *Endpoint) sessionOf(id scoped[routing.SessionID], packet routing.Packet, mayBegin func() bool) (*session, error) {
	e.mu.Lock()
	s, known := e.sessions.get(id)
	if known = known && !s.idle(); known {
		s.usedAt = time.Now()
	} else {
		e.sessions.remove(id)
	}
	e.mu.Unlock()
	if known {
		return s, nil
	}
	if !mayBegin() {
		return nil, ErrTooManySessions
	}
	key := e.Keyring.Key(id.local)
	opener, err := key.NewOpener(id.name)
	if err != nil {
		return nil, err
	}
	if err := opener.Check(packet); err != nil {
		return nil, err
	}

	e.mu.Lock()
	defer e.mu.Unlock()
	if s, known := e.sessions.get(id); known {
		return s, nil
	}
	if spent, ended := e.tombstones.get(id); ended {
		opener.Spend(spent)
		e.tombstones.remove(id)
	}
	e.sessions.trim((*session).idle)
	e.lastSession++
	s = &session{number: e.lastSession, key: key, opener: opener, usedAt: time.Now()}
	e.sessions.add(id, s, sessionWeight)
	return s, nil
}

// open fills in the content and the sender.
func (s *session) open(a *arrival, packet routing.Packet, keyring *routing.Keyring, mayBegin func() bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended {
		return routing.ErrReplay
	}
	data, err := s.opener.Open(packet)
	if err != nil {
		return err
	}
	if a.content, err = parseContent(data); err != nil {
		return err
	}
	a.newest = packet.Counter() == s.opener.Highest()
	if a.newAddress = len(a.reply) > 0 && (a.newest || s.reply == nil) && !bytes.Equal(a.reply, s.reply); a.newAddress {
		if s.reply != nil && !mayBegin() {
			return ErrTooManySessions
		}
		from, err := s.checkReply(a.reply, packet.Session())
		if err != nil {
			return err
		}
		s.reply, s.from = bytes.Clone(a.reply), keyring.NoteReceipt(from, a.local)
	}
	a.from, a.addressSize = s.from, len(s.reply)
	return nil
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
