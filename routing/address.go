package routing

import (
	"bytes"
	"errors"
	"slices"

	"github.com/hedgerow-net/hedgerow/internal/linecode"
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

// String returns the address as one checksummed line.
func (a Address) String() string { return linecode.Address.Format(a.Append(nil)) }

// ParseAddress reads what String wrote, whatever pasting put around it or did to its spacing and case.
func ParseAddress(text string) (Address, error) {
	data, err := linecode.Address.Parse(text)
	if err != nil {
		return Address{}, err
	}
	var a Address
	err = a.UnmarshalBinary(data)
	return a, err
}

// MarshalText implements encoding.TextMarshaler.
func (a Address) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (a *Address) UnmarshalText(text []byte) (err error) {
	*a, err = ParseAddress(string(text))
	return err
}
