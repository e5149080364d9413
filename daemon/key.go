package daemon

import (
	"crypto/ed25519"
	"crypto/rand"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// Key is a node's one secret. Its peer ID, root keys, coordinates and address
// keys are all derived from it, and none of them gives another away.
type Key [32]byte

// NewKey returns a random key.
func NewKey() Key {
	var key Key
	rand.Read(key[:])
	return key
}

// ID returns the libp2p peer ID by which friends know the node.
func (k Key) ID() string {
	// Neither call fails on a well-formed Ed25519 key.
	public, _ := crypto.UnmarshalEd25519PublicKey(k.identity().Public().(ed25519.PublicKey))
	id, _ := peer.IDFromPublicKey(public)
	return id.String()
}

func (k Key) identity() ed25519.PrivateKey {
	seed := derive.Key(k[:], "identity", nil)
	return ed25519.NewKeyFromSeed(seed[:])
}
