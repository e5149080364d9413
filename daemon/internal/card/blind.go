package card

import (
	"crypto/sha512"
	"slices"

	"filippo.io/edwards25519"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Ed25519 key blinding, as in appendix A of Tor's rend-spec-v3, with a directory
// in the place of a time period. Signatures verify as ordinary Ed25519 ones.

// Realm names one directory.
type Realm struct {
	Tree int
	Root embed.RootKey
}

func (r Realm) bytes() []byte { return append([]byte{byte(r.Tree)}, r.Root[:]...) }

// Label is a card's blinded key, under which a directory keeps its record.
type Label [32]byte

func hashToScalar(parts ...[]byte) *edwards25519.Scalar {
	sum := sha512.Sum512(slices.Concat(parts...))
	return must(edwards25519.NewScalar().SetUniformBytes(sum[:]))
}

func blindingFactor(c Card, realm Realm) *edwards25519.Scalar {
	return hashToScalar([]byte("hedgerow card blinding 1\x00"), c[:], realm.bytes())
}

// LabelOf is what a holder asks for.
func LabelOf(c Card, realm Realm) (Label, error) {
	p, err := new(edwards25519.Point).SetBytes(c[:])
	if err != nil || c == (Card{}) {
		return Label{}, errUnusable
	}
	return Label(p.ScalarMult(blindingFactor(c, realm), p).Bytes()), nil
}

// blindedKey signs under a label.
type blindedKey struct {
	label  Label
	scalar *edwards25519.Scalar
	prefix []byte
}

func (o Owner) blind(realm Realm) blindedKey {
	factor := blindingFactor(o.card, realm)
	scalar := edwards25519.NewScalar().Multiply(o.scalar, factor)
	prefix := sha512.Sum512(slices.Concat([]byte("hedgerow card prefix 1\x00"), o.prefix[:], factor.Bytes()))
	return blindedKey{Label(new(edwards25519.Point).ScalarBaseMult(scalar).Bytes()), scalar, prefix[:32]}
}

// sign is steps 2 to 6 of RFC 8032, 5.1.6. The standard library signs only from a seed.
func (k blindedKey) sign(message []byte) []byte {
	r := hashToScalar(k.prefix, message)
	commitment := new(edwards25519.Point).ScalarBaseMult(r).Bytes()
	s := edwards25519.NewScalar().MultiplyAdd(hashToScalar(commitment, k.label[:], message), k.scalar, r)
	return append(commitment, s.Bytes()...)
}
