package embed

import (
	"bytes"
	"cmp"
	"crypto/ed25519"
	"encoding/binary"
	"encoding/hex"
	"errors"
)

// RootKey is a root's pseudonym: a public key that it uses for nothing else.
type RootKey [ed25519.PublicKeySize]byte

func (k RootKey) String() string { return hex.EncodeToString(k[:]) }

// MarshalText implements encoding.TextMarshaler.
func (k RootKey) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (k *RootKey) UnmarshalText(text []byte) error {
	if len(text) != 2*len(k) {
		return errors.New("a root key is 64 hex digits")
	}
	_, err := hex.Decode(k[:], text)
	return err
}

// Root is a candidate in the election.
type Root struct {
	Priority uint8
	Key      RootKey
}

// Compare is negative if r beats other: by higher priority, then by lower key.
func (r Root) Compare(other Root) int {
	if r.Priority != other.Priority {
		return cmp.Compare(other.Priority, r.Priority)
	}
	return bytes.Compare(r.Key[:], other.Key[:])
}

// Signature is a root's signature over one sequence number.
type Signature [ed25519.SignatureSize]byte

// Signer holds a node's root key for one tree. Simulators pass a cheap one.
type Signer interface {
	Key() RootKey
	Sign(message []byte) Signature
	Verify(key RootKey, message []byte, signature Signature) bool
}

type ed25519Signer ed25519.PrivateKey

func (s ed25519Signer) Key() RootKey { return RootKey(s[ed25519.SeedSize:]) }

func (s ed25519Signer) Sign(message []byte) Signature {
	return Signature(ed25519.Sign(ed25519.PrivateKey(s), message))
}

func (ed25519Signer) Verify(key RootKey, message []byte, signature Signature) bool {
	return ed25519.Verify(key[:], message, signature[:])
}

// claim is a root's signed word that it reached a sequence number.
type claim struct {
	root      Root
	sequence  uint64
	signature Signature
}

func (c *claim) appendUnsigned(b []byte) []byte {
	b = append(append(b, c.root.Priority), c.root.Key[:]...)
	return binary.BigEndian.AppendUint64(b, c.sequence)
}

func (c *claim) signedBytes(tree uint8) []byte {
	return c.appendUnsigned(append([]byte("hedgerow root 1\x00"), tree))
}
