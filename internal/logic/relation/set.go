package relation

import (
	"iter"
	"math/bits"
)

// A Set is a set of events, a bit for each.
type Set []uint64

// Has tells whether e is a member.
func (s Set) Has(e int) bool { return s[e>>6]>>(e&63)&1 != 0 }

// Add makes e a member.
func (s Set) Add(e int) { s[e>>6] |= 1 << (e & 63) }

// Remove takes e out.
func (s Set) Remove(e int) { s[e>>6] &^= 1 << (e & 63) }

// Next returns the least member that is at least from, or -1.
func (s Set) Next(from int) int {
	for i := from >> 6; i < len(s); i, from = i+1, 0 {
		if word := s[i] >> (from & 63) << (from & 63); word != 0 {
			return i<<6 + bits.TrailingZeros64(word)
		}
	}
	return -1
}

// All yields the members in ascending order.
func (s Set) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(i<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}
