package bitvec

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An Array is a row of unknown numbers, with an element at every index. Tables may share one.
type Array struct {
	Type kernel.Type
	// Span has the representative of each element, as a variable's has.
	Span Interval
	// One, if it is not 0, is the bits of the number 1, for elements that are floats.
	One uint64
	// Distinct says that no two elements are equal, and Sorted that none is less than the one before.
	Distinct, Sorted bool
	// Given, if it is not nil, returns the elements that are known.
	Given func(index int64) (value uint64, ok bool)
	// GivenAt lists their indices, in rising order.
	GivenAt []int64
}

func (a *Array) given(index int64) (uint64, bool) {
	if a.Given == nil {
		return 0, false
	}
	return a.Given(index)
}

// signed tells how elements compare.
func (a *Array) signed() bool { return a.Span.Low < 0 }

func (a *Array) number(value uint64) int64 {
	if a.signed() {
		return a.Type.Signed(value)
	}
	return int64(value)
}

// Element returns the element of an array at an index of 64 bits.
func (b *Table) Element(a *Array, index Term) Term {
	if at, ok := b.Value(index); ok {
		if value, ok := a.given(int64(at)); ok {
			return b.Const(a.Type, value)
		}
	}
	s := shape{Arithmetic: kernel.Arithmetic{Op: opElement, Type: a.Type}, args: [3]Term{index}, value: uint64(indexOf(&b.arrays, a))}
	return b.intern(s, 1)
}

// A row is the elements of one array that a model has fixed so far.
type row struct {
	array   *Array
	values  map[int64]uint64
	indices []int64         // of a sorted array, in rising order
	used    map[uint64]bool // of a distinct array
}

func newRow(a *Array) *row {
	r := &row{array: a, values: map[int64]uint64{}, used: map[uint64]bool{}}
	if a.Sorted || a.Distinct {
		for _, index := range a.GivenAt {
			value, _ := a.given(index)
			r.set(index, value)
		}
	}
	return r
}

func (r *row) set(index int64, value uint64) {
	if _, ok := r.values[index]; !ok && r.array.Sorted {
		at, _ := slices.BinarySearch(r.indices, index)
		r.indices = slices.Insert(r.indices, at, index)
	}
	if r.values[index] = value; r.array.Distinct {
		r.used[value] = true
	}
}

// fill fixes an element to the allowed value that is nearest to a wish. It fails if none is left.
func (r *row) fill(index int64, wish uint64) (uint64, bool) {
	a, span := r.array, r.array.Span
	if a.Sorted {
		at, _ := slices.BinarySearch(r.indices, index)
		if at > 0 {
			span.Low = max(span.Low, a.number(r.values[r.indices[at-1]]))
		}
		if at < len(r.indices) {
			span.High = min(span.High, a.number(r.values[r.indices[at]]))
		}
	}
	n := min(max(a.number(wish&a.Type.Mask()), span.Low), span.High)
	if a.Distinct {
		// Starting from the index finds a free value at once when a run reads the whole array.
		if count := uint64(span.High-span.Low) + 1; r.used[uint64(n)&a.Type.Mask()] && count != 0 {
			n = span.Low + int64(uint64(index)%count)
		}
		for start := n; r.used[uint64(n)&a.Type.Mask()]; {
			if n++; n > span.High {
				n = span.Low
			}
			if n == start {
				return 0, false
			}
		}
	}
	r.set(index, uint64(n)&a.Type.Mask())
	return r.values[index], true
}
