package overlay

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"io"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// Noise shows the listener's peer ID to whoever sends its first message. So the
// listener sends a challenge, and the dialer follows that message with a proof
// of friendship. The proof covers the message: relaying it gains a stranger
// nothing, since only the friend can read the answer.
const (
	challengeSize = 32
	openingSize   = 2 + 32 // Noise's first message: a length and an ephemeral key
	proofSize     = 16
)

var errStranger = errors.New("no proof of friendship")

func transcript(challenge, opening []byte) [sha256.Size]byte {
	return sha256.Sum256(append(challenge[:challengeSize:challengeSize], opening...))
}

// prove names the dialer, so that a proof cannot be reflected at its maker.
func prove(pairKey []byte, dialer peer.ID, transcript [sha256.Size]byte) []byte {
	proof := derive.Key(pairKey, "gate", append(transcript[:], dialer...))
	return proof[:proofSize]
}

// knock reads the challenge, and has the wire add the proof to its first write.
func knock(w *wire, self peer.ID, pairKey []byte) error {
	challenge := make([]byte, challengeSize)
	if _, err := io.ReadFull(w, challenge); err != nil {
		return err
	}
	w.suffix = func(opening []byte) []byte { return prove(pairKey, self, transcript(challenge, opening)) }
	return nil
}

// challenge returns the friend who is knocking. The proof does not say whose it
// is, since that would name the dialer to anyone watching, so each is tried.
func challenge(w *wire, friends func() map[peer.ID]*friend) (*friend, error) {
	sent := make([]byte, challengeSize)
	rand.Read(sent)
	if _, err := w.Write(sent); err != nil {
		return nil, err
	}
	answer := make([]byte, openingSize+proofSize)
	if _, err := io.ReadFull(w, answer); err != nil {
		return nil, err
	}
	opening, proof := answer[:openingSize], answer[openingSize:]
	covered := transcript(sent, opening)
	for id, f := range friends() {
		if hmac.Equal(proof, prove(f.pairKey, id, covered)) {
			w.unread = opening
			return f, nil
		}
	}
	return nil, errStranger
}
