package bitvec

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/gates"
)

// A blaster turns terms into a circuit. Elements of arrays and rounded arithmetic become free
// bits, about which the Solver adds lemmas when a solution gets them wrong.
type blaster struct {
	alu
	table *Table
	words map[Term]word

	variables, elements, uninterpreted []Term
}

func (c *blaster) condition(x Term) gates.Lit { return c.word(x)[0] }

func (c *blaster) word(x Term) word {
	if w, ok := c.words[x]; ok {
		return w
	}
	n := c.table.nodes[x]
	// The bits above those that the interval needs repeat the sign.
	width, signed := neededBits(n.span, n.result)
	w := c.build(x, &n, width).resized(width, false).resized(n.result.Bits(), signed)
	for i := range w {
		if n.ones>>i&1 == 0 {
			w[i] = gates.False
		}
	}
	if n.Op == opVariable || n.Op == opElement {
		c.requireWithin(w, n.span)
	}
	c.words[x] = w
	return w
}

func neededBits(span Interval, t kernel.Type) (width int, signed bool) {
	if span.Low >= 0 {
		return max(1, bits.Len64(uint64(span.High))), false
	}
	return min(t.Bits(), 1+max(bits.Len64(uint64(^span.Low)), bits.Len64(uint64(max(span.High, 0))))), true
}

func (c *blaster) requireWithin(w word, span Interval) {
	c.Require(c.less(w, constantWord(uint64(span.Low), len(w)), span.Low < 0).Not())
	c.Require(c.less(constantWord(uint64(span.High), len(w)), w, span.Low < 0).Not())
}

func (c *blaster) free(width int) word {
	w := make(word, width)
	for i := range w {
		w[i] = c.Variable()
	}
	return w
}

// build returns at least the lowest width bits of a term.
func (c *blaster) build(term Term, n *node, width int) word {
	var args [3]word
	for i, arg := range n.args[:n.arity] {
		args[i] = c.word(arg)
	}
	x, y := args[0], args[1]
	switch n.Op {
	case opConst:
		return constantWord(n.value, width)
	case opVariable:
		c.variables = append(c.variables, term)
		return c.free(width)
	case opElement:
		c.elements = append(c.elements, term)
		return c.free(width)
	case opOffset:
		return c.add(x[:width], constantWord(n.value, width), gates.False)
	case opSum:
		sum := make(word, width)
		for _, a := range c.table.sums[n.value] {
			sum = c.addMultiple(sum, c.word(a.Term)[:width], uint64(a.Factor))
		}
		return sum
	case kernel.Select:
		return c.choose(x[0], y[:width], args[2][:width])
	case kernel.Mul:
		return c.multiply(x[:width], y[:width])
	case kernel.ZeroExtend, kernel.SignExtend:
		return x.resized(width, n.Op == kernel.SignExtend)
	case kernel.FEq, kernel.FLess, kernel.FLessEq, kernel.FUnordered:
		return word{newFPU(c.alu, n.Type).compare(n.Op, x, y)}
	case kernel.FMin, kernel.FMax:
		nan := constantWord(n.Eval(n.Type.Mask(), n.Type.Mask(), 0), len(x))
		return newFPU(c.alu, n.Type).extreme(n.Op == kernel.FMin, x, y, nan)
	case kernel.FloatToSInt, kernel.FloatToUInt:
		if n.Round == kernel.TowardZero {
			return newFPU(c.alu, n.From).truncate(x, n.Type.Bits(), n.Op == kernel.FloatToSInt)
		}
	}
	if w := c.integerOperation(n.Op, x, y); w != nil {
		return w
	}
	c.uninterpreted = append(c.uninterpreted, term)
	return c.free(width)
}

func (c *blaster) integerOperation(op kernel.Op, x, y word) word {
	switch op {
	case kernel.And:
		return c.each(x, y, c.And)
	case kernel.Or:
		return c.each(x, y, c.Or)
	case kernel.Xor:
		return c.each(x, y, c.xor)
	case kernel.Eq:
		return word{c.equal(x, y)}
	case kernel.SLess, kernel.ULess:
		return word{c.less(x, y, op == kernel.SLess)}
	case kernel.SMin, kernel.UMin:
		return c.choose(c.less(x, y, op == kernel.SMin), x, y)
	case kernel.SMax, kernel.UMax:
		return c.choose(c.less(x, y, op == kernel.SMax), y, x)
	case kernel.Shl:
		return c.shiftRight(x.reversed(), y, gates.False).reversed()
	case kernel.LShr:
		return c.shiftRight(x, y, gates.False)
	case kernel.AShr:
		return c.shiftRight(x, y, x.sign())
	case kernel.SMulHigh, kernel.UMulHigh:
		signed := op == kernel.SMulHigh
		return c.multiply(x.resized(2*len(x), signed), y.resized(2*len(x), signed))[len(x):]
	case kernel.UDiv:
		quotient, _ := c.divide(x, y)
		return quotient
	case kernel.URem:
		_, remainder := c.divide(x, y)
		return remainder
	case kernel.SDiv:
		quotient, _ := c.divide(c.negateIf(x.sign(), x), c.negateIf(y.sign(), y))
		return c.negateIf(c.xor(x.sign(), y.sign()), quotient)
	case kernel.SRem:
		_, remainder := c.divide(c.negateIf(x.sign(), x), c.negateIf(y.sign(), y))
		return c.negateIf(x.sign(), remainder)
	case kernel.PopCount:
		return c.popCount(x)
	case kernel.LeadingZeros:
		return c.leadingZeros(x)
	case kernel.ReverseBits:
		return x.reversed()
	}
	return nil
}
