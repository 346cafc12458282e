package relation

import (
	"math/bits"
	"slices"
)

// Bits is a Set or a Matrix. The functions on it take operands of one length,
// and dst may be one of them. Each is small enough to be inlined, so that a set
// of one word costs no call.
type Bits interface{ ~[]uint64 }

// Union sets dst to a | b.
func Union[B Bits](dst, a, b B) {
	if len(dst) == 1 {
		dst[0] = a[0] | b[0]
	} else {
		union(dst, a, b)
	}
}

// Intersect sets dst to a & b.
func Intersect[B Bits](dst, a, b B) {
	if len(dst) == 1 {
		dst[0] = a[0] & b[0]
	} else {
		intersect(dst, a, b)
	}
}

// Subtract sets dst to a \ b.
func Subtract[B Bits](dst, a, b B) {
	if len(dst) == 1 {
		dst[0] = a[0] &^ b[0]
	} else {
		subtract(dst, a, b)
	}
}

// Equal tells whether a and b have the same members.
func Equal[B Bits](a, b B) bool {
	if len(a) == 1 {
		return a[0] == b[0]
	}
	return !differ(a, b)
}

// IsEmpty tells whether a has no member.
func IsEmpty[B Bits](a B) bool {
	if len(a) == 1 {
		return a[0] == 0
	}
	return !overlap(a, a)
}

// Overlap tells whether a and b share a member.
func Overlap[B Bits](a, b B) bool {
	if len(a) == 1 {
		return a[0]&b[0] != 0
	}
	return overlap(a, b)
}

// Subset tells whether b has every member of a.
func Subset[B Bits](a, b B) bool {
	if len(a) == 1 {
		return a[0]&^b[0] == 0
	}
	return !exceeds(a, b)
}

// Count returns the number of members.
func Count[B Bits](a B) int {
	n := 0
	for _, word := range a {
		n += bits.OnesCount64(word)
	}
	return n
}

func unionPortable(dst, a, b []uint64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] | b[i]
	}
}

func intersectPortable(dst, a, b []uint64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] & b[i]
	}
}

func subtractPortable(dst, a, b []uint64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] &^ b[i]
	}
}

func differPortable(a, b []uint64) bool { return !slices.Equal(a, b) }

func overlapPortable(a, b []uint64) bool {
	for i, word := range b[:len(a)] {
		if a[i]&word != 0 {
			return true
		}
	}
	return false
}

func exceedsPortable(a, b []uint64) bool {
	for i, word := range b[:len(a)] {
		if a[i]&^word != 0 {
			return true
		}
	}
	return false
}
