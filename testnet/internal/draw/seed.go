// Package draw makes every random choice of an experiment from its seed: keys,
// spies and roots. Testnets and studies share it, so one seed means one network.
package draw

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// Key returns a node's secret. It depends on the name and not on the node's
// number, so reordering a graph file changes no key.
func Key(seed uint64, name string) [32]byte {
	return digest(seed, 'k', name)
}

// Rand returns a generator that is independent of those for other purposes, so
// that adding one choice to an experiment does not shift the others.
func Rand(seed uint64, purpose string) *rand.Rand {
	sum := digest(seed, 'r', purpose)
	return rand.New(rand.NewPCG(binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:])))
}

// Repeat returns the seed of an experiment's nth repetition. The first keeps
// the seed, so that a study's first run is the testnet of the same seed.
func Repeat(seed uint64, n int) uint64 {
	if n == 0 {
		return seed
	}
	sum := digest(seed, 'n', string(binary.AppendUvarint(nil, uint64(n))))
	return binary.BigEndian.Uint64(sum[:])
}

func digest(seed uint64, domain byte, text string) [32]byte {
	input := binary.BigEndian.AppendUint64(make([]byte, 0, 64), seed)
	return sha256.Sum256(append(append(input, domain), text...))
}
