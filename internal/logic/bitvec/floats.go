package bitvec

import (
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// An fpu builds the circuits of the floating-point operations that round nothing: those that
// clamp a value and turn it into an index. The others stay uninterpreted.
type fpu struct {
	alu
	fractionBits int
}

func newFPU(c alu, t kernel.Type) fpu {
	return fpu{c, map[kernel.Type]int{kernel.F16: 10, kernel.BF16: 7, kernel.F32: 23, kernel.F64: 52}[t]}
}

func (f fpu) exponent(x word) word { return x[f.fractionBits : len(x)-1] }

func magnitude(x word) word { return x[:len(x)-1] }

func (f fpu) isNaN(x word) gates.Lit {
	return f.And(f.All(f.exponent(x)...), f.Any(x[:f.fractionBits]...))
}

func (f fpu) unordered(x, y word) gates.Lit { return f.Or(f.isNaN(x), f.isNaN(y)) }

func (f fpu) bothZero(x, y word) gates.Lit {
	return f.Or(f.Any(magnitude(x)...), f.Any(magnitude(y)...)).Not()
}

// before orders numbers, with -0 before +0.
func (f fpu) before(x, y word) gates.Lit {
	return f.mux(x.sign(),
		f.Or(y.sign().Not(), f.less(magnitude(y), magnitude(x), false)),
		f.And(y.sign().Not(), f.less(magnitude(x), magnitude(y), false)))
}

func (f fpu) compare(op kernel.Op, x, y word) gates.Lit {
	ordered, zeros := f.unordered(x, y).Not(), f.bothZero(x, y)
	switch op {
	case kernel.FEq:
		return f.And(ordered, f.Or(zeros, f.equal(x, y)))
	case kernel.FLess:
		return f.All(ordered, zeros.Not(), f.before(x, y))
	case kernel.FLessEq:
		return f.And(ordered, f.Or(zeros, f.before(y, x).Not()))
	}
	return ordered.Not()
}

// extreme returns the lesser or the greater of two floats. For two NaNs it returns nan.
func (f fpu) extreme(least bool, x, y, nan word) word {
	first := f.before(x, y)
	if !least {
		first = first.Not()
	}
	return f.choose(f.isNaN(x), f.choose(f.isNaN(y), nan, y), f.choose(f.Or(f.isNaN(y), first), x, y))
}

// truncate converts to an integer, toward zero. It saturates, and takes a NaN to 0.
func (f fpu) truncate(x word, width int, signed bool) word {
	exponent := f.exponent(x).resized(16, false)
	bias := uint64(1)<<(len(f.exponent(x))-1) - 1
	// The significand starts with its leading one at the result's top bit, and moves down.
	significand := append(append(make(word, width), x[:f.fractionBits]...), gates.True)
	significand = significand[len(significand)-width:]
	top := constantWord(bias+uint64(width)-1, 16)
	whole := f.shiftRight(significand, f.subtract(top, exponent), gates.False)
	zeros := make(word, width)
	whole = f.choose(f.less(exponent, constantWord(bias, 16), false), zeros, whole)
	huge := f.Or(f.less(top, exponent, false), f.All(f.exponent(x)...))
	if !signed {
		return f.choose(f.Or(f.isNaN(x), x.sign()), zeros, f.choose(huge, zeros.inverted(), whole))
	}
	least := constantWord(1<<(width-1), width)
	limit := f.choose(x.sign(), least, least.inverted())
	return f.choose(f.isNaN(x), zeros, f.choose(f.Or(huge, whole.sign()), limit, f.negateIf(x.sign(), whole)))
}
