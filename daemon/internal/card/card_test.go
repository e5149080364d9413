package card

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"filippo.io/edwards25519"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/routing"
)

var (
	secret = [32]byte{1}
	realm  = Realm{0, embed.RootKey{1}}
)

func ownerOf(n byte) Owner { return NewOwner(secret, routing.KeyID{n}) }

func firstAddress() routing.Address {
	keys, id := routing.NewKeyring(secret), routing.KeyID{1}
	return routing.Address{Key: keys.Key(id).Public(), Targets: []routing.TreeTarget{{Target: keys.Target(id, embed.Coordinate{})}}}
}

// People keep cards for years, so neither their derivation nor their labels may change.
func TestWhatACardDerivesNeverChanges(t *testing.T) {
	c := ownerOf(1).Card()
	label := must(LabelOf(c, realm))
	if got := c.String() + " " + Card(label).String(); got != "hcard1wjdyhfonc2m63apogtpaomfyhhlsob4pwedqikwwbke6t3vd3xfykryxme hcard1ydksssfenst3d2xpr47jugogsd3azh7yu2yxm5ybep7setrzyzo2r3xqxm" {
		t.Errorf("got %s", got)
	}
}

func TestACardSurvivesPastingAndNoTypo(t *testing.T) {
	c := ownerOf(1).Card()
	text := c.String()
	if got, err := Parse("<" + strings.ToUpper(text[:30]) + "\n " + text[30:] + ">."); got != c || len(text) != 64 {
		t.Errorf("%d characters: %v", len(text), err)
	}
	for i := len("hcard1"); i < len(text); i++ {
		for _, typo := range "a7z" {
			if _, err := Parse(text[:i] + string(typo) + text[i+1:]); rune(text[i]) != typo && (err == nil || !strings.Contains(err.Error(), "checksum")) {
				t.Errorf("%c at %d: %v", typo, i, err)
			}
		}
	}
	if _, err := Parse("hcard2" + text[6:]); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a later version: %v", err)
	}
}

func TestKeysOfSmallOrMixedOrderAreNoCards(t *testing.T) {
	small := must(new(edwards25519.Point).SetBytes(make([]byte, 32))) // of order 4
	mixed := new(edwards25519.Point).Add(small, must(ownerOf(1).Card().point()))
	for _, p := range []*edwards25519.Point{edwards25519.NewIdentityPoint(), small, mixed} {
		if _, err := Parse(Card(p.Bytes()).String()); err == nil {
			t.Errorf("%x passes", p.Bytes())
		}
	}
}

func TestOnlyAHolderOpensARecordAndOnlyTheOwnerMakesOne(t *testing.T) {
	owner, other, address := ownerOf(1), ownerOf(2), firstAddress()
	record, label := owner.Seal(realm, Edition{7, 3}, address, false), must(LabelOf(owner.Card(), realm))
	if got, err := Open(owner.Card(), realm, label, record); err != nil || !got.Equal(address) || record.Edition() != (Edition{7, 3}) {
		t.Fatal(err)
	}
	if _, err := Open(other.Card(), realm, label, record); err == nil {
		t.Error("another card opens it")
	}
	if _, err := CheckRecord(Realm{1, realm.Root}, record); err == nil {
		t.Error("another directory takes it")
	}
	for i := range record {
		altered := bytes.Clone(record)
		if altered[i] ^= 1; !errors.Is(second(CheckRecord(realm, altered)), ErrForged) {
			t.Fatalf("byte %d can be changed", i)
		}
	}
	// A holder can encrypt, and sign under a label of its own.
	forged := other.Seal(realm, Edition{8, 1}, address, false)
	forged = contentCipher(owner.Card(), realm).Seal(forged[:contentAt], nil, address.Append([]byte{1}), nil)
	forged = append(forged, other.blind(realm).sign(signed(realm, forged))...)
	if _, err := Open(owner.Card(), realm, label, forged); err == nil {
		t.Error("a root that holds the card can redirect it")
	}
}

func second[T any](_ T, err error) error { return err }

// A root sees all of a record. Two roots compare notes, and one may know an address.
func TestRecordsShareNothingButTheirEditionAndSize(t *testing.T) {
	owner, address := ownerOf(1), firstAddress()
	c, seen := owner.Card(), map[[8]byte]bool{}
	records := []Record{
		owner.Seal(realm, Edition{}, address, false),
		owner.Seal(Realm{0, embed.RootKey{2}}, Edition{}, address, false),
		owner.Seal(Realm{1, realm.Root}, Edition{}, address, true),
		ownerOf(2).Seal(realm, Edition{}, address, false),
	}
	parts := [][]byte{c[:], address.Append(nil)}
	for _, r := range records {
		if parts = append(parts, r[1:editionAt], r[contentAt:]); len(r) != len(records[0]) {
			t.Errorf("sizes %d and %d", len(r), len(records[0]))
		}
	}
	for i, part := range parts {
		for at := range len(part) - 8 {
			if seen[[8]byte(part[at:])] {
				t.Fatalf("part %d repeats bytes of another", i)
			}
			seen[[8]byte(part[at:])] = true
		}
	}
}

func TestACardHasItsOwnAddressKeyAndNoOther(t *testing.T) {
	keys := routing.NewKeyring(secret)
	for n := range byte(16) {
		if c := ownerOf(n).Card(); !c.Has(keys.Key(routing.KeyID{n}).Public()) || c.Has(keys.Key(routing.KeyID{n + 1}).Public()) {
			t.Errorf("card %d", n)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(ownerOf(1).Card().String())
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := Parse(text); err == nil && must(Parse(c.String())) != c {
			t.Error("it reads back as another")
		}
	})
}

// The fuzzer is the card's owner, so it speaks from under the signature.
func FuzzOpen(f *testing.F) {
	f.Add(firstAddress().Append([]byte{1}))
	owner := ownerOf(1)
	key, head := owner.blind(realm), owner.Seal(realm, Edition{}, firstAddress(), false)[:contentAt:contentAt]
	f.Fuzz(func(t *testing.T, content []byte) {
		if _, err := CheckRecord(realm, content); err == nil {
			t.Error("an unsigned record passes")
		}
		r := contentCipher(owner.Card(), realm).Seal(head, nil, content, nil)
		if address, err := Open(owner.Card(), realm, key.label, append(r, key.sign(signed(realm, r))...)); err == nil && len(address.Targets) != 1 {
			t.Errorf("%d targets", len(address.Targets))
		}
	})
}
