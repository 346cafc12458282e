package lanes

import (
	"math"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// slopeRules give the slope of a result, and shrink the box until that is right for all of it.
type slopeRules struct {
	box    *cohort.Box
	active Mask
}

func (r slopeRules) apply(a kernel.Arithmetic, x, y, z *Value) *cohort.Slope {
	t := a.Type
	switch a.Op {
	case kernel.Add:
		return cohort.Combine(t, x.Slope, 1, y.Slope, 1)
	case kernel.Sub:
		return cohort.Combine(t, x.Slope, 1, y.Slope, -1)
	case kernel.ZeroExtend, kernel.SignExtend:
		if t.Bits() > a.From.Bits() {
			r.keepFromWrapping(a.From, x, a.Op == kernel.SignExtend)
		}
		return cohort.Combine(t, x.Slope, 1, nil, 0)
	case kernel.Eq, kernel.Ne, kernel.SLess, kernel.SLessEq, kernel.ULess, kernel.ULessEq:
		r.keepOutcome(a.Op, t, x, y)
		return nil
	case kernel.SMin, kernel.SMax, kernel.UMin, kernel.UMax:
		return r.extreme(a, x, y)
	case kernel.Mul, kernel.And, kernel.Or, kernel.Xor:
		if r.box.Live(x.Slope) == nil {
			x, y = y, x
		}
	}
	if a.Op == kernel.Or || a.Op == kernel.Xor {
		return r.bitwise(a, x, y)
	}
	r.box.Flatten(y.Slope)
	if k, ok := y.Same(r.active); ok {
		if slope, ok := r.byConstant(a.Op, t, x, k.Bits); ok {
			return slope
		}
	}
	r.box.Flatten(x.Slope)
	r.box.Flatten(z.Slope)
	return nil
}

func (r slopeRules) byConstant(op kernel.Op, t kernel.Type, x *Value, k uint64) (*cohort.Slope, bool) {
	switch op {
	case kernel.Mul:
		return cohort.Combine(t, x.Slope, int64(k), nil, 0), true
	case kernel.Shl:
		return cohort.Combine(t, x.Slope, 1<<k, nil, 0), true
	case kernel.And:
		// Each run of ones in k keeps the difference of two remainders.
		var slope *cohort.Slope
		for edges := (k ^ k<<1) &^ 1; edges != 0; edges &= edges - 1 {
			at := bits.TrailingZeros64(edges)
			slope = cohort.Combine(t, slope, 1, r.lowBits(t, x, at), 1-2*int64(k>>at&1))
		}
		return cohort.Combine(t, slope, 1, x.Slope, int64(k>>63)), true
	case kernel.LShr, kernel.AShr:
		if k > 60 {
			return nil, false
		}
		r.keepFromWrapping(t, x, op == kernel.AShr)
		quotient, _ := r.divide(x, 1<<k)
		return quotient, true
	case kernel.UDiv, kernel.URem, kernel.SDiv, kernel.SRem:
		if least, _ := r.extent(t, x, true); t.Signed(k) <= 0 || least < 0 && (op == kernel.SDiv || op == kernel.SRem) {
			return nil, false
		} else if least >= 0 {
			r.box.Confine(x.Slope, uint64(least), math.MaxUint64)
		}
		r.keepFromWrapping(t, x, op == kernel.SDiv || op == kernel.SRem)
		quotient, remainder := r.divide(x, k)
		if op == kernel.UDiv || op == kernel.SDiv {
			return quotient, true
		}
		return remainder, true
	}
	return nil, false
}

// lowBits returns the slope of the lowest n bits of x.
func (r slopeRules) lowBits(t kernel.Type, x *Value, n int) *cohort.Slope {
	if n >= t.Bits() {
		return x.Slope
	} else if n > 60 {
		r.box.Flatten(x.Slope)
		return nil
	}
	_, remainder := r.divide(x, 1<<n)
	return remainder
}

func (r slopeRules) divide(x *Value, d uint64) (quotient, remainder *cohort.Slope) {
	least, most := d, uint64(0)
	for lane := range r.active.Each {
		rest := x.Bits(lane) % d
		least, most = min(least, rest), max(most, rest)
	}
	return r.box.Divide(x.Slope, int64(d), int64(least), int64(most))
}

// bitwise handles Or and Xor, which are sums if the bits that change in one operand are zeros in the other.
func (r slopeRules) bitwise(a kernel.Arithmetic, x, y *Value) *cohort.Slope {
	t := a.Type
	if k, ok := y.Same(r.active); ok && a.Op == kernel.Xor && k.Bits == t.Mask() && y.Slope == nil {
		return cohort.Combine(t, x.Slope, -1, nil, 0)
	}
	if r.possibleOnes(t, x)&r.possibleOnes(t, y) == 0 {
		return cohort.Combine(t, x.Slope, 1, y.Slope, 1)
	}
	r.box.Flatten(y.Slope)
	var low cohort.Slope
	for i := range low {
		low[i] = x.Slope.At(i) & (1<<bits.Len64(r.possibleOnes(t, y)) - 1)
	}
	r.box.Flatten(&low)
	return x.Slope
}

// possibleOnes returns the bits that v can have anywhere in the box.
func (r slopeRules) possibleOnes(t kernel.Type, v *Value) uint64 {
	var ones, steps uint64
	for lane := range r.active.Each {
		ones |= v.Bits(lane)
	}
	slope := r.box.Live(v.Slope)
	if slope == nil {
		return ones
	}
	for _, gain := range slope {
		steps |= uint64(gain)
	}
	changing := t.Mask() &^ (steps&-steps - 1)
	least, most := r.extent(t, v, true)
	if down, up, ok := r.box.Reach(slope); ok && least >= down && moderate(most) {
		changing &= 1<<bits.Len64(uint64(most+up)) - 1
	}
	return ones | changing
}

// extent returns the least and the greatest of the active lanes.
func (r slopeRules) extent(t kernel.Type, v *Value, signed bool) (least, most int64) {
	least, most = math.MaxInt64, math.MinInt64
	for lane := range r.active.Each {
		n := integer(t, v.Bits(lane), signed)
		least, most = min(least, n), max(most, n)
	}
	return least, most
}

func (r slopeRules) keepFromWrapping(t kernel.Type, v *Value, signed bool) {
	if v.Slope == nil {
		return
	}
	var bias uint64 // makes signed numbers unsigned, in the same order
	if signed {
		bias = 1 << (t.Bits() - 1)
	}
	least, most := t.Mask(), uint64(0)
	for lane := range r.active.Each {
		least, most = min(least, v.Bits(lane)^bias), max(most, v.Bits(lane)^bias)
	}
	r.box.Confine(v.Slope, least, t.Mask()-most)
}

// keepOutcome shrinks the box until a comparison comes out the same all over it.
func (r slopeRules) keepOutcome(op kernel.Op, t kernel.Type, x, y *Value) {
	signed := op != kernel.ULess && op != kernel.ULessEq
	r.keepFromWrapping(t, x, signed)
	r.keepFromWrapping(t, y, signed)
	slope := r.box.Live(cohort.Combine(kernel.I64, x.Slope, 1, y.Slope, -1))
	if slope == nil {
		return
	}
	var grain int64
	for i, gain := range slope {
		if grain = bitvec.GCD(grain, gain); !moderate(x.Slope.At(i)) || !moderate(y.Slope.At(i)) {
			r.box.Flatten(slope)
			return
		}
	}
	less := kernel.Arithmetic{Op: kernel.ULess, Type: t}
	if signed {
		less.Op = kernel.SLess
	}
	down, up := uint64(math.MaxUint64), uint64(math.MaxUint64)
	equality, orEqual := op == kernel.Eq || op == kernel.Ne, kernel.Truth(op == kernel.SLessEq || op == kernel.ULessEq)
	for lane := range r.active.Each {
		p, q := x.Bits(lane), y.Bits(lane)
		switch gap := (p - q) & t.Mask(); {
		case gap == 0 && equality:
			down, up = 0, 0
		case gap == 0 && orEqual == 1:
			up = 0
		case gap == 0:
			down = 0
		case less.Eval(p, q, 0) != 0:
			if gap = -gap & t.Mask(); !equality || gap%uint64(grain) == 0 {
				up = min(up, gap-1+orEqual)
			}
		case !equality:
			down = min(down, gap-orEqual)
		case gap%uint64(grain) == 0:
			down = min(down, gap-1)
		}
	}
	r.box.Confine(slope, down, up)
}

func (r slopeRules) extreme(a kernel.Arithmetic, x, y *Value) *cohort.Slope {
	less := kernel.Arithmetic{Op: kernel.ULess, Type: a.Type}
	if a.Op == kernel.SMin || a.Op == kernel.SMax {
		less.Op = kernel.SLess
	}
	r.keepOutcome(less.Op, a.Type, x, y)
	var first Mask
	for lane := range r.active.Each {
		if (less.Eval(x.Bits(lane), y.Bits(lane), 0) != 0) == (a.Op == kernel.SMin || a.Op == kernel.UMin) {
			first |= Only(lane)
		}
	}
	switch first {
	case r.active:
		return x.Slope
	case 0:
		return y.Slope
	}
	return r.box.Unify(x.Slope, y.Slope)
}
