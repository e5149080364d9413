// Package gate keeps strangers from learning whose host they have reached. A
// dialer proves friendship before Noise or QUIC would show it a peer ID.
package gate

import (
	"crypto/ed25519"
	"crypto/hmac"
	"crypto/sha256"
	"errors"
	"iter"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/security/noise"

	"github.com/hedgerow-net/hedgerow/internal/derive"
)

const proofSize = 16

// ErrStranger is the refusal of whoever is no friend.
var ErrStranger = errors.New("no proof of friendship")

// Gate holds a host's key and the key that it shares with each friend.
type Gate struct {
	ID  peer.ID
	Key crypto.PrivKey

	noise    *noise.Transport
	ciphers  []string
	exchange []byte
	pairKeys atomic.Pointer[map[peer.ID][]byte] // replaced, never changed
}

// New returns a gate that admits nobody yet.
func New(key ed25519.PrivateKey) (*Gate, error) {
	private, err := crypto.UnmarshalEd25519PrivateKey(key)
	if err != nil {
		return nil, err
	}
	g := &Gate{Key: private, ciphers: cipherOffers(hasAES), exchange: exchangeSecret(key)}
	g.pairKeys.Store(new(map[peer.ID][]byte))
	if g.ID, err = peer.IDFromPrivateKey(private); err != nil {
		return nil, err
	}
	if g.noise, err = noise.New(noise.ID, private, nil); err != nil {
		return nil, err
	}
	return g, nil
}

// SetFriends replaces those whom the gate admits. On an error nothing changes.
func (g *Gate) SetFriends(ids iter.Seq[peer.ID]) (err error) {
	known, next := g.friends(), map[peer.ID][]byte{}
	for id := range ids {
		if next[id] = known[id]; next[id] == nil {
			if next[id], err = g.pairKey(id); err != nil {
				return err
			}
		}
	}
	g.pairKeys.Store(&next)
	return nil
}

func (g *Gate) friends() map[peer.ID][]byte { return *g.pairKeys.Load() }

// Admits reports whether the peer is a friend.
func (g *Gate) Admits(id peer.ID) bool { return g.friends()[id] != nil }

// Len is the number of friends.
func (g *Gate) Len() int { return len(g.friends()) }

// prove names its maker, so that a proof cannot be reflected at it.
func prove(pairKey []byte, purpose string, maker peer.ID, covered [sha256.Size]byte) []byte {
	proof := derive.Key(pairKey, purpose, append(covered[:], maker...))
	return proof[:proofSize]
}

// prover returns the friend who made the proof. A proof does not say whose it
// is, since that would name the dialer to anyone watching, so each is tried.
func (g *Gate) prover(proof []byte, purpose string, covered [sha256.Size]byte) (peer.ID, error) {
	for id, pairKey := range g.friends() {
		if hmac.Equal(proof, prove(pairKey, purpose, id, covered)) {
			return id, nil
		}
	}
	return "", ErrStranger
}
