package footprint

import (
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A step repeats a span count times, stride bytes apart.
type step struct{ stride, count int64 }

// A shape is a span with its repetitions in one block.
type shape struct {
	span
	steps []step
}

// shapes returns sorted spans as few shapes: rows of a tile become one, and then tiles.
func shapes(spans []span) []shape {
	all := make([]shape, len(spans))
	for i, s := range spans {
		all[i].span = s
	}
	for before := 0; before != len(all); {
		before = len(all)
		folded := all[:0]
		for i := 0; i < len(all); {
			first, n := all[i], 1
			for i+n < len(all) && all[i+n].like(first) && all[i+n].start-all[i+n-1].start == all[i+1].start-first.start {
				n++
			}
			if n > 1 {
				first.steps = append(slices.Clip(first.steps), step{all[i+1].start - first.start, int64(n)})
			}
			folded, i = append(folded, first), i+n
		}
		all = folded
	}
	return all
}

func (s shape) like(other shape) bool {
	return s.end-s.start == other.end-other.start && slices.Equal(s.steps, other.steps)
}

// A family is a shape in each block of a cohort.
type family struct {
	shape
	class  *code.Class
	cohort *cohort.Cohort
	slope  cohort.Slope
	hull   span
}

func newFamily(s shape, class *code.Class, c *cohort.Cohort, slope cohort.Slope) *family {
	f := &family{shape: s, class: class, cohort: c, slope: slope, hull: s.span}
	for _, u := range f.unknowns(nil, 1) {
		f.hull = span{f.hull.start + min(0, u.factor*u.high), f.hull.end + max(0, u.factor*u.high)}
	}
	return f
}

// unknowns appends the counters of a family, those of its cohort first.
func (f *family) unknowns(list []unknown, sign int64) []unknown {
	for axis, a := range f.cohort.Axes {
		list = append(list, unknown{sign * f.slope[axis], 0, a.Extent - 1})
	}
	for _, s := range f.steps {
		list = append(list, unknown{sign * s.stride, 0, s.count - 1})
	}
	return list
}

// count returns how many spans a family has.
func (f *family) count() float64 {
	count := float64(f.cohort.Size())
	for _, s := range f.steps {
		count *= float64(s.count)
	}
	return count
}

func (f *family) block(values []int64) kernel.Dim {
	var steps [cohort.Axes]int64
	copy(steps[:], values)
	return f.cohort.Block(steps)
}

// piece returns the span that some values of its counters select.
func (f *family) piece(values []int64, grid kernel.Dim) piece {
	start := f.start
	for i, u := range f.unknowns(nil, 1) {
		start += u.factor * values[i]
	}
	return piece{start, grid.Index(f.block(values)), int32(min(f.end-f.start, math.MaxInt32)), f.class.ID}
}

// meets returns overlapping spans of two families in different blocks.
func (f *family) meets(g *family, s *solver, grid kernel.Dim) (a, b piece, found bool) {
	var room [32]unknown
	unknowns := f.unknowns(room[:0], 1)
	second := len(unknowns)
	unknowns = g.unknowns(unknowns, -1)
	low, high := g.start-f.end+1, g.end-f.start-1
	if f.cohort.Origin != g.cohort.Origin {
		values, found := s.solve(unknowns, low, high)
		if !found {
			return a, b, false
		}
		return f.piece(values, grid), g.piece(values[second:], grid), true
	}
	// In one cohort, families that come near each other have the same slope. So only the
	// difference of the two blocks counts, and it is not 0 along some first axis.
	for axis, along := range f.cohort.Axes {
		unknowns[axis].low, unknowns[second+axis] = 1-along.Extent, unknown{}
	}
	for axis, along := range f.cohort.Axes {
		for _, side := range [2]unknown{{f.slope[axis], 1, along.Extent - 1}, {f.slope[axis], 1 - along.Extent, -1}} {
			unknowns[axis] = side
			if values, found := s.solve(unknowns, low, high); found {
				for i, difference := range values[:cohort.Axes] {
					values[i], values[second+i] = max(difference, 0), max(-difference, 0)
				}
				return f.piece(values, grid), g.piece(values[second:], grid), true
			}
		}
		unknowns[axis] = unknown{}
	}
	return a, b, false
}

// expand appends each span of a family.
func (f *family) expand(pieces []piece, grid kernel.Dim) []piece {
	unknowns := f.unknowns(nil, 1)
	values := make([]int64, len(unknowns))
	for start := f.start; ; {
		pieces = appendPiece(pieces, span{start, start + f.end - f.start}, grid.Index(f.block(values)), f.class)
		i := len(values) - 1
		for ; i >= 0 && values[i] == unknowns[i].high; i-- {
			start, values[i] = start-unknowns[i].factor*values[i], 0
		}
		if i < 0 {
			return pieces
		}
		start, values[i] = start+unknowns[i].factor, values[i]+1
	}
}
