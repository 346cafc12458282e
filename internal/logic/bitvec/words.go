package bitvec

import (
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// A word is the bits of a number in a circuit, the lowest first.
type word []gates.Lit

func constantWord(value uint64, width int) word {
	w := make(word, width)
	for i := range w {
		w[i] = gates.Const(value>>i&1 != 0)
	}
	return w
}

func (w word) sign() gates.Lit { return w[len(w)-1] }

// resized cuts a word, or extends it by zeros or by its sign.
func (w word) resized(width int, signed bool) word {
	out := make(word, width)
	for i := copy(out, w); signed && i < width; i++ {
		out[i] = w.sign()
	}
	return out
}

func (w word) inverted() word {
	out := make(word, len(w))
	for i, bit := range w {
		out[i] = bit.Not()
	}
	return out
}

func (w word) shiftedLeft(count int) word {
	out := make(word, len(w))
	copy(out[min(count, len(w)):], w)
	return out
}

func (w word) reversed() word {
	out := slices.Clone(w)
	slices.Reverse(out)
	return out
}

// An alu builds the circuits of integer arithmetic.
type alu struct{ *gates.Circuit }

func (c alu) xor(x, y gates.Lit) gates.Lit { return c.mux(x, y.Not(), y) }

func (c alu) mux(cond, x, y gates.Lit) gates.Lit {
	if x == y {
		return x
	}
	return c.Or(c.And(cond, x), c.And(cond.Not(), y))
}

func (c alu) each(x, y word, gate func(x, y gates.Lit) gates.Lit) word {
	out := make(word, len(x))
	for i := range out {
		out[i] = gate(x[i], y[i])
	}
	return out
}

func (c alu) choose(cond gates.Lit, x, y word) word {
	return c.each(x, y, func(x, y gates.Lit) gates.Lit { return c.mux(cond, x, y) })
}

func (c alu) add(x, y word, carry gates.Lit) word {
	return c.each(x, y, func(x, y gates.Lit) gates.Lit {
		half := c.xor(x, y)
		sum := c.xor(half, carry)
		carry = c.Or(c.And(x, y), c.And(half, carry))
		return sum
	})
}

func (c alu) subtract(x, y word) word { return c.add(x, y.inverted(), gates.True) }

func (c alu) negateIf(cond gates.Lit, x word) word {
	return c.choose(cond, c.subtract(make(word, len(x)), x), x)
}

// addMultiple returns sum + factor*x, with a subtraction for each run of ones in the factor.
func (c alu) addMultiple(sum, x word, factor uint64) word {
	for factor != 0 && bits.TrailingZeros64(factor) < len(sum) {
		at := bits.TrailingZeros64(factor)
		if factor>>at&3 == 3 {
			sum, factor = c.subtract(sum, x.shiftedLeft(at)), factor+1<<at
		} else {
			sum, factor = c.add(sum, x.shiftedLeft(at), gates.False), factor-1<<at
		}
	}
	return sum
}

func (c alu) multiply(x, y word) word {
	product := make(word, len(x))
	for i, bit := range y {
		product = c.add(product, c.choose(bit, x.shiftedLeft(i), make(word, len(x))), gates.False)
	}
	return product
}

// divide is long division of unsigned numbers. A divisor of zero gives zeros.
func (c alu) divide(x, y word) (quotient, remainder word) {
	width := len(y)
	for width > 0 && y[width-1] == gates.False {
		width--
	}
	divisor, rest := y.resized(width+1, false), make(word, width+1)
	quotient = make(word, len(x))
	for i := len(x) - 1; i >= 0; i-- {
		rest = rest.shiftedLeft(1)
		rest[0] = x[i]
		quotient[i] = c.less(rest, divisor, false).Not()
		rest = c.choose(quotient[i], c.subtract(rest, divisor), rest)
		rest[width] = gates.False
	}
	zeros, nonzero := make(word, len(x)), c.Any(y...)
	return c.choose(nonzero, quotient, zeros), c.choose(nonzero, rest.resized(len(x), false), zeros)
}

func (c alu) equal(x, y word) gates.Lit { return c.Any(c.each(x, y, c.xor)...).Not() }

func (c alu) less(x, y word, signed bool) gates.Lit {
	less := gates.False
	for i := range x {
		p, q := x[i], y[i]
		if signed && i == len(x)-1 {
			p, q = q, p
		}
		less = c.Or(c.And(p.Not(), q), c.And(c.Or(p.Not(), q), less))
	}
	return less
}

// shiftRight fills with one bit. A count of the width or more leaves only that.
func (c alu) shiftRight(x, count word, fill gates.Lit) word {
	for i, bit := range count {
		moved := make(word, len(x))
		for j := range moved {
			if moved[j] = fill; i < 8 && j+1<<i < len(x) {
				moved[j] = x[j+1<<i]
			}
		}
		x = c.choose(bit, moved, x)
	}
	return x
}

func (c alu) popCount(x word) word {
	if len(x) == 1 {
		return x
	}
	width := bits.Len(uint(len(x)))
	return c.add(c.popCount(x[:len(x)/2]).resized(width, false), c.popCount(x[len(x)/2:]).resized(width, false), gates.False)
}

func (c alu) leadingZeros(x word) word {
	count := constantWord(uint64(len(x)), len(x))
	for i, bit := range x {
		count = c.choose(bit, constantWord(uint64(len(x)-1-i), len(x)), count)
	}
	return count
}

func (c alu) value(w word) uint64 {
	var value uint64
	for i, bit := range w {
		if c.Value(bit) {
			value |= 1 << i
		}
	}
	return value
}
