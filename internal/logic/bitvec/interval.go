package bitvec

import (
	"math"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An Interval is the integers from Low to High, both included.
type Interval struct{ Low, High int64 }

// Everything stands for an interval whose ends are not known.
var Everything = Interval{math.MinInt64, math.MaxInt64}

// Contains tells whether n is in s.
func (s Interval) Contains(n int64) bool { return s.Low <= n && n <= s.High }

// Meets tells whether two intervals have a number in common.
func (s Interval) Meets(o Interval) bool { return s.Low <= o.High && o.Low <= s.High }

// Hull returns the least interval that has both.
func (s Interval) Hull(o Interval) Interval { return Interval{min(s.Low, o.Low), max(s.High, o.High)} }

func (s Interval) plus(o Interval) Interval {
	low, high := s.Low+o.Low, s.High+o.High
	if s == Everything || o == Everything || (low < s.Low) != (o.Low < 0) || (high < s.High) != (o.High < 0) {
		return Everything
	}
	return Interval{low, high}
}

func (s Interval) times(k int64) Interval {
	low, high := s.Low*k, s.High*k
	switch {
	case k == 0:
		return Interval{}
	case s == Everything || s.Low == math.MinInt64 || k == math.MinInt64 || low/k != s.Low || high/k != s.High:
		return Everything
	}
	return Interval{min(low, high), max(low, high)}
}

// limits returns the values of a type. Those of an unsigned I64 do not fit, and are Everything.
func limits(t kernel.Type, signed bool) Interval {
	switch {
	case t == kernel.I64:
		return Everything
	case signed:
		return Interval{-1 << (t.Bits() - 1), 1<<(t.Bits()-1) - 1}
	}
	return Interval{0, int64(t.Mask())}
}

// window moves an interval by a multiple of 2^width into the values of a type. If it
// does not fit there, the result is all those values, and false.
func (s Interval) window(t kernel.Type, signed bool) (Interval, bool) {
	all := limits(t, signed)
	if s == Everything || t == kernel.I64 && !signed && s.Low < 0 {
		return all, false
	}
	low := int64(uint64(s.Low) & t.Mask())
	if signed {
		low = t.Signed(uint64(low))
	}
	if uint64(s.High-s.Low) > uint64(all.High-low) {
		return all, false
	}
	return Interval{low, low + (s.High - s.Low)}, true
}

// normal chooses the representatives of a term's values: signed ones if they lie together.
func (s Interval) normal(t kernel.Type) Interval {
	if t == kernel.Pred {
		s, _ = s.window(t, false)
		return s
	}
	if signed, ok := s.window(t, true); ok {
		return signed
	}
	if unsigned, ok := s.window(t, false); ok {
		return unsigned
	}
	return limits(t, true)
}

// Signed returns bounds on x as a signed number.
func (b *Table) Signed(x Term) Interval {
	s, _ := b.nodes[x].span.window(b.Type(x), true)
	return s
}

// Unsigned returns bounds on x as an unsigned number, or Everything if those do not fit.
func (b *Table) Unsigned(x Term) Interval {
	s, _ := b.nodes[x].span.window(b.Type(x), false)
	return s
}

func (b *Table) view(x Term, signed bool) Interval {
	if signed {
		return b.Signed(x)
	}
	return b.Unsigned(x)
}

// bounds works out the interval of a new term, and the bits that it can have.
func (b *Table) bounds(s *shape) (Interval, uint64) {
	t, all := s.Type, ^uint64(0)
	if s.Op == opConst {
		return Interval{int64(s.value), int64(s.value)}, s.value
	}
	x, y, z := s.args[0], s.args[1], s.args[2]
	onesX, onesY := b.nodes[x].ones, b.nodes[y].ones
	switch s.Op {
	case opSum:
		return b.spanOf(b.sums[s.value], 0), b.onesOf(t, b.sums[s.value], 0)
	case opOffset:
		var one [1]Addend
		addends := b.addends(x, &one)
		return b.spanOf(addends, t.Signed(s.value)), b.onesOf(t, addends, s.value)
	case opElement:
		return b.arrays[s.value].Span, all
	case kernel.Select:
		return b.nodes[y].span.Hull(b.nodes[z].span), onesY | b.nodes[z].ones
	case kernel.And:
		return Everything, onesX & onesY
	case kernel.Or, kernel.Xor:
		return Everything, onesX | onesY
	case kernel.ZeroExtend:
		if t.Bits() < s.From.Bits() {
			return b.nodes[x].span, onesX
		}
		return b.Unsigned(x), onesX
	case kernel.SignExtend:
		return b.Signed(x), all << bits.TrailingZeros64(onesX)
	case kernel.PopCount:
		return Interval{0, int64(bits.OnesCount64(onesX))}, all
	case kernel.LeadingZeros:
		return Interval{int64(t.Bits() - bits.Len64(onesX)), int64(t.Bits())}, all
	case kernel.Mul:
		sx, sy := b.nodes[x].span, b.nodes[y].span
		return sx.times(sy.Low).Hull(sx.times(sy.High)), all << (bits.TrailingZeros64(onesX) + bits.TrailingZeros64(onesY))
	case kernel.SMin, kernel.SMax, kernel.UMin, kernel.UMax:
		return b.extremeBounds(s.Op, x, y), onesX | onesY
	case kernel.LShr:
		if count, ok := b.Value(y); ok {
			return b.quotientBounds(kernel.UDiv, x, b.Const(t, 1<<count)), onesX >> count
		}
		return Everything, 1<<bits.Len64(onesX) - 1
	case kernel.AShr:
		sx := b.Signed(x)
		if count, ok := b.Value(y); ok {
			return Interval{sx.Low >> count, sx.High >> count}, all
		}
		return sx.Hull(Interval{}), all
	case kernel.UDiv, kernel.URem, kernel.SDiv, kernel.SRem:
		return b.quotientBounds(s.Op, x, y), all
	case kernel.UMulHigh:
		if t != kernel.I64 {
			return Interval{0, int64(uint64(b.Unsigned(x).High) * uint64(b.Unsigned(y).High) >> t.Bits())}, all
		}
	}
	return Everything, all
}

func (b *Table) extremeBounds(op kernel.Op, x, y Term) Interval {
	signed := op == kernel.SMin || op == kernel.SMax
	sx, sy := b.view(x, signed), b.view(y, signed)
	switch {
	case !signed && op == kernel.UMin && max(sx.Low, sy.Low) >= 0:
		return Interval{max(0, min(sx.Low, sy.Low)), min(sx.High, sy.High)}
	case !signed && min(sx.Low, sy.Low) < 0:
		return Everything
	case op == kernel.SMin:
		return Interval{min(sx.Low, sy.Low), min(sx.High, sy.High)}
	}
	return Interval{max(sx.Low, sy.Low), max(sx.High, sy.High)}
}

// quotientBounds covers a divisor of zero too, which gives 0.
func (b *Table) quotientBounds(op kernel.Op, x, y Term) Interval {
	signed := op == kernel.SDiv || op == kernel.SRem
	sx, sy := b.view(x, signed), b.view(y, signed)
	switch {
	case sy.Low < 0:
		return Everything
	case op == kernel.URem && sx.Low < 0:
		return Interval{0, max(sy.High-1, 0)}
	case op == kernel.URem || op == kernel.SRem:
		most := max(sy.High-1, 0)
		return Interval{max(min(sx.Low, 0), -most), min(max(sx.High, 0), most)}
	case !signed && sx.Low < 0:
		return Everything
	case sy.Low == 0:
		return sx.Hull(Interval{})
	}
	return Interval{min(sx.Low/sy.Low, sx.Low/sy.High), max(sx.High/sy.Low, sx.High/sy.High)}
}

// spanOf bounds a sum of representatives, as an integer that does not wrap.
func (b *Table) spanOf(addends []Addend, constant int64) Interval {
	span := Interval{constant, constant}
	for _, a := range addends {
		span = span.plus(b.nodes[a.Term].span.times(a.Factor))
	}
	return span
}

func (b *Table) onesOf(t kernel.Type, addends []Addend, constant uint64) uint64 {
	ones, disjoint := b.fields(t, addends, constant)
	if disjoint {
		return ones
	}
	return ^uint64(0) << bits.TrailingZeros64(ones)
}

// fields returns the bits that any addend of a sum can have, and tells whether no two
// addends share a bit. Such a sum is a concatenation.
func (b *Table) fields(t kernel.Type, addends []Addend, constant uint64) (ones uint64, disjoint bool) {
	ones, disjoint = constant, true
	for _, a := range addends {
		field := b.field(t, a)
		disjoint = disjoint && ones&field == 0
		ones |= field
	}
	return ones, disjoint
}

// field returns the bits that an addend can have.
func (b *Table) field(t kernel.Type, a Addend) uint64 {
	factor, ones := uint64(a.Factor)&t.Mask(), b.nodes[a.Term].ones
	if ones == 1 || factor&(factor-1) == 0 {
		return ones * factor & t.Mask()
	}
	field := ^uint64(0) << (bits.TrailingZeros64(ones) + bits.TrailingZeros64(factor))
	if span := b.nodes[a.Term].span.times(a.Factor); span.Low >= 0 {
		field &= 1<<bits.Len64(uint64(span.High)) - 1
	}
	return field & t.Mask()
}
