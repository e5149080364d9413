package card

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"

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
	key ed25519.PrivateKey
}

// NewOwner derives a card from the node's key.
func NewOwner(secret [32]byte, id routing.KeyID) Owner {
	seed := derive.Key(secret[:], "card", id[:])
	return Owner{ed25519.NewKeyFromSeed(seed[:])}
}

// Card returns the public half.
func (o Owner) Card() Card { return Card(o.key[ed25519.SeedSize:]) }

// Introduction is a card, and its word that an address key is its owner's. It is
// the same in every message, so it proves nothing about any of them to a third party.
type Introduction [len(Card{}) + ed25519.SignatureSize]byte

func introducing(key routing.PublicKey) []byte {
	return append([]byte("hedgerow card key 1\x00"), key[:]...)
}

// Introduce vouches for the card's own address key.
func (o Owner) Introduce(key routing.PublicKey) *Introduction {
	c := o.Card()
	return (*Introduction)(append(c[:], ed25519.Sign(o.key, introducing(key))...))
}

// Check returns the card, if it vouches for the key that the message came under.
func (i *Introduction) Check(sender routing.PublicKey) (Card, bool) {
	c := Card(i[:])
	_, err := c.point()
	return c, err == nil && ed25519.Verify(c[:], introducing(sender), i[len(c):])
}
