package routing

import (
	"crypto/aes"
	"crypto/cipher"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// KeyID names one of a node's address keys. Plain addresses use the zero ID.
type KeyID [16]byte

// Keyring derives the keys of all of a node's addresses from one secret, so it
// stores nothing per address and they survive a restart.
type Keyring struct {
	secret [32]byte
	owner  cipher.AEAD
}

// NewKeyring returns the keyring of a secret.
func NewKeyring(secret [32]byte) *Keyring {
	key := derive.Key(secret[:], "target seal", nil)
	return &Keyring{secret, must(cipher.NewGCMWithNonceSize(must(aes.NewCipher(key[:])), seedSize))}
}

// ReplyID names the key under which this node writes to that address. It is
// another for each, so that correspondents cannot compare notes.
func (k *Keyring) ReplyID(to PublicKey) KeyID {
	id := derive.Key(k.secret[:], "reply key", to[:])
	return KeyID(id[:])
}

// Key derives an address key. It costs a scalar multiplication.
func (k *Keyring) Key(id KeyID) PrivateKey {
	seed := derive.Key(k.secret[:], "address key", id[:])
	return newPrivateKey(seed)
}

// Target returns a target at c for the key id. An obfuscated one is fresh each
// time, and ends in a seal that only this keyring can check or read the ID from.
func (k *Keyring) Target(id KeyID, c embed.Coordinate) Target {
	if id == (KeyID{}) {
		return PlainTarget(c)
	}
	// Random tags are the cascade of random padding, and match no child.
	t := randomTarget(cascadeForm, c.Depth())
	for i := range c.Depth() {
		tag := t.cascade(i, c.At(i))
		copy(t.tag(i), tag[:])
	}
	return k.seal(t, id)
}

func (k *Keyring) seal(t Target, id KeyID) Target {
	open := len(t.wire) - ownerSealSize
	copy(t.wire[open:], k.owner.Seal(nil, t.sealNonce(), id[:], t.wire[:open]))
	return t
}

// sealNonce is of the owner's choosing. A blinded target's seed is the root's, which could repeat it.
func (t Target) sealNonce() []byte {
	if t.Blinded() {
		return t.wire[len(t.wire)-ownerSealSize-seedSize:][:seedSize]
	}
	return t.seed()
}

// Recognize returns the key that a target was made for. Any plain target may be
// ours; an obfuscated one only if it bears our seal, unaltered.
func (k *Keyring) Recognize(t Target) (KeyID, bool) {
	var id KeyID
	if t.Kind() == Plain {
		return id, true
	}
	open := len(t.wire) - ownerSealSize
	_, err := k.owner.Open(id[:0], t.sealNonce(), t.wire[open:], t.wire[:open])
	return id, err == nil
}

// must is for constructors that fail only on a key of the wrong length.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
