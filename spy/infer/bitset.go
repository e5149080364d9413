package infer

import (
	"iter"
	"math/bits"
)

type bitset []uint64

func newBitset(size int) bitset { return make(bitset, (size+63)/64) }

func (b bitset) add(i int) { b[i/64] |= 1 << (i % 64) }

func (b bitset) has(i int) bool { return b[i/64]&(1<<(i%64)) != 0 }

func (b bitset) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range b {
			for ; word != 0; word &= word - 1 {
				if !yield(i*64 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (b bitset) include(other bitset) {
	for i := range b {
		b[i] |= other[i]
	}
}

func (b bitset) keep(other bitset) {
	for i := range b {
		b[i] &= other[i]
	}
}

// common counts the members of both.
func (b bitset) common(other bitset) (count int) {
	for i := range b {
		count += bits.OnesCount64(b[i] & other[i])
	}
	return count
}
