package relation

import (
	"math/bits"
	"slices"
)

// Bits is a Set or a Matrix. The functions on it take operands of one length,
// and dst may be one of them.
type Bits interface{ ~[]uint64 }

// Union sets dst to a | b.
func Union[B Bits](dst, a, b B) {
	for i := range dst {
		dst[i] = a[i] | b[i]
	}
}

// Intersect sets dst to a & b.
func Intersect[B Bits](dst, a, b B) {
	for i := range dst {
		dst[i] = a[i] & b[i]
	}
}

// Subtract sets dst to a \ b.
func Subtract[B Bits](dst, a, b B) {
	for i := range dst {
		dst[i] = a[i] &^ b[i]
	}
}

// Equal tells whether a and b have the same members.
func Equal[B Bits](a, b B) bool { return slices.Equal(a, b) }

// IsEmpty tells whether a has no member.
func IsEmpty[B Bits](a B) bool { return !Overlap(a, a) }

// Overlap tells whether a and b share a member.
func Overlap[B Bits](a, b B) bool {
	for i := range a {
		if a[i]&b[i] != 0 {
			return true
		}
	}
	return false
}

// Subset tells whether b has every member of a.
func Subset[B Bits](a, b B) bool {
	for i := range a {
		if a[i]&^b[i] != 0 {
			return false
		}
	}
	return true
}

// Count returns the number of members.
func Count[B Bits](a B) int {
	n := 0
	for _, word := range a {
		n += bits.OnesCount64(word)
	}
	return n
}
