package overlay

import (
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/sha512"
	"errors"

	"filippo.io/edwards25519"
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
)

// prologue keeps our Noise sessions apart from any other use of the same key.
const prologue = "hedgerow link"

// identity is a host's key, in the forms that the handshake needs.
type identity struct {
	id       peer.ID
	noise    *noise.Transport
	exchange *ecdh.PrivateKey
}

func newIdentity(key ed25519.PrivateKey) (*identity, error) {
	private, err := crypto.UnmarshalEd25519PrivateKey(key)
	if err != nil {
		return nil, err
	}
	self := &identity{}
	if self.id, err = peer.IDFromPrivateKey(private); err != nil {
		return nil, err
	}
	if self.noise, err = noise.New(noise.ID, private, nil); err != nil {
		return nil, err
	}
	// The Ed25519 scalar as an X25519 key, as libsodium and age convert it.
	scalar := sha512.Sum512(key.Seed())
	self.exchange, err = ecdh.X25519().NewPrivateKey(scalar[:32])
	return self, err
}

// session prepares one Noise handshake, which fills in the offer.
func (i *identity) session(o *offer) *noise.SessionTransport {
	session, _ := i.noise.WithSessionOptions(noise.Prologue([]byte(prologue)), noise.EarlyData(o, o)) // neither option fails
	return session
}

var errUnusableID = errors.New("the peer ID does not hold a usable Ed25519 key")

// pairKey is a secret that only this host and that friend can compute, from
// nothing but each other's peer ID.
func (i *identity) pairKey(friend peer.ID) ([]byte, error) {
	public, err := exchangeKey(friend)
	if err != nil {
		return nil, err
	}
	shared, err := i.exchange.ECDH(public)
	if err != nil {
		return nil, errUnusableID
	}
	return shared, nil
}

// CheckID reports whether a peer ID can be a friend's.
func CheckID(id peer.ID) error {
	_, err := exchangeKey(id)
	return err
}

func exchangeKey(id peer.ID) (*ecdh.PublicKey, error) {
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
	return ecdh.X25519().NewPublicKey(point.BytesMontgomery())
}
