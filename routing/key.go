package routing

import (
	"crypto/ecdh"
	"errors"

	"github.com/cloudflare/circl/dh/x25519"

	"github.com/hedgerow-net/hedgerow/internal/derive"
)

var errUnusableKey = errors.New("unusable key in address: it has a low order")

// PrivateKey is the secret half of an address's key.
type PrivateKey struct {
	pair *keyPair
}

// keyPair is an ecdh.KeyExchanger on CIRCL's X25519, which derives a public key
// in a third of the standard library's time, and exchanges in little over half.
type keyPair struct {
	secret, public x25519.Key
}

func newPrivateKey(secret [32]byte) PrivateKey {
	pair := &keyPair{secret: secret}
	x25519.KeyGen(&pair.public, &pair.secret)
	return PrivateKey{pair}
}

func (*keyPair) Curve() ecdh.Curve            { return ecdh.X25519() }
func (p *keyPair) PublicKey() *ecdh.PublicKey { return must(p.Curve().NewPublicKey(p.public[:])) }
func (p *keyPair) ECDH(other *ecdh.PublicKey) ([]byte, error) {
	return p.share(x25519.Key(other.Bytes()))
}

func (p *keyPair) share(other x25519.Key) ([]byte, error) {
	var shared x25519.Key
	if !x25519.Shared(&shared, &p.secret, &other) {
		return nil, errUnusableKey
	}
	return shared[:], nil
}

// Public returns the key that goes in the address.
func (k PrivateKey) Public() PublicKey { return PublicKey(k.pair.public) }

// Prove binds a session to two address keys. Either holder gets the same proof.
func (k PrivateKey) Prove(other PublicKey, session SessionID) (Proof, error) {
	shared, err := k.pair.share(x25519.Key(other))
	if err != nil {
		return Proof{}, err
	}
	proof := derive.Key(shared, "reply proof", session[:])
	return Proof(proof[:]), nil
}
