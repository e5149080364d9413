package card

import (
	"bytes"
	"crypto/rand"

	"filippo.io/edwards25519"

	"github.com/hedgerow-net/hedgerow/internal/derive"
	"github.com/hedgerow-net/hedgerow/routing"
)

// idMark begins the key ID of every card. A node thus knows a card's address for
// one even when the card is gone, and revoking needs no list. Others never see an ID.
const idMark = "card\x00\x01"

// NewID returns the ID of a new card, which is also that of its address key.
func NewID() (id routing.KeyID) {
	rand.Read(id[copy(id[:], idMark):])
	return id
}

// IsID reports whether NewID made this ID.
func IsID(id routing.KeyID) bool { return bytes.HasPrefix(id[:], []byte(idMark)) }

// Owner is the secret half of a card.
type Owner struct {
	card   Card
	scalar *edwards25519.Scalar
	// prefix makes the nonces of signatures.
	prefix [32]byte
}

// NewOwner derives a card from the node's key. Its scalar is that of the address key
// with this ID, so a card can lead to, and speak for, nobody else.
func NewOwner(secret [32]byte, id routing.KeyID) Owner {
	seed := derive.Key(secret[:], "address key", id[:])
	scalar := must(edwards25519.NewScalar().SetBytesWithClamping(seed[:]))
	return Owner{Card(new(edwards25519.Point).ScalarBaseMult(scalar).Bytes()), scalar, derive.Key(secret[:], "card", id[:])}
}

// Card returns the public half.
func (o Owner) Card() Card { return o.card }

// Has reports whether key is the card's address key: the card as X25519, by the map of RFC 7748.
func (c Card) Has(key routing.PublicKey) bool {
	p, err := c.point()
	return err == nil && routing.PublicKey(p.BytesMontgomery()) == key
}
