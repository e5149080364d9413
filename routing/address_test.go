package routing

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/hedgerow-net/hedgerow/embed"
)

func coordinateAt(depth int) (c embed.Coordinate) {
	random := rand.New(rand.NewPCG(uint64(depth), 0))
	for range depth {
		c = c.Child(randomElement(random))
	}
	return c
}

func addressOf(owner *Keyring, id KeyID, c embed.Coordinate) Address {
	return Address{owner.Key(id).Public(), []TreeTarget{{0, owner.Target(id, c)}}}
}

// shareARun reports whether some six bytes stand in both, which chance would not bring about.
func shareARun(a, b []byte) bool {
	for ; len(a) >= 6; a = a[1:] {
		if bytes.Contains(b, a[:6]) {
			return true
		}
	}
	return false
}

func TestTwoAddressesOfOneNodeShareNothing(t *testing.T) {
	c := coordinateAt(5)
	first, second := addressOf(alice, KeyID{1}, c).Append(nil), addressOf(alice, KeyID{2}, c).Append(nil)
	if shareARun(first, second) || shareARun(first, c.Append(nil)) {
		t.Errorf("%x\n%x", first, second)
	}
	if plain := addressOf(alice, KeyID{}, c).Append(nil); !shareARun(plain, c.Append(nil)) {
		t.Error("the check cannot even find a plain coordinate")
	}
}

func TestPaddingHidesTheDepth(t *testing.T) {
	for depth, want := range map[int]int{0: 32, 1: 32, 32: 32, 33: 64, 99: 128, embed.MaxDepth: embed.MaxDepth} {
		if got := alice.Target(KeyID{1}, coordinateAt(depth)).length(); got != want {
			t.Errorf("depth %d is padded to %d, want %d", depth, got, want)
		}
	}
}

func TestOnlyTheOwnerRecognizesATargetAndOnlyUnaltered(t *testing.T) {
	target := alice.Target(KeyID{7}, coordinateAt(3))
	if id, ours := alice.Recognize(target); !ours || id != (KeyID{7}) {
		t.Errorf("the owner read %v, %t", id, ours)
	}
	if _, ours := bob.Recognize(target); ours {
		t.Error("another node took it")
	}
	for at := targetHeaderSize; at < len(target.wire); at++ {
		altered := Target{wire: bytes.Clone(target.wire)}
		altered.wire[at] ^= 1
		if _, ours := alice.Recognize(altered); ours {
			t.Fatalf("a change to byte %d went unnoticed", at)
		}
	}
}

func TestAnAddressSurvivesPasting(t *testing.T) {
	address := addressOf(alice, KeyID{1}, coordinateAt(3))
	address.Targets = append(address.Targets, TreeTarget{2, PlainTarget(coordinateAt(2))})
	text := address.String()
	for _, pasted := range []string{
		text, "  " + text + "\n", strings.ToUpper(text), text[:40] + "\r\n  " + text[40:], text[:3] + "\u200b\u00a0" + text[3:],
	} {
		if got, err := ParseAddress(pasted); err != nil || !got.Equal(address) {
			t.Errorf("%.50q: %v", pasted, err)
		}
	}
}

func TestADamagedAddressIsRefusedWithItsCause(t *testing.T) {
	text := addressOf(alice, KeyID{}, coordinateAt(2)).String()
	causes := map[string]string{"": "not an address", "12D3KooW": "not an address", "hedge2" + text[6:]: "newer version"}
	for at := len("hedge1"); at < len(text); at++ {
		other := map[bool]string{true: "b", false: "a"}[text[at] == 'a']
		causes[text[:at]], causes[text[:at]+other+text[at+1:]] = "checksum", "checksum"
	}
	for damaged, cause := range causes {
		if _, err := ParseAddress(damaged); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: %v, want %q", damaged, err, cause)
		}
	}
}

// Users keep addresses, so this text and its key must hold in every release.
func TestAVersion1AddressStillOpens(t *testing.T) {
	const stored = `
		hedge17t23fuvv4ircl74zvxparyprvy62hjbagzqvwm2cstk72o53m4iqaaaaecrkflhgi6ipy57jfznnl7gnzvipz7vudm
		e6wylme7a6cctsnggbv65usv2yfyjpbpmppa33crs4kt24wbekkxlhvdq7xi3dqvkbyrhxyhni2hevwyitxu7fbj6m3ukxtc
		bbt2zuppkpivb7ohbg4vzwjlye75n6zaqfjxcmtdjqjavwv2nw7xdc6f225ehh3dtgjdthx4fxu5bw5hsdbhzwyarg2epxlr
		uwd7plmcmbypcg6thtrmjay3ewpfnm7dh7apf2evyx34atfhbxx6dip5o5kzpvawq5qsjtva7x3df7lkyuxwrl4tsz2cdfbx
		qnv25ulzmhemfki5v7c3mxjf757pu2yrlelk7s2hrmd33f3qyfdzqrq6zmmjnemg7ngeexp4gbqy4ryjxrei6c2mgsjkiyvd
		5kws3scbixfh5vebqckohaygxovg4eaejxucyoxybqmouqlk67j2ldasezvztihczftrpls2focma`
	address, err := ParseAddress(stored)
	if err != nil {
		t.Fatal(err)
	}
	target := address.Targets[0].Target
	id, ours := alice.Recognize(target)
	if !ours || alice.Key(id).Public() != address.Key || !target.Matches(0, embed.IndexElement(4)) {
		t.Error("its owner no longer knows it")
	}
}

func FuzzParseAddress(f *testing.F) {
	f.Add(addressOf(alice, KeyID{}, coordinateAt(1)).String())
	f.Fuzz(func(t *testing.T, text string) {
		if address, err := ParseAddress(text); err == nil {
			if again, err := ParseAddress(address.String()); err != nil || !again.Equal(address) {
				t.Errorf("%q does not survive printing: %v", text, err)
			}
		}
	})
}

func FuzzUnmarshalAddress(f *testing.F) {
	f.Add(addressOf(alice, KeyID{}, coordinateAt(1)).Append(nil))
	f.Add(addressOf(alice, KeyID{1}, coordinateAt(1)).Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		var address Address
		if address.UnmarshalBinary(data) == nil && !bytes.Equal(address.Append(nil), data) {
			t.Errorf("%x is written back otherwise", data)
		}
	})
}
