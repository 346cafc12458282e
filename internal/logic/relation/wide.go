package relation

import (
	"math"
	"math/bits"
)

// This file has the algorithms for rows of several words. Their inner loops are
// the kernels gather, spread, composeTile and transposeTile.

// A tile is a square of 64 by 64 pairs, copied out of a wide matrix.
type tile [64]uint64

// load copies one word from each of the first rows of m, and returns their union.
func (t *tile) load(m []uint64, step, rows int) (columns uint64) {
	at := 0
	for a := range t[:rows] {
		t[a] = m[at]
		columns |= m[at]
		at += step
	}
	return columns
}

// addTo is the reverse of load, but keeps what m has.
func (t *tile) addTo(m []uint64, step, rows int) {
	at := 0
	for _, word := range t[:rows] {
		m[at] |= word
		at += step
	}
}

// step returns the words from one wide row to the next.
func (s *Space) step() int { return s.stride >> 6 }

// bandRows returns how many of the 64 rows from row 64*band on exist: a multiple of 8.
func (s *Space) bandRows(band int) int { return min(64, (s.events+7)&^7-band<<6) }

func (s *Space) wideRow(m Matrix, a int) Set { return Set(m[a*s.step():][:s.step()]) }

func (s *Space) productWide(dst Matrix, from, to Set) {
	clear(dst)
	for a := range from.All() {
		for i, word := range to { // rows are too short for copy to pay
			dst[a*len(to)+i] = word
		}
	}
}

func (s *Space) domainWide(dst Set, m Matrix) {
	clear(dst)
	for start := 0; start < len(m); start += 64 {
		for mask := occupied(m[start:min(start+64, len(m))]); mask != 0; mask &= mask - 1 {
			a, _ := s.rowOf(start + bits.TrailingZeros64(mask))
			dst.Add(a)
		}
	}
}

func (s *Space) rangeWide(dst Set, m Matrix) {
	clear(dst)
	for band := range dst {
		gather(dst, m[band*s.stride:], rowMask(s.bandRows(band)))
	}
}

func (s *Space) hasLoopWide(m Matrix) bool {
	var loops uint64
	step := s.step()
	for a := range s.events {
		loops |= m[a*step+a>>6] >> (a & 63)
	}
	return loops&1 != 0
}

func (s *Space) transposeWide(dst, m Matrix) {
	clear(dst)
	if hasAtMost(m, len(m)) {
		s.transposeSparse(dst, m)
		return
	}
	var from, to tile
	step := s.step()
	for i := range step {
		rows := s.bandRows(i)
		clear(from[rows:])
		for j := range step {
			if from.load(m[i*s.stride+j:], step, rows) != 0 {
				transposeTile(to[:], from[:])
				to.addTo(dst[j*s.stride+i:], step, s.bandRows(j))
			}
		}
	}
}

// Where one algorithm gives way to the next. The figures come from the benchmarks.
const (
	fewPivots    = 4  // up to here, a pass over the matrix for each pivot is cheapest
	fewPivots128 = 32 // the same, where a vector holds several rows
	rowsPerPair  = 8  // that such a pass covers in the time of following one pair
	densePairs   = 6  // for each row and word, from which tiles beat single rows
)

// packsRows tells whether spread handles several rows at once, with no branch.
func (s *Space) packsRows() bool { return s.stride == 128 && active != Portable }

func (s *Space) composeWide(dst, x, y Matrix, via Set) {
	clear(dst)
	pivots := Count(via)
	switch {
	case pivots <= fewPivots || pivots <= fewPivots128 && s.packsRows():
		if !s.composeSparse(dst, x, y, via, pivots*s.events/rowsPerPair) {
			s.spreadWide(dst, x, y, via)
		}
	case active != Portable && s.isDense(x):
		s.composeTiles(dst, x, y, via)
	default:
		s.composeSparse(dst, x, y, via, math.MaxInt)
	}
}

// isDense estimates from a sample of the words.
func (s *Space) isDense(m Matrix) bool {
	const gap = 7
	pairs := 0
	for i := 0; i < len(m); i += gap {
		pairs += bits.OnesCount64(m[i])
	}
	return pairs*gap*4 >= densePairs*len(m)
}

// spreadWide adds x ; [k] ; y to dst for each k of via in turn.
func (s *Space) spreadWide(dst, x, y Matrix, via Set) {
	for k := range via.All() {
		if row := s.wideRow(y, k); foldWordsPortable(row) != 0 {
			spread(dst, x, row, k)
		}
	}
}

// composeTiles multiplies tile by tile. It keeps a few tiles of dst at a time, so
// that each tile of x is copied out once for all of them.
func (s *Space) composeTiles(dst, x, y Matrix, via Set) {
	var left tile
	var sums [4]tile
	step := s.step()
	for i := range step {
		rows := s.bandRows(i)
		for first := 0; first < step; first += len(sums) {
			group := sums[:min(len(sums), step-first)]
			for k, pivots := range via {
				if pivots != 0 {
					pivots &= left.load(x[i*s.stride+k:], step, rows)
				}
				for j := 0; j < len(group) && pivots != 0; j++ {
					composeTile(group[j][:rows], left[:], y[k*s.stride+first+j:], step, pivots)
				}
			}
			for j := range group {
				group[j].addTo(dst[i*s.stride+first+j:], step, rows)
			}
			clear(group)
		}
	}
}

// maxSearchWords bounds the rows that closeBySearch keeps a set for on the stack.
const maxSearchWords = 64

func (s *Space) closeWide(m Matrix, via Set) {
	if s.packsRows() || s.step() > maxSearchWords || Count(via) <= 2*fewPivots {
		s.spreadWide(m, m, m, via)
		return
	}
	s.closeBySearch(m, via)
}

// closeBySearch finishes one row after another, from the last. A finished row
// already has the rows of all pivots that it reaches, so they need no visit: where
// most pairs point forwards, a row costs little more than its immediate successors.
func (s *Space) closeBySearch(m Matrix, via Set) {
	var buffer [maxSearchWords]uint64
	unvisited := Set(buffer[:len(via)])
	for a := s.events - 1; a >= 0; a-- {
		row := s.wideRow(m, a)
		copy(unvisited, via)
		for k := firstShared(row, unvisited); k >= 0; k = firstShared(row, unvisited) {
			next := s.wideRow(m, k)
			unvisited.Remove(k)
			union(row, row, next)
			if k > a {
				subtract(unvisited, unvisited, next)
			}
		}
	}
}

// firstShared returns the least member of both sets, or -1.
func firstShared(a, b Set) int {
	for i, word := range b[:len(a)] {
		if word &= a[i]; word != 0 {
			return i<<6 + bits.TrailingZeros64(word)
		}
	}
	return -1
}

func (s *Space) linkWide(m Matrix, a, b int) {
	if s.Has(m, a, b) {
		return
	}
	row := s.wideRow(m, a)
	union(row, row, s.wideRow(m, b))
	row.Add(b)
	spread(m, m, row, a)
}

// hasCycleWide searches depth first, and so visits each row about twice.
func (s *Space) hasCycleWide(m, scratch Matrix) bool {
	step := s.step()
	unfinished, onPath, path := Set(scratch[:step]), Set(scratch[step:2*step]), scratch[2*step:][:0:s.events]
	for i := range unfinished {
		unfinished[i], onPath[i] = ^uint64(0), 0
	}
	for root := s.events - 1; root >= 0; root-- {
		for a := root; unfinished.Has(root); {
			next := firstShared(s.wideRow(m, a), unfinished)
			if next >= 0 {
				onPath.Add(a)
				if onPath.Has(next) {
					return true
				}
				path, a = append(path, uint64(a)), next
				continue
			}
			unfinished.Remove(a)
			if last := len(path) - 1; last >= 0 {
				path, a = path[:last], int(path[last])
			}
		}
	}
	return false
}

// gatherPortable adds to dst the rows that pick names, of those that start rows.
func gatherPortable(dst, rows []uint64, pick uint64) {
	for ; pick != 0; pick &= pick - 1 {
		unionPortable(dst, dst, rows[bits.TrailingZeros64(pick)*len(dst):])
	}
}

// spreadPortable adds row to each row of dst whose row in x has k.
func spreadPortable(dst, x, row []uint64, k int) {
	for at := 0; at < len(dst); at += len(row) {
		if x[at+k>>6]>>(k&63)&1 != 0 {
			to := dst[at:][:len(row)]
			unionPortable(to, to, row)
		}
	}
}
