package bitvec

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Apply returns the result of any arithmetic of kernels but Function.
func (b *Table) Apply(a kernel.Arithmetic, args ...Term) Term {
	var terms [3]Term
	var values [3]uint64
	constant := true
	for i, arg := range args {
		value, ok := b.Value(arg)
		terms[i], values[i], constant = arg, value, constant && ok
	}
	x, y, z := terms[0], terms[1], terms[2]
	switch {
	case constant && a.Op.IsComparison():
		return Term(a.Eval(values[0], values[1], 0))
	case constant:
		return b.Const(a.Type, a.Eval(values[0], values[1], values[2]))
	case a.Type == kernel.Pred && (a.Op == kernel.And || a.Op == kernel.Or || a.Op == kernel.Xor):
		return b.connective(a.Op, x, y)
	}
	switch a.Op {
	case kernel.Move:
		return x
	case kernel.Select:
		return b.Select(x, y, z)
	case kernel.Add:
		return b.Add(x, y)
	case kernel.Sub:
		return b.Sub(x, y)
	case kernel.Eq:
		return b.Equal(x, y)
	case kernel.Ne:
		return b.Not(b.Equal(x, y))
	case kernel.SLess, kernel.ULess:
		return b.Less(x, y, a.Op == kernel.SLess)
	case kernel.SLessEq, kernel.ULessEq:
		return b.Not(b.Less(y, x, a.Op == kernel.SLessEq))
	case kernel.ZeroExtend, kernel.SignExtend:
		return b.Extend(x, a.Type, a.Op == kernel.SignExtend)
	case kernel.PopCount:
		return b.popCount(x)
	case kernel.Mul, kernel.And, kernel.Or, kernel.Xor:
		return b.commutative(a.Op, x, y)
	case kernel.SMin, kernel.SMax, kernel.UMin, kernel.UMax:
		return b.extreme(a.Op, x, y)
	case kernel.Shl, kernel.LShr, kernel.AShr:
		return b.shift(a.Op, x, y)
	case kernel.SDiv, kernel.UDiv, kernel.SRem, kernel.URem:
		return b.division(a.Op, x, y)
	case kernel.FAdd, kernel.FMul:
		return b.operation(a, min(x, y), max(x, y))
	}
	return b.operation(a, args...)
}

func (b *Table) binary(op kernel.Op, x, y Term) Term {
	return b.operation(kernel.Arithmetic{Op: op, Type: b.Type(x)}, x, y)
}

func (b *Table) connective(op kernel.Op, x, y Term) Term {
	switch op {
	case kernel.And:
		return b.And(x, y)
	case kernel.Or:
		return b.Or(x, y)
	}
	return b.Select(x, b.Not(y), y)
}

func (b *Table) commutative(op kernel.Op, x, y Term) Term {
	t := b.Type(x)
	if _, ok := b.Value(y); !ok {
		if _, ok := b.Value(x); ok || x > y {
			x, y = y, x
		}
	}
	value, isConst := b.Value(y)
	switch {
	case op == kernel.Mul && isConst:
		return b.Times(x, t.Signed(value))
	case op == kernel.Mul:
		return b.product(x, y)
	case op == kernel.And && isConst:
		return b.mask(x, value)
	case x == y && op != kernel.Xor:
		return x
	case x == y || op == kernel.And && b.nodes[x].ones&b.nodes[y].ones == 0:
		return b.Const(t, 0)
	case b.nodes[x].ones&b.nodes[y].ones == 0:
		return b.Add(x, y)
	case op == kernel.Xor && isConst && b.nodes[x].ones&^value == 0:
		return b.Sub(y, x)
	case op == kernel.Or && isConst && b.nodes[x].ones&^value == 0:
		return y
	}
	return b.binary(op, x, y)
}

// maxProducts bounds those that one product of sums is multiplied out to.
const maxProducts = 4

// product multiplies out short sums, so that row*n for neighbouring rows differs by a multiple of n.
func (b *Table) product(x, y Term) Term {
	xs, constX := b.linear(x)
	ys, constY := b.linear(y)
	if len(xs)*len(ys) > maxProducts {
		return b.binary(kernel.Mul, x, y)
	}
	sum := b.Plus(b.combine(x, constY, y, constX), -constX*constY)
	for _, p := range xs {
		for _, q := range ys {
			sum = b.combine(sum, 1, b.binary(kernel.Mul, min(p.Term, q.Term), max(p.Term, q.Term)), p.Factor*q.Factor)
		}
	}
	return sum
}

func (b *Table) extreme(op kernel.Op, x, y Term) Term {
	x, y = min(x, y), max(x, y)
	signed, least := op == kernel.SMin || op == kernel.SMax, op == kernel.SMin || op == kernel.UMin
	switch sx, sy := b.view(x, signed), b.view(y, signed); {
	case !signed && (sx.Low < 0 || sy.Low < 0):
	case x == y, least && sx.High <= sy.Low, !least && sx.Low >= sy.High:
		return x
	case least && sy.High <= sx.Low, !least && sy.Low >= sx.High:
		return y
	}
	return b.binary(op, x, y)
}

func (b *Table) shift(op kernel.Op, x, y Term) Term {
	t := b.Type(x)
	if op == kernel.AShr && b.Signed(x).Low >= 0 {
		op = kernel.LShr
	}
	count, isConst := b.Value(y)
	switch {
	case !isConst:
	case count == 0:
		return x
	case count >= uint64(t.Bits()) && op != kernel.AShr:
		return b.Const(t, 0)
	case op == kernel.Shl:
		return b.Times(x, 1<<count)
	case op == kernel.LShr && count < 63:
		if quotient, _, ok := b.divide(x, 1<<count); ok {
			return quotient
		}
	}
	return b.binary(op, x, y)
}

func (b *Table) division(op kernel.Op, x, y Term) Term {
	t := b.Type(x)
	if b.Signed(x).Low >= 0 && b.Signed(y).Low >= 0 {
		op = map[kernel.Op]kernel.Op{kernel.SDiv: kernel.UDiv, kernel.UDiv: kernel.UDiv, kernel.SRem: kernel.URem, kernel.URem: kernel.URem}[op]
	}
	d, isConst := b.Value(y)
	switch {
	case !isConst || op == kernel.SDiv || op == kernel.SRem || int64(d) <= 0:
		return b.binary(op, x, y)
	case d&(d-1) == 0 && op == kernel.URem:
		return b.mask(x, d-1)
	case d&(d-1) == 0:
		return b.shift(kernel.LShr, x, b.Const(t, uint64(bits.TrailingZeros64(d))))
	}
	quotient, remainder, ok := b.divide(x, int64(d))
	switch {
	case !ok:
		return b.binary(op, x, y)
	case op == kernel.UDiv:
		return quotient
	}
	return remainder
}
