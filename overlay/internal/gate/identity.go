package gate

import (
	"crypto/ed25519"
	"crypto/sha512"
	"errors"

	"filippo.io/edwards25519"
	"github.com/cloudflare/circl/dh/x25519"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
)

var errUnusableID = errors.New("the peer ID does not hold a usable Ed25519 key")

// exchangeSecret is the Ed25519 scalar as an X25519 key, as libsodium and age convert it.
func exchangeSecret(key ed25519.PrivateKey) []byte {
	scalar := sha512.Sum512(key.Seed())
	return scalar[:32]
}

// pairKey is a secret that only this host and that friend can compute, from
// nothing but each other's peer ID.
func (g *Gate) pairKey(friend peer.ID) ([]byte, error) {
	point, err := pointOf(friend)
	if err != nil {
		return nil, err
	}
	var shared x25519.Key
	if !x25519.Shared(&shared, (*x25519.Key)(g.exchange), (*x25519.Key)(point.BytesMontgomery())) {
		return nil, errUnusableID
	}
	return shared[:], nil
}

// CheckID reports whether a peer ID can be a friend's.
func CheckID(id peer.ID) error {
	_, err := pointOf(id)
	return err
}

func pointOf(id peer.ID) (*edwards25519.Point, error) {
	public, err := id.ExtractPublicKey()
	if err != nil || public.Type() != crypto.Ed25519 {
		return nil, errUnusableID
	}
	raw, err := public.Raw()
	if err != nil {
		return nil, errUnusableID
	}
	point, err := new(edwards25519.Point).SetBytes(raw)
	if err != nil || new(edwards25519.Point).MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 1 {
		return nil, errUnusableID
	}
	return point, nil
}
