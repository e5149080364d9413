package gate

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"io"
	"net"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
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
	streamPurpose = "gate"
	// prologue keeps our Noise sessions apart from any other use of the same key.
	prologue = "hedgerow link"
)

var errHungUp = errors.New("the other end hung up; it has another key, or has not added this node as a friend")

// Session is a connection that has passed the gate and Noise.
type Session struct {
	sec.SecureConn
	Wire *Wire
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
	s := &Session{Wire: &Wire{Conn: conn}}
	challenge := make([]byte, challengeSize)
	_, err := io.ReadFull(conn, challenge)
	if err == nil {
		s.Wire.suffix = func(opening []byte) []byte {
			return prove(pairKey, streamPurpose, g.ID, transcript(challenge, opening))
		}
		s.SecureConn, err = g.handshake(s, offers).SecureOutbound(context.Background(), s.Wire, friend)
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
	s := &Session{Wire: &Wire{Conn: conn, unread: opening}}
	s.SecureConn, err = g.handshake(s, offers).SecureInbound(context.Background(), s.Wire, friend)
	return s, err
}

func (g *Gate) handshake(s *Session, offers []string) *noise.SessionTransport {
	early := earlyData{offers, &s.Agreed}
	transport, _ := g.noise.WithSessionOptions(noise.Prologue([]byte(prologue)), noise.EarlyData(early, early)) // neither option fails
	return transport
}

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
