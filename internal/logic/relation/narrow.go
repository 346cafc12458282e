package relation

import "math/bits"

// This file has the portable kernels for rows of 16, 32 and 64 bits. They treat a
// word as a small vector: a multiplication copies a row into the chosen lanes.

func narrowRow(m []uint64, stride, a int) uint64 {
	at := a * stride
	return m[at>>6] >> (at & 63) & rowMask(stride)
}

func rowMask(stride int) uint64 { return ^uint64(0) >> (-stride & 63) }

// laneStarts has the first bit of each row in a word.
func laneStarts(stride int) uint64 {
	switch stride {
	case 16:
		return 0x0001_0001_0001_0001
	case 32:
		return 0x0000_0001_0000_0001
	}
	return 1
}

// spreadNarrow adds x ; [k] ; y to dst for each k of via in turn. On one matrix
// in all three places, that is Warshall's algorithm.
func spreadNarrow(dst, x, y []uint64, via uint64, stride int) {
	starts := laneStarts(stride)
	x = x[:len(dst)]
	for ; via != 0; via &= via - 1 {
		k := bits.TrailingZeros64(via)
		if row := narrowRow(y, stride, k); row != 0 {
			for i, word := range x {
				dst[i] |= word >> (k & 63) & starts * row
			}
		}
	}
}

func (s *Space) composePortable(dst, x, y Matrix, via Set) {
	if s.width == wideRows {
		s.composeWide(dst, x, y, via)
		return
	}
	clear(dst)
	if s.width == rows64 {
		composeTilePortable(dst, x, y, 1, via[0])
		return
	}
	spreadNarrow(dst, x, y, via[0], s.stride)
}

// composeTilePortable adds x ; [via] ; y to dst. The rows of y lie step words apart.
func composeTilePortable(dst, x, y []uint64, step int, via uint64) {
	for a, row := range x[:len(dst)] {
		sum := dst[a]
		for row &= via; row != 0; row &= row - 1 {
			sum |= y[bits.TrailingZeros64(row)*step]
		}
		dst[a] = sum
	}
}

func (s *Space) closePortable(m Matrix, via Set) {
	if s.width == wideRows {
		s.closeWide(m, via)
		return
	}
	spreadNarrow(m, m, m, via[0], s.stride)
}

// meetingPortable returns the events whose rows share a member with set.
func (s *Space) meetingPortable(m Matrix, set uint64) (events uint64) {
	stride := s.stride
	for a := s.events - 1; a >= 0; a-- {
		events = events<<1 | nonzero(narrowRow(m, stride, a)&set)
	}
	return events
}

func nonzero(word uint64) uint64 { return (word | -word) >> 63 }

// outerPortable sets dst to base | from * to.
func (s *Space) outerPortable(dst, base Matrix, from, to uint64) {
	copy(dst, base)
	for ; from != 0; from &= from - 1 {
		at := bits.TrailingZeros64(from) * s.stride
		dst[at>>6] |= to << (at & 63)
	}
}

// hasCyclePortable drops events that lead to no remaining event, until none or
// only those that lead into a cycle are left. It goes backwards, as most pairs point forwards.
func (s *Space) hasCyclePortable(m, scratch Matrix) bool {
	if s.width == wideRows {
		return s.hasCycleWide(m, scratch)
	}
	stride := s.stride
	for left := uint64(1)<<s.events - 1; left != 0; {
		before := left
		for todo := left; todo != 0; {
			a := (bits.Len64(todo) - 1) & 63
			todo &^= 1 << a
			left &^= (nonzero(narrowRow(m, stride, a)&left) ^ 1) << a
		}
		if left == before {
			return true
		}
	}
	return false
}

func foldWordsPortable(words []uint64) (all uint64) {
	for _, word := range words {
		all |= word
	}
	return all
}

func (s *Space) transposePortable(dst, m Matrix) {
	switch s.width {
	case wideRows:
		s.transposeWide(dst, m)
	case rows64:
		transposeTilePortable(dst, m)
	case rows32:
		copy(dst, m)
		swapQuadrants(dst, 16, 8)
		for i, word := range dst {
			dst[i] = swapBits(word, 31, 0x0000_0000_AAAA_AAAA)
		}
	default:
		copy(dst, m)
		swapQuadrants(dst, 8, 2)
		for i, word := range dst {
			dst[i] = swapBits(swapBits(word, 30, 0x0000_0000_CCCC_CCCC), 15, 0x0000_AAAA_0000_AAAA)
		}
	}
}

// transposeTilePortable transposes rows of 64 bits. Missing rows count as empty.
func transposeTilePortable(dst, m []uint64) {
	var t tile
	copy(t[:], m)
	swapQuadrants(t[:], 32, 32)
	copy(dst, t[:])
}

// swapQuadrants swaps the upper right and lower left quadrants of a square, then
// those of each quadrant, and so on for as long as they lie in different words.
// The first quadrants have side rows, which take up that many words.
func swapQuadrants(m []uint64, side, words int) {
	left := ^uint64(0) / (1<<side + 1) // alternate runs of side bits
	for ; words > 0; words >>= 1 {
		for i := 0; i < len(m); i = (i + words + 1) &^ words {
			moved := (m[i]>>(side&63) ^ m[i+words]) & left
			m[i] ^= moved << (side & 63)
			m[i+words] ^= moved
		}
		side >>= 1
		left ^= left << (side & 63)
	}
}

// swapBits swaps the bits in mask with those that lie distance above them.
func swapBits(word uint64, distance uint, mask uint64) uint64 {
	moved := (word>>distance ^ word) & mask
	return word ^ moved ^ moved<<distance
}
