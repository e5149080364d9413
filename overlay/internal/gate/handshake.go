package gate

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/libp2p/go-libp2p/p2p/security/noise/pb"
)

// Noise shows the listener's peer ID to whoever sends its first message. So the
// listener sends a challenge, and the dialer follows that message with a proof
// of friendship. The proof covers the message: relaying it gains a stranger
// nothing, since only the friend can read the answer.
const (
	challengeSize = 32
	openingSize   = 2 + 32 // Noise's first message: a length and an ephemeral key
	secretSize    = 32
	streamPurpose = "gate"
	// prologue keeps our Noise sessions apart from any other use of the same key.
	prologue = "hedgerow link"
)

var errHungUp = errors.New("the other end hung up; it has another key, or has not added this node as a friend")

// Session is a connection that has passed the gate and Noise.
type Session struct {
	// Conn is Records, or Noise itself if the friend is of version 1.
	net.Conn
	Records   *Records
	Wire      *Wire
	Friend    peer.ID
	FriendKey crypto.PubKey
	// Agreed is what both ends offered. Version 1 ignores offers and makes none.
	Agreed []string
}

func transcript(challenge, opening []byte) [sha256.Size]byte {
	return sha256.Sum256(slices.Concat(challenge, opening))
}

// Knock is the dialer's handshake. The connection's deadline bounds it.
func (g *Gate) Knock(conn net.Conn, friend peer.ID, offers []string) (*Session, error) {
	pairKey := g.friends()[friend]
	if pairKey == nil {
		return nil, ErrStranger
	}
	var s *Session
	challenge := make([]byte, challengeSize)
	_, err := io.ReadFull(conn, challenge)
	if err == nil {
		s, err = g.secure(&doorway{Wire: &Wire{Conn: conn}, challenge: challenge, suffix: func(opening []byte) []byte {
			return prove(pairKey, streamPurpose, g.ID, transcript(challenge, opening))
		}}, friend, true, offers)
	}
	if errors.Is(err, io.EOF) {
		return nil, errHungUp
	}
	return s, err
}

// Challenge is the listener's handshake. It calls passed between the proof and Noise.
func (g *Gate) Challenge(conn net.Conn, offers []string, passed func(peer.ID)) (*Session, error) {
	challenge, answer := make([]byte, challengeSize), make([]byte, openingSize+proofSize)
	rand.Read(challenge)
	if _, err := conn.Write(challenge); err != nil {
		return nil, err
	}
	if _, err := io.ReadFull(conn, answer); err != nil {
		return nil, err
	}
	opening, proof := answer[:openingSize], answer[openingSize:]
	friend, err := g.prover(proof, streamPurpose, transcript(challenge, opening))
	if err != nil {
		return nil, err
	}
	passed(friend)
	return g.secure(&doorway{Wire: &Wire{Conn: conn}, challenge: challenge, unread: opening}, friend, false, offers)
}

// secure runs Noise. If both ends offered a cipher for records, the dialer's
// first and only message after the handshake is the secret of their keys.
func (g *Gate) secure(door *doorway, friend peer.ID, dialer bool, offers []string) (*Session, error) {
	s := &Session{Wire: door.Wire, Friend: friend}
	if len(offers) > 0 {
		offers = slices.Concat(offers, g.ciphers)
	}
	early := earlyData{offers, &s.Agreed}
	transport, _ := g.noise.WithSessionOptions(noise.Prologue([]byte(prologue)), noise.EarlyData(early, early)) // neither option fails
	handshake := transport.SecureInbound
	if dialer {
		handshake = transport.SecureOutbound
	}
	conn, err := handshake(context.Background(), door, friend)
	if err != nil {
		return nil, err
	}
	s.FriendKey = conn.RemotePublicKey()
	if !slices.Contains(s.Agreed, offerChaCha) {
		s.Conn, door.open = conn, true
		return s, nil
	}
	secret := make([]byte, secretSize)
	if dialer {
		rand.Read(secret)
		_, err = conn.Write(secret)
	} else {
		_, err = io.ReadFull(conn, secret)
	}
	s.Records = newRecords(s.Wire, secret, door.challenge, dialer, slices.Contains(s.Agreed, offerAES))
	s.Conn = s.Records
	return s, err
}

// doorway carries the gate's bytes past Noise. Until it is open, it gives Noise
// one message at a time, since Noise would read ahead into the records.
type doorway struct {
	*Wire
	challenge []byte
	unread    []byte
	suffix    func(opening []byte) []byte // follows the next write
	open      bool
}

func (d *doorway) Read(b []byte) (int, error) {
	if len(d.unread) == 0 {
		if d.open {
			return d.Wire.Read(b)
		}
		length := make([]byte, lengthSize)
		if _, err := io.ReadFull(d.Wire, length); err != nil {
			return 0, err
		}
		message := slices.Concat(length, make([]byte, binary.BigEndian.Uint16(length)))
		if _, err := io.ReadFull(d.Wire, message[lengthSize:]); err != nil {
			return 0, err
		}
		d.unread = message
	}
	n := copy(b, d.unread)
	d.unread = d.unread[n:]
	return n, nil
}

func (d *doorway) Write(b []byte) (int, error) {
	suffix := d.suffix
	if suffix == nil {
		return d.Wire.Write(b)
	}
	d.suffix = nil
	n, err := d.Wire.Write(slices.Concat(b, suffix(b)))
	return min(n, len(b)), err
}

// RemoteAddr hides the address from libp2p, which would log it.
func (*doorway) RemoteAddr() net.Addr { return NamedAddr("friend") }

// earlyData carries the offers inside Noise's handshake.
type earlyData struct {
	offers []string
	agreed *[]string
}

func (e earlyData) Send(context.Context, net.Conn, peer.ID) *pb.NoiseExtensions {
	return &pb.NoiseExtensions{StreamMuxers: e.offers}
}

func (e earlyData) Received(_ context.Context, _ net.Conn, theirs *pb.NoiseExtensions) error {
	for _, offer := range e.offers {
		if slices.Contains(theirs.GetStreamMuxers(), offer) {
			*e.agreed = append(*e.agreed, offer)
		}
	}
	return nil
}
