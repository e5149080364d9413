package card

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/ed25519"
	"encoding/binary"
	"errors"

	"github.com/hedgerow-net/hedgerow/internal/derive"
	"github.com/hedgerow-net/hedgerow/routing"
)

// A record is a version, the label, an edition, the encrypted content, and the
// label's signature over all that.
const (
	recordVersion = 1
	editionAt     = 1 + len(Label{})
	contentAt     = editionAt + 8 + 4

	// MaxRecord has room for an address at the greatest depth, or a blinded one at 368.
	MaxRecord = 9 << 10
)

var (
	// ErrOversize is a record beyond MaxRecord.
	ErrOversize = errors.New("oversize record")
	// ErrForged is a record that its label has not signed.
	ErrForged = errors.New("forged record")
	// ErrRevoked is what the last record of a card says.
	ErrRevoked = errors.New("the card's owner has revoked it; ask them for a new one")
)

// Edition orders a card's records under one root, without a clock.
type Edition struct {
	// Number is the root's, so a record cannot be made ahead of its time.
	Number uint64
	// Serial counts the records under one number.
	Serial uint32
}

// Compare is positive if e is later than other.
func (e Edition) Compare(other Edition) int {
	return cmp.Or(cmp.Compare(e.Number, other.Number), cmp.Compare(e.Serial, other.Serial))
}

// Record says where a card leads, to its holders alone. Its signature has been checked.
type Record []byte

// Label is what the record is kept under.
func (r Record) Label() Label { return Label(r[1:]) }

// Edition says how new the record is.
func (r Record) Edition() Edition {
	return Edition{binary.BigEndian.Uint64(r[editionAt:]), binary.BigEndian.Uint32(r[editionAt+8:])}
}

func signed(realm Realm, unsigned []byte) []byte {
	return append(append([]byte("hedgerow record 1\x00"), realm.bytes()...), unsigned...)
}

func contentCipher(c Card, realm Realm) cipher.AEAD {
	key := derive.Key(c[:], "record key", realm.bytes())
	return must(cipher.NewGCMWithRandomNonce(must(aes.NewCipher(key[:]))))
}

// Seal makes a record that leads to the address. That of a revoked card holds as
// many zeros instead, so the directory cannot tell.
func (o Owner) Seal(realm Realm, edition Edition, address routing.Address, revoked bool) Record {
	content, key := address.Append([]byte{1}), o.blind(realm)
	if revoked {
		clear(content)
	}
	r := append([]byte{recordVersion}, key.label[:]...)
	r = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(r, edition.Number), edition.Serial)
	r = contentCipher(o.Card(), realm).Seal(r, nil, content, nil)
	return append(r, key.sign(signed(realm, r))...)
}

// CheckRecord returns a view of data, if it is a record for this directory.
func CheckRecord(realm Realm, data []byte) (Record, error) {
	end := len(data) - ed25519.SignatureSize
	switch {
	case len(data) > MaxRecord:
		return nil, ErrOversize
	case end < contentAt || data[0] != recordVersion || !ed25519.Verify(data[1:editionAt], signed(realm, data[:end]), data[end:]):
		return nil, ErrForged
	}
	return data, nil
}

// Open returns the address in a record that was given for the card's label.
func Open(c Card, realm Realm, label Label, data []byte) (routing.Address, error) {
	var address routing.Address
	r, err := CheckRecord(realm, data)
	if err != nil || r.Label() != label {
		return address, ErrForged
	}
	content, err := contentCipher(c, realm).Open(nil, nil, r[contentAt:len(r)-ed25519.SignatureSize], nil)
	switch {
	case err != nil || len(content) == 0:
		return address, ErrForged
	case content[0] == 0:
		return address, ErrRevoked
	case address.UnmarshalBinary(content[1:]) != nil || len(address.Targets) != 1 || address.Targets[0].Tree != realm.Tree || !c.Has(address.Key):
		return routing.Address{}, ErrForged
	}
	return address, nil
}
