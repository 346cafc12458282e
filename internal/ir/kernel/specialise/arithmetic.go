package specialise

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// arithmetic writes the expressions for operations on registers.
type arithmetic struct {
	*code
	memory *memory
}

var operators = map[kernel.Op]program.Op{
	kernel.Add: program.OpAdd, kernel.Sub: program.OpSub, kernel.Mul: program.OpMul, kernel.And: program.OpAnd, kernel.Or: program.OpOr,
	kernel.Xor: program.OpXor, kernel.SDiv: program.OpDiv, kernel.UDiv: program.OpDiv, kernel.SRem: program.OpRem, kernel.URem: program.OpRem,
	kernel.Shl: program.OpShl, kernel.LShr: program.OpShr, kernel.AShr: program.OpShr,
}

// unsignedOps has the operations for which the sign matters, and whether each is unsigned.
var unsignedOps = map[kernel.Op]bool{
	kernel.UMulHigh: true, kernel.UDiv: true, kernel.URem: true, kernel.LShr: true, kernel.UMin: true, kernel.UMax: true,
	kernel.ULess: true, kernel.ULessEq: true, kernel.PopCount: true, kernel.LeadingZeros: true, kernel.ReverseBits: true,
	kernel.SMulHigh: false, kernel.SDiv: false, kernel.SRem: false, kernel.AShr: false, kernel.SMin: false, kernel.SMax: false,
	kernel.SLess: false, kernel.SLessEq: false,
}

func (a arithmetic) compute(in *kernel.Instr) value {
	args := make([]value, len(in.Args), max(len(in.Args), 2))
	for i, x := range in.Args {
		args[i] = a.get(x, in.OperandType(i))
	}
	pointers := slices.ContainsFunc(in.Args, func(x kernel.Operand) bool { return a.body.fact(x).isPointer() })
	switch op := in.Op; {
	case op == kernel.Move:
		return args[0]
	case isInexact(op):
		return inexact(args...)
	case op == kernel.Select:
		t := machine(in.Type, a.unsigned[in.Dst[0]])
		if pointers || in.Type.IsFloat() {
			t = program.Long
		}
		return value{program.Select(args[0].Expr, args[1].as(t), args[2].as(t)), t}
	case pointers:
		return addresses(a).compute(in, args[0], args[:2][1])
	case op.IsConversion():
		return extend(in, args[0])
	}
	return a.integer(in, in.Op, a.anyUnsigned(in.Args), args[0], args[:2][1])
}

// inexact returns a value that depends on others, but is not computed.
func inexact(from ...value) value {
	e := &program.Expr{Op: program.OpFloat, Type: program.Long, X: program.Const(0), Y: program.Const(0)}
	for _, v := range from {
		if v.Op != program.OpConst && e.X.Op == program.OpConst {
			e.X = v.Expr
		} else if v.Op != program.OpConst {
			e = &program.Expr{Op: program.OpFloat, Type: program.Long, X: e, Y: v.Expr}
		}
	}
	return truth(e) // it is held as 0
}

func extend(in *kernel.Instr, x value) value {
	t := machine(in.From, in.Op == kernel.ZeroExtend)
	switch {
	case in.From == kernel.Pred && in.Op == kernel.SignExtend:
		return value{program.Binary(program.OpSub, program.Int, program.Const(0), x.Expr), program.Type{Bits: 8}}
	case in.Type.Bits() <= in.From.Bits():
		t = machine(in.Type, x.in.Unsigned)
	}
	if e := x.as(t); e != x.Expr {
		return value{e, t}
	}
	return x
}

// integer computes op in the type of an instruction. Where the sign makes no difference, unsigned chooses it.
func (a arithmetic) integer(in *kernel.Instr, op kernel.Op, unsigned bool, first, second value) value {
	if required, ok := unsignedOps[op]; ok {
		unsigned = required
	}
	t := machine(in.Type, unsigned)
	x := value{first.as(t), t}
	if op >= kernel.PopCount && op <= kernel.ReverseBits {
		return a.bits(op, x)
	}
	y := value{second.as(t), t}
	less := func(x, y value) *program.Expr { return program.Binary(program.OpLess, t, x.Expr, y.Expr) }
	switch op {
	case kernel.Eq:
		return truth(program.Binary(program.OpEq, t, x.Expr, y.Expr))
	case kernel.Ne:
		return truth(program.Not(program.Binary(program.OpEq, t, x.Expr, y.Expr)))
	case kernel.SLess, kernel.ULess:
		return truth(less(x, y))
	case kernel.SLessEq, kernel.ULessEq:
		return truth(program.Not(less(y, x)))
	case kernel.SMin, kernel.UMin:
		x, y = a.pin(x), a.pin(y)
		return value{program.Select(less(x, y), x.Expr, y.Expr), t}
	case kernel.SMax, kernel.UMax:
		x, y = a.pin(x), a.pin(y)
		return value{program.Select(less(y, x), x.Expr, y.Expr), t}
	case kernel.SMulHigh, kernel.UMulHigh:
		if t.Bits == 64 {
			panic(a.memory.refuse(in.Site, "the upper half of a product of 64 bits"))
		}
		wide := program.Type{Bits: 64, Unsigned: unsigned}
		return value{program.Binary(program.OpShr, wide, program.Binary(program.OpMul, wide, x.Expr, y.Expr), program.Const(int64(t.Bits))), t}
	case kernel.SDiv, kernel.UDiv, kernel.SRem, kernel.URem:
		y = a.pin(y)
		a.require(y.Expr, outcome.DivisionByZero)
	case kernel.Shl, kernel.LShr, kernel.AShr:
		return a.shift(op, x, y)
	}
	if in.Type == kernel.Pred {
		return logic(op, x.Expr, y.Expr)
	}
	return value{program.Binary(operators[op], t, x.Expr, y.Expr), t}
}

func logic(op kernel.Op, x, y *program.Expr) value {
	switch {
	case op == kernel.And, op == kernel.Mul:
		return truth(program.Binary(program.OpBoth, program.Int, x, y))
	case op == kernel.Or:
		return truth(program.Binary(program.OpEither, program.Int, x, y))
	case y.Op == program.OpConst && y.Value == 1:
		return truth(program.Not(x))
	}
	return truth(program.Not(program.Equal(x, y)))
}

// shift makes a count of the width or more shift every bit out. A program takes it modulo the width.
func (a arithmetic) shift(op kernel.Op, x, count value) value {
	t, count := x.in, a.pin(count)
	small := below(count.as(program.Type{Bits: t.Bits, Unsigned: true}), int64(t.Bits))
	if op == kernel.AShr {
		return value{program.Binary(program.OpShr, t, x.Expr, program.Select(small, count.Expr, program.Const(int64(t.Bits-1)))), t}
	}
	return value{program.Select(small, program.Binary(operators[op], t, x.Expr, count.Expr), program.Const(0)), t}
}

// below tells whether 0 <= x < n.
func below(x *program.Expr, n int64) *program.Expr {
	return program.Binary(program.OpLess, program.Type{Bits: 64, Unsigned: true}, x, program.Const(n))
}

// bits writes an operation that looks at each bit as a sum.
func (a arithmetic) bits(op kernel.Op, x value) value {
	t, sum := x.in, program.Const(0)
	x = a.pin(x)
	for i := range int64(t.Bits) {
		rest := program.Binary(program.OpShr, t, x.Expr, program.Const(i))
		part := program.Binary(program.OpAnd, t, rest, program.Const(1))
		switch op {
		case kernel.LeadingZeros:
			part = program.Not(rest)
		case kernel.ReverseBits:
			part = program.Binary(program.OpShl, t, part, program.Const(int64(t.Bits)-1-i))
		}
		sum = program.Binary(program.OpAdd, t, sum, part)
	}
	return value{sum, t}
}
