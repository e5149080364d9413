package routing

import (
	"bytes"
	"encoding/base32"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"strings"
	"unicode"

	"github.com/hedgerow-net/hedgerow/internal/paste"
)

// MaxTrees bounds the parallel trees of a node.
const MaxTrees = 8

// PublicKey is the X25519 key that packets to an address are sealed to.
type PublicKey [32]byte

// Address is all that a sender needs: a key, and a target in each tree.
type Address struct {
	Key PublicKey
	// Targets are in order of tree. A tree where the owner had no place is left out.
	Targets []TreeTarget
}

// TreeTarget is a target and the tree it lies in.
type TreeTarget struct {
	Tree   int
	Target Target
}

// Equal reports whether t and other are the same target in the same tree.
func (t TreeTarget) Equal(other TreeTarget) bool {
	return t.Tree == other.Tree && bytes.Equal(t.Target.wire, other.Target.wire)
}

// Equal reports whether a and b are the same address.
func (a Address) Equal(b Address) bool {
	return a.Key == b.Key && slices.EqualFunc(a.Targets, b.Targets, TreeTarget.Equal)
}

// Append appends the wire form of a to b.
func (a Address) Append(b []byte) []byte {
	b = append(b, a.Key[:]...)
	note := a.note()
	for _, t := range a.Targets {
		if t.Tree != noteTree || note == nil {
			b = t.Target.Append(append(b, byte(t.Tree)))
		}
	}
	if note != nil {
		b = append(append(b, noteTree), note...)
	}
	return b
}

var errMalformedAddress = errors.New("malformed address; ask for a new one")

// UnmarshalBinary reads a copy of what Append wrote.
func (a *Address) UnmarshalBinary(data []byte) error {
	if len(data) <= len(a.Key) {
		return errMalformedAddress
	}
	parsed := Address{Key: PublicKey(data)}
	for rest, last := bytes.Clone(data[len(a.Key):]), -1; len(rest) > 0; {
		tree := int(rest[0])
		target, after, err := cutTarget(rest[1:])
		if err != nil || tree <= last || tree >= MaxTrees {
			return errMalformedAddress
		}
		parsed.Targets = append(parsed.Targets, TreeTarget{tree, target})
		rest, last = after, tree
	}
	*a = Address{parsed.Key, foldNote(parsed.Targets)}
	return nil
}

const (
	addressFamily = "hedge"
	addressPrefix = addressFamily + "1" // the digit is the version
)

// One case and no punctuation: a double click selects it, and shells leave it alone.
var addressEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// String returns the address as one checksummed line.
func (a Address) String() string {
	data := a.Append(nil)
	return addressPrefix + addressEncoding.EncodeToString(binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)))
}

// ParseAddress reads what String wrote, whatever pasting put around it or did to its spacing and case.
func ParseAddress(text string) (Address, error) {
	text = strings.ToLower(paste.Word(text))
	encoded, ok := strings.CutPrefix(text, addressPrefix)
	if !ok {
		if rest, ours := strings.CutPrefix(text, addressFamily); ours && rest != "" && unicode.IsDigit(rune(rest[0])) {
			return Address{}, errors.New("the address is of a newer version than this program reads; upgrade hedgerow")
		}
		return Address{}, errors.New("not an address: one begins with " + addressPrefix + ", as 'hedgerow address' prints it")
	}
	data, err := addressEncoding.DecodeString(encoded)
	end := len(data) - crc32.Size
	// Encoding again catches damage to the last letter's spare bits.
	if err != nil || end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) ||
		addressEncoding.EncodeToString(data) != encoded {
		return Address{}, errors.New("the address fails its checksum, so it was cut short or mistyped; copy it again")
	}
	var a Address
	err = a.UnmarshalBinary(data[:end])
	return a, err
}

// MarshalText implements encoding.TextMarshaler.
func (a Address) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Address) UnmarshalText(text []byte) (err error) {
	*a, err = ParseAddress(string(text))
	return err
}
