// Package routing holds what travels over a tree embedding: addresses, packets,
// the greedy choice of next hop, and end-to-end sealing.
package routing

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/hedgerow-net/hedgerow/embed"
)

// Kind says whether a target shows its coordinate.
type Kind uint8

const (
	// Obfuscated targets hide the coordinate: behind a padded hash cascade, or
	// under blinded coordinates in minted entries.
	Obfuscated Kind = iota
	// Plain targets are the coordinate itself.
	Plain
)

func (k Kind) String() string {
	if k == Plain {
		return "plain"
	}
	return "obfuscated"
}

// MarshalText implements encoding.TextMarshaler.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (k *Kind) UnmarshalText(text []byte) error {
	for _, known := range []Kind{Obfuscated, Plain} {
		if string(text) == known.String() {
			*k = known
			return nil
		}
	}
	return fmt.Errorf("unknown kind of address %q; use obfuscated or plain", text)
}

const (
	targetHeaderSize = 3 // kind and length
	seedSize         = 16
	tagSize          = 8
	ownerSealSize    = 32
	// paddedLength hides the depth of all but the deepest nodes.
	paddedLength = 32
)

// form is a target's first byte. The cascade's is its Kind, and so is the plain one's.
type form uint8

const (
	cascadeForm = form(Obfuscated)
	plainForm   = form(Plain)
	blindedForm = plainForm + 1
)

// layout is the size of a form's parts.
type layout struct {
	fixed, perElement int
	// padding is what the number of elements is a positive multiple of, if not zero.
	padding int
}

var layouts = [...]layout{
	cascadeForm: {seedSize + ownerSealSize, tagSize, paddedLength},
	plainForm:   {0, embed.ElementSize, 0},
	blindedForm: {seedSize + seedSize + ownerSealSize, entrySize, paddedEntries},
}

func (l layout) size(length int) int { return targetHeaderSize + l.fixed + length*l.perElement }

// randomTarget returns one of a padded form, with room for this depth, that matches no element.
func randomTarget(f form, depth int) Target {
	l := layouts[f]
	length := max(1, (depth+l.padding-1)/l.padding) * l.padding
	wire := make([]byte, l.size(length))
	rand.Read(wire)
	appendTargetHeader(wire[:0], Kind(f), length)
	return Target{wire: wire}
}

var errMalformedTarget = errors.New("malformed target")

// Target is where a packet is going, in one tree. The zero value is not usable.
// A target parsed from a packet shares the packet's bytes.
type Target struct {
	wire []byte
	note []byte // of the address whose first target this is; see Keyring.NoteReceipt
}

// PlainTarget returns the target that shows c.
func PlainTarget(c embed.Coordinate) Target {
	return Target{wire: c.Append(appendTargetHeader(nil, Plain, c.Depth()))}
}

func appendTargetHeader(b []byte, kind Kind, length int) []byte {
	return binary.BigEndian.AppendUint16(append(b, byte(kind)), uint16(length))
}

// cutTarget splits a target off the front of data.
func cutTarget(data []byte) (Target, []byte, error) {
	if len(data) < targetHeaderSize || int(data[0]) >= len(layouts) {
		return Target{}, nil, errMalformedTarget
	}
	length, l := Target{wire: data}.length(), layouts[data[0]]
	size := l.size(length)
	if length > embed.MaxDepth || size > len(data) || l.padding > 0 && (length == 0 || length%l.padding != 0) {
		return Target{}, nil, errMalformedTarget
	}
	return Target{wire: data[:size:size]}, data[size:], nil
}

// Append appends the wire form of t to b.
func (t Target) Append(b []byte) []byte { return append(b, t.wire...) }

// UnmarshalBinary reads a copy of what Append wrote.
func (t *Target) UnmarshalBinary(data []byte) error {
	target, rest, err := cutTarget(bytes.Clone(data))
	if err != nil || len(rest) > 0 {
		return errMalformedTarget
	}
	*t = target
	return nil
}

// Kind says whether t is plain or obfuscated.
func (t Target) Kind() Kind {
	if t.form() == plainForm {
		return Plain
	}
	return Obfuscated
}

func (t Target) form() form { return form(t.wire[0]) }

// Plain returns the coordinate, if t shows it.
func (t Target) Plain() (embed.Coordinate, bool) {
	var c embed.Coordinate
	ok := t.Kind() == Plain && c.UnmarshalBinary(t.wire[targetHeaderSize:]) == nil
	return c, ok
}

// length counts elements, padding included.
func (t Target) length() int { return int(binary.BigEndian.Uint16(t.wire[1:])) }

func (t Target) element(i int) embed.Element {
	return embed.Element(t.wire[targetHeaderSize+i*embed.ElementSize:])
}

func (t Target) seed() []byte { return t.wire[targetHeaderSize:][:seedSize] }

func (t Target) tag(i int) []byte { return t.wire[targetHeaderSize+seedSize+i*tagSize:][:tagSize] }

// cascade is the tag that e would have as element i: a hash of the seed, the
// tag before it, and e.
func (t Target) cascade(i int, e embed.Element) [tagSize]byte {
	var input [seedSize + tagSize + embed.ElementSize]byte
	copy(input[:], t.seed())
	if i > 0 {
		copy(input[seedSize:], t.tag(i-1))
	}
	copy(input[seedSize+tagSize:], e[:])
	sum := sha256.Sum256(input[:])
	return [tagSize]byte(sum[:])
}

// Matches reports whether e is element i of the target's coordinate, counted from 0.
func (t Target) Matches(i int, e embed.Element) bool {
	switch {
	case i >= t.length():
		return false
	case t.Kind() == Plain:
		return t.element(i) == e
	case t.Blinded():
		return t.entry(i + 1).names(e)
	}
	return t.cascade(i, e) == [tagSize]byte(t.tag(i))
}

// Distance returns the tree distance from c. For an obfuscated target it is too
// great by the length of the padding, which is the same for every c. For a
// blinded one it is the way through the root, unless c itself is tagged.
func (t Target) Distance(c embed.Coordinate) int {
	common := 0
	if t.Blinded() && c.Depth() > 0 && t.Matches(c.Depth()-1, c.Last()) {
		common = c.Depth()
	}
	for common < c.Depth() && t.Matches(common, c.At(common)) {
		common++
	}
	return t.distance(c.Depth(), common)
}

func (t Target) distance(depth, common int) int { return depth + t.length() - 2*common }
