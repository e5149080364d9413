package routing

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"

	"github.com/hedgerow-net/hedgerow/embed"
	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// A blinded target is the root's seed, an entry for each node on the way down to
// the owner, random padding, and the owner's nonce and seal.
const (
	// An entry is fresh randomness, a tag that anybody with the node's element can
	// test, and a check that only the node can. Both cover all that comes before.
	saltSize  = 8
	checkSize = 8
	entrySize = saltSize + tagSize + checkSize

	// paddedEntries hides the depth of all but the deepest nodes.
	paddedEntries = 16
)

// Prefix is the start of one blinded target, down to some node. Two targets with
// the same prefix would show their common ancestors, so each is used once.
type Prefix struct {
	wire string
}

// NewPrefix returns what a root hands out: a random seed.
func NewPrefix() Prefix {
	var seed [seedSize]byte
	rand.Read(seed[:])
	return Prefix{string(seed[:])}
}

// PrefixSize is the length in bytes of a prefix that ends at this depth.
func PrefixSize(depth int) int { return seedSize + depth*entrySize }

// Depth is that of the last node in the prefix.
func (p Prefix) Depth() int { return (len(p.wire) - seedSize) / entrySize }

// Append appends the wire form of p to b.
func (p Prefix) Append(b []byte) []byte { return append(b, p.wire...) }

// UnmarshalBinary reads a copy of what Append wrote.
func (p *Prefix) UnmarshalBinary(data []byte) error {
	if len(data) < seedSize || len(data) > PrefixSize(embed.MaxDepth) || (len(data)-seedSize)%entrySize != 0 {
		return errors.New("malformed prefix")
	}
	p.wire = string(data)
	return nil
}

// EndsAt reports whether the last entry bears the tag of the node at c.
func (p Prefix) EndsAt(c embed.Coordinate) bool {
	return p.Depth() == c.Depth() && (c.Depth() == 0 || entryAt([]byte(p.wire), c.Depth()).names(c.Last()))
}

// entry is one node's part of a prefix.
type entry struct {
	// covered is a hash of all that comes before the tag.
	covered    [sha256.Size]byte
	tag, check []byte
}

// entryAt returns a view of the entry at a depth, from 1.
func entryAt(prefix []byte, depth int) entry {
	end := PrefixSize(depth)
	tagAt, checkAt := end-tagSize-checkSize, end-checkSize
	return entry{sha256.Sum256(prefix[:tagAt]), prefix[tagAt:checkAt], prefix[checkAt:end]}
}

func (e entry) with(element embed.Element) (input [sha256.Size + embed.ElementSize]byte) {
	copy(input[copy(input[:], e.covered[:]):], element[:])
	return input
}

func (e entry) tagOf(element embed.Element) [tagSize]byte {
	input := e.with(element)
	sum := sha256.Sum256(input[:])
	return [tagSize]byte(sum[:])
}

func (e entry) names(element embed.Element) bool { return e.tagOf(element) == [tagSize]byte(e.tag) }

// checkOf covers the element too, so that an entry from before a move cannot be tagged anew.
func (k *Keyring) checkOf(e entry, element embed.Element) []byte {
	input := e.with(element)
	sum := derive.Key(k.secret[:], "entry check", input[:])
	return sum[:checkSize]
}

func (k *Keyring) appended(e entry, element embed.Element) bool {
	return subtle.ConstantTimeCompare(e.check, k.checkOf(e, element)) == 1
}

// Extend appends the entry of this node, whose element is given, to a prefix that ends at its parent.
func (k *Keyring) Extend(p Prefix, element embed.Element) Prefix {
	wire := make([]byte, len(p.wire)+entrySize)
	rand.Read(wire[copy(wire, p.wire):][:saltSize])
	e := entryAt(wire, p.Depth()+1)
	tag := e.tagOf(element)
	copy(e.tag, tag[:])
	copy(e.check, k.checkOf(e, element))
	return Prefix{string(wire)}
}

// BlindedTarget pads a prefix that ends at this node, and seals it for the key id.
func (k *Keyring) BlindedTarget(id KeyID, p Prefix) Target {
	t := randomTarget(blindedForm, p.Depth())
	copy(t.wire[targetHeaderSize:], p.wire)
	return k.seal(t, id)
}

// Blinded reports whether t was minted in a tree of blinded coordinates. Its Kind is then Obfuscated.
func (t Target) Blinded() bool { return t.form() == blindedForm }

// Prefix returns the start of a blinded target, down to a depth. Past the owner's it holds padding.
func (t Target) Prefix(depth int) (Prefix, bool) {
	if !t.Blinded() || depth < 0 || depth > t.length() {
		return Prefix{}, false
	}
	return Prefix{string(t.wire[targetHeaderSize:][:PrefixSize(depth)])}, true
}

func (t Target) entry(depth int) entry { return entryAt(t.wire[targetHeaderSize:], depth) }
