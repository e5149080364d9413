package embed

import (
	"encoding/base32"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"strings"
)

const (
	// trustedTrees is how many trees a TrustedRoot covers: all that a node can keep.
	trustedTrees = 8
	// A key with a given first half takes 2^128 tries to find, as many as it takes to break the key.
	trustedKeySize = len(RootKey{}) / 2

	trustedRootPrefix = "hedgeroot1"
)

var trustedRootEncoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// TrustedRoot names one node as the root of any tree, by the first half of its
// root key in each. Only those who are given it can link these keys.
type TrustedRoot [trustedTrees * trustedKeySize]byte

// TrustedRoot returns what members list to trust this node as their root.
func (s Secret) TrustedRoot() (r TrustedRoot) {
	for tree := range uint8(trustedTrees) {
		key := s.RootKey(tree)
		copy(r[int(tree)*trustedKeySize:], key[:trustedKeySize])
	}
	return r
}

// String gives one word, with a version and a checksum.
func (r TrustedRoot) String() string {
	return trustedRootPrefix + trustedRootEncoding.EncodeToString(binary.BigEndian.AppendUint32(r[:], crc32.ChecksumIEEE(r[:])))
}

// MarshalText implements encoding.TextMarshaler.
func (r TrustedRoot) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler. It ignores white space and case.
func (r *TrustedRoot) UnmarshalText(text []byte) error {
	word := strings.ToLower(strings.Join(strings.Fields(string(text)), ""))
	body, found := strings.CutPrefix(word, trustedRootPrefix)
	if !found {
		return errors.New("a trusted root begins with " + trustedRootPrefix + "; use what 'hedgerow id --root-key' prints on the root")
	}
	var read TrustedRoot
	data, _ := trustedRootEncoding.DecodeString(body)
	if copy(read[:], data); read.String() != word {
		return errors.New("the trusted root is cut short or mistyped; copy it again from 'hedgerow id --root-key'")
	}
	*r = read
	return nil
}

// TrustList is the roots that outrank all others. It is immutable and
// comparable, and the zero value leaves the election open.
type TrustList struct {
	roots string
}

// NewTrustList lists the roots.
func NewTrustList(roots ...TrustedRoot) TrustList {
	var packed []byte
	for _, r := range roots {
		packed = append(packed, r[:]...)
	}
	return TrustList{string(packed)}
}

// Has reports whether the key is a listed root's in this tree.
func (l TrustList) Has(tree uint8, key RootKey) bool {
	for at := int(tree) * trustedKeySize; at < len(l.roots) && tree < trustedTrees; at += len(TrustedRoot{}) {
		if l.roots[at:at+trustedKeySize] == string(key[:trustedKeySize]) {
			return true
		}
	}
	return false
}

// standing is a root as one node ranks it.
type standing struct {
	Root
	trusted bool
}

func (m *Machine) standingOf(root Root) standing {
	return standing{root, m.config.Trusted.Has(m.config.Tree, root.Key)}
}

// compare is negative if s beats other: a trusted root beats any that is not.
func (s standing) compare(other standing) int {
	switch {
	case s.trusted == other.trusted:
		return s.Compare(other.Root)
	case s.trusted:
		return -1
	}
	return 1
}
