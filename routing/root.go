package routing

import (
	"crypto/sha512"
	"errors"

	"filippo.io/edwards25519"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// RootAddress returns a new address of whoever is root of a tree under this key.
// Its key is the root key as X25519, by the map of RFC 7748. Its target is all
// padding, so it leads upwards, and looks like any other of the scheme.
func RootAddress(tree int, root embed.RootKey, scheme embed.Scheme) (Address, error) {
	point, err := new(edwards25519.Point).SetBytes(root[:])
	if err != nil {
		return Address{}, errors.New("the root's key is not a valid key")
	}
	f := cascadeForm
	if scheme == embed.Blinded {
		f = blindedForm
	}
	return Address{PublicKey(point.BytesMontgomery()), []TreeTarget{{tree, randomTarget(f, 0)}}}, nil
}

// RootKey opens what is sent to the RootAddress of this node's own root key.
func (k *Keyring) RootKey(tree int) PrivateKey {
	seed := derive.Key(k.secret[:], "root", []byte{byte(tree)})
	expanded := sha512.Sum512(seed[:])
	return newPrivateKey([32]byte(expanded[:]))
}
