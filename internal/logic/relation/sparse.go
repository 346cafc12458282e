package relation

import "math/bits"

// Most relations of a large program have about a pair for each event, or fewer. This
// file has the algorithms that go pair by pair. They pass over empty words 64 at a
// time, and give up in favour of the dense ones if they meet too many pairs.

// occupiedPortable returns a bit for each word that is not zero, of up to 64.
func occupiedPortable(words []uint64) (mask uint64) {
	for i, word := range words {
		mask |= nonzero(word) << (i & 63)
	}
	return mask
}

// hasAtMost tells whether m has no more than some pairs.
func hasAtMost(m Matrix, pairs int) bool {
	for start := 0; start < len(m); start += 64 {
		chunk := m[start:min(start+64, len(m))]
		for mask := occupied(chunk); mask != 0; mask &= mask - 1 {
			if pairs -= bits.OnesCount64(chunk[bits.TrailingZeros64(mask)]); pairs < 0 {
				return false
			}
		}
	}
	return true
}

// rowOf splits the index of a word into its row and its place there, without a division.
func (s *Space) rowOf(at int) (row, band int) {
	row = int(uint64(at) * s.perStep >> 40)
	return row, at - row*s.step()
}

// transposeSparse adds the inverse of m to dst.
func (s *Space) transposeSparse(dst, m Matrix) {
	step := s.step()
	for start := 0; start < len(m); start += 64 {
		for mask := occupied(m[start:min(start+64, len(m))]); mask != 0; mask &= mask - 1 {
			at := start + bits.TrailingZeros64(mask)
			a, band := s.rowOf(at)
			column, bit := dst[band*s.stride+a>>6:], uint64(1)<<(a&63)
			for word := m[at]; word != 0; word &= word - 1 {
				column[bits.TrailingZeros64(word)*step] |= bit
			}
		}
	}
}

// composeSparse adds x ; [via] ; y to dst. It reports false, with a part of that
// added, once it has followed more pairs of x than its budget.
func (s *Space) composeSparse(dst, x, y Matrix, via Set, budget int) bool {
	step := s.step()
	for start := 0; start < len(x); start += 64 {
		for mask := occupied(x[start:min(start+64, len(x))]); mask != 0; mask &= mask - 1 {
			at := start + bits.TrailingZeros64(mask)
			_, band := s.rowOf(at)
			pick := x[at] & via[band]
			if budget -= 1 + bits.OnesCount64(pick); budget < 0 {
				return false
			}
			switch sum, rows := dst[at-band:][:step], y[band*s.stride:]; {
			case step == 2:
				for ; pick != 0; pick &= pick - 1 {
					row := rows[2*bits.TrailingZeros64(pick):][:2]
					sum[0], sum[1] = sum[0]|row[0], sum[1]|row[1]
				}
			case pick != 0:
				gather(sum, rows, pick)
			}
		}
	}
	return true
}
