package footprint

import (
	"math"
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
)

// A piece is a span that one block touches.
type piece struct {
	start, block  int64
	length, class int32
}

func (p piece) end() int64 { return p.start + int64(p.length) }

func appendPiece(pieces []piece, s span, block int64, class *code.Class) []piece {
	for ; s.start < s.end; s.start += math.MaxInt32 {
		pieces = append(pieces, piece{s.start, block, int32(min(s.end-s.start, math.MaxInt32)), class.ID})
	}
	return pieces
}

// sortPieces sorts by start with a stable radix sort, over the bits in which the starts differ.
func sortPieces(pieces []piece) []piece {
	const digit = 11
	least, sorted := int64(math.MaxInt64), true
	for i, p := range pieces {
		least, sorted = min(least, p.start), sorted && (i == 0 || pieces[i-1].start <= p.start)
	}
	if sorted {
		return pieces
	}
	var varying uint64
	for _, p := range pieces {
		varying |= uint64(p.start - least)
	}
	other := make([]piece, len(pieces))
	for shift := bits.TrailingZeros64(varying); shift < bits.Len64(varying); shift += digit {
		var next [1 << digit]int
		for _, p := range pieces {
			next[(p.start-least)>>shift&(1<<digit-1)]++
		}
		total := 0
		for i, count := range next {
			next[i], total = total, total+count
		}
		for _, p := range pieces {
			at := &next[(p.start-least)>>shift&(1<<digit-1)]
			other[*at] = p
			*at++
		}
		pieces, other = other, pieces
	}
	return pieces
}

// A front has, for one class, the piece that reaches furthest and the one of another block that does.
type front struct{ first, second piece }

// sweep visits a pair of overlapping pieces of different blocks for each pair of classes that has one.
func sweep(sorted []piece, visit func(a, b piece)) {
	var fronts []front
	for _, p := range sorted {
		own := -1
		for i := 0; i < len(fronts); i++ {
			switch f := &fronts[i]; {
			case f.first.end() <= p.start:
				fronts = slices.Delete(fronts, i, i+1)
				i--
				continue
			case f.first.block != p.block:
				visit(f.first, p)
			case f.second.length > 0 && f.second.end() > p.start:
				visit(f.second, p)
			}
			if fronts[i].first.class == p.class {
				own = i
			}
		}
		if own < 0 {
			fronts = append(fronts, front{first: p})
		} else {
			fronts[own].add(p)
		}
	}
}

func (f *front) add(p piece) {
	if p.end() > f.first.end() {
		f.first, p = p, f.first
	}
	if p.block != f.first.block && (f.second.length == 0 || f.second.block == f.first.block || p.end() > f.second.end()) {
		f.second = p
	}
}
