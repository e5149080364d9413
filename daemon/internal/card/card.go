// Package card is the cryptography of cards: their text, their keys, and the
// records that say where one leads.
package card

import (
	"bytes"
	"errors"

	"filippo.io/edwards25519"

	"github.com/hedgerow-net/hedgerow/internal/linecode"
)

// Card names its owner for good. It is an Ed25519 public key that only its
// holders know. The zero value is no card.
type Card [32]byte

var errUnusable = errors.New("the card holds no usable key; ask for a new one")

// String returns the card as one checksummed line of 64 characters.
func (c Card) String() string { return linecode.Card.Format(c[:]) }

// Parse reads what String wrote, whatever pasting did to it.
func Parse(text string) (Card, error) {
	data, err := linecode.Card.Parse(text)
	if err != nil {
		return Card{}, err
	}
	if len(data) != len(Card{}) {
		return Card{}, errUnusable
	}
	_, err = Card(data).point()
	return Card(data), err
}

// MarshalText implements encoding.TextMarshaler.
func (c Card) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (c *Card) UnmarshalText(text []byte) (err error) {
	*c, err = Parse(string(text))
	return err
}

// eighth undoes a multiplication by the cofactor, for points of prime order.
var eighth = func() *edwards25519.Scalar {
	eight := must(edwards25519.NewScalar().SetCanonicalBytes(append([]byte{8}, make([]byte, 31)...)))
	return eight.Invert(eight)
}()

// point accepts only the one spelling of a key of prime order, so that no key has two cards.
func (c Card) point() (*edwards25519.Point, error) {
	p, err := new(edwards25519.Point).SetBytes(c[:])
	if err != nil || p.Equal(edwards25519.NewIdentityPoint()) == 1 {
		return nil, errUnusable
	}
	prime := new(edwards25519.Point).MultByCofactor(p)
	if !bytes.Equal(prime.ScalarMult(eighth, prime).Bytes(), c[:]) {
		return nil, errUnusable
	}
	return p, nil
}

// must is for constructors that fail only on input of the wrong length.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
