//go:build !purego

package relation

import (
	"math/bits"

	"golang.org/x/sys/cpu"
)

// A switch and a direct call cost less than a function value, which would go
// through a wrapper and make the operands escape.

func fastest() Kernels {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2:
		return Portable
	case !x.HasAVX512F || !x.HasAVX512BW || !x.HasAVX512DQ || !x.HasAVX512VL:
		return AVX2
	}
	return AVX512
}

const (
	avx2Rows16   = rows16 + width(AVX2)
	avx2Rows32   = rows32 + width(AVX2)
	avx2Rows64   = rows64 + width(AVX2)
	avx512Rows16 = rows16 + width(AVX512)
	avx512Rows32 = rows32 + width(AVX512)
	avx512Rows64 = rows64 + width(AVX512)
)

func (s *Space) kernel() width { return s.width + width(active) }

func (s *Space) compose(dst, x, y Matrix, via Set) {
	switch s.kernel() {
	case avx512Rows16:
		compose16AVX512(&dst[0], &x[0], &y[0], via[0])
	case avx512Rows32:
		compose32AVX512(&dst[0], &x[0], &y[0], via[0])
	case avx512Rows64:
		compose64AVX512(&dst[0], &noPairs[0], &x[0], &y[0], via[0], len(dst), 1)
	case avx2Rows16:
		compose16AVX2(&dst[0], &x[0], &y[0], via[0])
	case avx2Rows32:
		compose32AVX2(&dst[0], &x[0], &y[0], via[0])
	case avx2Rows64:
		clear(dst)
		composeTileAVX2(dst, x, y, via[0]&meeting64AVX2(&y[0], ^uint64(0), len(y)))
	default:
		s.composePortable(dst, x, y, via)
	}
}

// pairsPerPivot is how many pairs can be followed one by one in the time of a pass for one pivot.
const pairsPerPivot = 6

// composeTileAVX2 adds x ; [via] ; y to dst. It starts pair by pair, which suits
// relations such as rf, and turns to passes over all rows if x has too many.
func composeTileAVX2(dst, x, y []uint64, via uint64) {
	via &= foldWords(x)
	budget := pairsPerPivot * bits.OnesCount64(via)
	for rows := meeting64AVX2(&x[0], via, len(x)); rows != 0; rows &= rows - 1 {
		a := bits.TrailingZeros64(rows)
		row := x[a] & via
		pairs := bits.OnesCount64(row)
		if pairs*bits.OnesCount64(rows) > budget {
			spread64AVX2(&dst[0], &x[0], &y[0], via, len(dst), 1)
			return
		}
		budget -= pairs
		sum := dst[a]
		for ; row != 0; row &= row - 1 {
			sum |= y[bits.TrailingZeros64(row)]
		}
		dst[a] = sum
	}
}

func (s *Space) close(m Matrix, via Set) {
	switch s.kernel() {
	case avx512Rows16:
		close16AVX512(&m[0], via[0])
	case avx512Rows32:
		close32AVX512(&m[0], via[0])
	case avx512Rows64:
		close64AVX512(&m[0], via[0], len(m))
	case avx2Rows16:
		close16AVX2(&m[0], via[0])
	case avx2Rows32:
		close32AVX2(&m[0], via[0])
	case avx2Rows64:
		spread64AVX2(&m[0], &m[0], &m[0], via[0], len(m), 1)
	default:
		s.closePortable(m, via)
	}
}

func (s *Space) hasCycle(m, scratch Matrix) bool {
	switch s.kernel() {
	case avx512Rows16, avx2Rows16:
		return hasCycle16AVX2(&m[0])
	case avx512Rows32:
		return hasCycle32AVX512(&m[0])
	case avx512Rows64:
		return hasCycle64AVX512(&m[0], len(m))
	case avx2Rows32:
		return hasCycle32AVX2(&m[0])
	}
	return s.hasCyclePortable(m, scratch)
}

func (s *Space) meeting(m Matrix, set uint64) uint64 {
	switch s.kernel() {
	case avx512Rows16, avx2Rows16:
		return meeting16AVX2(&m[0], set)
	case avx512Rows32:
		return meeting32AVX512(&m[0], set)
	case avx512Rows64:
		return meeting64AVX512(&m[0], set, len(m))
	case avx2Rows32:
		return meeting32AVX2(&m[0], set)
	case avx2Rows64:
		return meeting64AVX2(&m[0], set, len(m))
	}
	return s.meetingPortable(m, set)
}

func (s *Space) outer(dst, base Matrix, from, to uint64) {
	switch s.kernel() {
	case avx512Rows16, avx2Rows16:
		outer16AVX2(&dst[0], &base[0], uint16(from), uint16(to))
	case avx512Rows32:
		outer32AVX512(&dst[0], &base[0], from, to)
	case avx512Rows64:
		outer64AVX512(&dst[0], &base[0], from, to, len(dst))
	case avx2Rows32:
		outer32AVX2(&dst[0], &base[0], from, to)
	case avx2Rows64:
		outer64AVX2(&dst[0], &base[0], from, to, len(dst))
	default:
		s.outerPortable(dst, base, from, to)
	}
}

// hasGFNI tells whether the AVX-512 transpositions can run: the first processors
// with AVX-512 lack these instructions.
var hasGFNI = cpu.X86.HasAVX512GFNI && cpu.X86.HasAVX512VBMI

func (s *Space) transpose(dst, m Matrix) {
	switch gfni := active == AVX512 && hasGFNI; {
	case s.width == rows64:
		transposeTile(dst, m)
	case s.width == rows32 && gfni:
		transpose32GFNI(&dst[0], &m[0], &shuffles32)
	case s.width == rows32 && active != Portable:
		transpose32AVX2(&dst[0], &m[0])
	case s.width == rows16 && gfni:
		transpose16GFNI(&dst[0], &m[0], &shuffles16)
	default:
		s.transposePortable(dst, m)
	}
}

func transposeTile(dst, m []uint64) {
	switch {
	case active == Portable:
		transposeTilePortable(dst, m)
	case active == AVX512 && hasGFNI:
		transpose64GFNI(&dst[0], &m[0], &shuffles64, len(m))
	default:
		transpose64AVX2(&dst[0], &m[0], len(m))
	}
}

// shuffles are the byte permutations around GFNI's transposition of 8 by 8 bits.
type shuffles struct {
	toBlocks [64]byte  // from rows to one block in each word, last row first
	toRows   [128]byte // from the transposed blocks to the rows of the inverse
}

var shuffles16, shuffles32, shuffles64 = newShuffles(2), newShuffles(4), newShuffles(8)

// newShuffles takes the bytes in a row. With 8, the kernel moves blocks between
// vectors itself, so each vector has those of one band of rows.
func newShuffles(rowBytes int) (s shuffles) {
	for i := range s.toBlocks {
		band, column := i/8/rowBytes, i/8%rowBytes
		s.toBlocks[i] = byte((8*band+7-i%8)*rowBytes + column)
	}
	for i := range s.toRows {
		row, column := i/rowBytes, i%rowBytes
		block := column*rowBytes + row/8
		if rowBytes == 8 {
			block = column
		}
		s.toRows[i] = byte(8*block + row%8)
	}
	return s
}

func composeTile(dst, x, y []uint64, step int, via uint64) {
	switch {
	case active == Portable || len(dst) <= 8:
		composeTilePortable(dst, x, y, step, via)
	case active == AVX512:
		// The kernel takes at least 40 rows. Both tiles have room for them, and the rest is ignored.
		compose64AVX512(&dst[0], &dst[0], &x[0], &y[0], via, max(len(dst), 40), step)
	default:
		spread64AVX2(&dst[0], &x[0], &y[0], via, len(dst), step)
	}
}

// occupied takes a multiple of 8 words.
func occupied(words []uint64) uint64 {
	if active == Portable {
		return occupiedPortable(words)
	}
	return meeting64AVX2(&words[0], ^uint64(0), len(words))
}

func gather(dst, rows []uint64, pick uint64) {
	if active == Portable {
		gatherPortable(dst, rows, pick)
	} else {
		gatherVector(&dst[0], &rows[0], pick, len(dst))
	}
}

func spread(dst, x, row []uint64, k int) {
	switch {
	case active == Portable:
		spreadPortable(dst, x, row, k)
	case len(row) > 2:
		spreadVector(&dst[0], &x[0], &row[0], k, len(dst), len(row))
	case active == AVX512:
		spread128AVX512(&dst[0], &x[0], &row[0], k, len(dst))
	default:
		spread128AVX2(&dst[0], &x[0], &row[0], k, len(dst))
	}
}
