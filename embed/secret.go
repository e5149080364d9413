package embed

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"

	"github.com/hedgerow-net/hedgerow/internal/derive"
)

// Secret is the source of all of a node's choices, so the same graph and
// secrets settle to the same tree whatever the timing.
type Secret [32]byte

// Rank is the node's private opinion of a friend. Among the shallowest friends
// the one of least rank is the parent.
func (s Secret) Rank(tree uint8, friendName string) uint64 {
	return s.draw('r', tree, []byte(friendName))
}

// RootKey is the pseudonym under which the node would be root of this tree.
func (s Secret) RootKey(tree uint8) RootKey { return s.signer(tree).Key() }

// Element is the node's random element below this parent. It differs for every
// parent and root, so friends cannot follow a node through the tree by it.
func (s Secret) Element(tree uint8, parent Position) Element {
	return s.element("element", tree, parent)
}

func (s Secret) element(purpose string, tree uint8, parent Position) Element {
	context := parent.Coordinate.Append(append([]byte{tree}, parent.Root[:]...))
	key := derive.Key(s[:], purpose, context)
	return Element(key[:])
}

// chain is the first link of the proofs of depth under one of the node's own claims.
func (s Secret) chain(tree uint8, c *claim) chainLink {
	return derive.Key(s[:], "depth", c.appendUnsigned([]byte{tree}))
}

// slot picks one of n places for the nth child to join.
func (s Secret) slot(tree uint8, joins uint64, n int) int {
	return int(s.draw('s', tree, binary.BigEndian.AppendUint64(nil, joins)) % uint64(n))
}

// draw is the one-step hash derivation of NIST SP 800-56C, cut to 64 bits. A
// study draws millions of ranks, and HMAC would cost five times as much.
func (s Secret) draw(purpose byte, tree uint8, input []byte) uint64 {
	block := append(make([]byte, 0, 128), s[:]...)
	sum := sha256.Sum256(append(append(block, purpose, tree), input...))
	return binary.BigEndian.Uint64(sum[:])
}

func (s Secret) signer(tree uint8) Signer {
	seed := derive.Key(s[:], "root", []byte{tree})
	return ed25519Signer(ed25519.NewKeyFromSeed(seed[:]))
}
