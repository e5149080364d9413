package routing

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ecdh"
	"crypto/hpke"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// SessionID is an HPKE encapsulation. Every packet carries it, so any packet
// may be the first to arrive.
type SessionID [32]byte

// Proof shows that a session's sender holds the key of the reply address it gives.
type Proof [16]byte

const (
	counterSize    = 8
	nonceSize      = 12
	gcmTagSize     = 16
	sealHeaderSize = len(SessionID{}) + counterSize
	sealOverhead   = sealHeaderSize + gcmTagSize

	hpkeInfo = "hedgerow session 1"
)

var (
	// ErrReplay is a packet that was opened before, or is too old to tell.
	ErrReplay = errors.New("replayed packet")

	errUnsealable = errors.New("packet does not open with this key")
)

// session is the cipher of one direction. HPKE's own counts messages implicitly
// and cannot bear loss, so a key is exported and the counter is sent.
type session struct {
	aead  cipher.AEAD
	nonce [nonceSize]byte
}

func newSession(export func(context string, length int) ([]byte, error)) session {
	return session{aead: must(cipher.NewGCM(must(aes.NewCipher(must(export("packet key", 32))))))}
}

func (s *session) nonceOf(counter uint64) []byte {
	binary.BigEndian.PutUint64(s.nonce[nonceSize-counterSize:], counter)
	return s.nonce[:]
}

// Sealer makes packets for one address key. It is not safe for concurrent use.
type Sealer struct {
	session
	id      SessionID
	counter uint64
}

// NewSealer begins a session.
func NewSealer(to PublicKey) (*Sealer, error) {
	key := must(hpke.NewDHKEMPublicKey(must(ecdh.X25519().NewPublicKey(to[:]))))
	id, sender, err := hpke.NewSender(key, hpke.HKDFSHA256(), hpke.ExportOnly(), []byte(hpkeInfo))
	if err != nil {
		return nil, fmt.Errorf("unusable key in address: %w", err)
	}
	return &Sealer{session: newSession(sender.Export), id: SessionID(id)}, nil
}

// Session returns the ID that this sealer's packets carry.
func (s *Sealer) Session() SessionID { return s.id }

// Seal builds a packet of the joined parts, in buffer if that is large enough.
// The target is authenticated, so a relay cannot try the body on another.
func (s *Sealer) Seal(buffer []byte, to TreeTarget, parts ...[]byte) Packet {
	s.counter++
	b := binary.BigEndian.AppendUint16(append(buffer[:0], byte(to.Tree)), Unbounded)
	b = to.Target.Append(b)
	body := len(b)
	b = binary.BigEndian.AppendUint64(append(b, s.id[:]...), s.counter)
	text := len(b)
	for _, part := range parts {
		b = append(b, part...)
	}
	b = slices.Grow(b, gcmTagSize)
	b = s.aead.Seal(b[:text], s.nonceOf(s.counter), b[text:], to.Target.wire)
	return Packet{to.Target, b[body:], b}
}

// Opener opens the packets of one session, each once. It is not safe for concurrent use.
type Opener struct {
	session
	window replayWindow
}

// NewOpener joins a session.
func (k PrivateKey) NewOpener(id SessionID) (*Opener, error) {
	key := must(hpke.NewDHKEMPrivateKey(k.pair))
	recipient, err := hpke.NewRecipient(id[:], key, hpke.HKDFSHA256(), hpke.ExportOnly(), []byte(hpkeInfo))
	if err != nil {
		return nil, errUnsealable
	}
	return &Opener{session: newSession(recipient.Export)}, nil
}

// Highest is the greatest counter opened.
func (o *Opener) Highest() uint64 { return o.window.highest }

// Spend makes a new opener refuse all counters up to this one.
func (o *Opener) Spend(counter uint64) { o.window = replayWindow{floor: counter, highest: counter} }

// Check reports whether the packet is genuine, without spending its counter.
func (o *Opener) Check(p Packet) error {
	_, err := o.unseal(p)
	return err
}

// Open returns the packet's content in a new slice.
func (o *Opener) Open(p Packet) ([]byte, error) {
	if !o.window.fresh(p.Counter()) {
		return nil, ErrReplay
	}
	content, err := o.unseal(p)
	if err == nil {
		o.window.mark(p.Counter())
	}
	return content, err
}

func (o *Opener) unseal(p Packet) ([]byte, error) {
	content, err := o.aead.Open(nil, o.nonceOf(p.Counter()), p.Body[sealHeaderSize:], p.Target.wire)
	if err != nil {
		return nil, errUnsealable
	}
	return content, nil
}
