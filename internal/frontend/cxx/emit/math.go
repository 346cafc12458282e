package emit

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Math computes with scalars and vectors that have been read.
type Math struct{ code *Code }

// Not returns the opposite of a Pred.
func (m Math) Not(x kernel.Operand) kernel.Operand {
	return m.code.Op(kernel.Xor, kernel.Pred, x, kernel.Const(1))
}

// Truth returns the Pred that says whether v is not zero.
func (m Math) Truth(v Value) kernel.Operand {
	switch t := v.Type; {
	case !t.IsScalar():
		panic(m.code.Unsupported("expected a number or a pointer, found %s", t))
	case t.Kind == ctype.KindBool:
		return v.X
	case v.Text != "":
		return kernel.Const(1)
	case t.Kind == ctype.KindFloat:
		return m.Not(m.code.Op(kernel.FEq, t.Machine, v.X, kernel.Const(0)))
	}
	return m.code.Op(kernel.Ne, v.Type.Machine, v.X, kernel.Const(0))
}

// Convert returns v as a value of another type, as a cast gives it.
func (m Math) Convert(v Value, to *ctype.Type) Value {
	if to.Lane().Kind == ctype.KindFloat {
		return m.ConvertRounding(v, to, kernel.ToNearestEven)
	}
	return m.ConvertRounding(v, to, kernel.TowardZero)
}

// ConvertRounding is Convert, with a choice of how floating-point numbers are rounded.
func (m Math) ConvertRounding(v Value, to *ctype.Type, round kernel.Rounding) Value {
	from := v.Type
	convert := func(op kernel.Op, round kernel.Rounding) Value {
		return Scalar(to, m.code.Result(&kernel.Instr{Op: op, Type: to.Machine, From: from.Machine, Round: round, Args: []kernel.Operand{v.X}}))
	}
	switch {
	case to.Kind == ctype.KindVector && (from.IsArithmetic() || from.Kind == ctype.KindVector && from.Len == to.Len):
		if from.Kind == ctype.KindBool { // true sets every bit of a lane
			v = m.Unary("-", m.Convert(v, ctype.Int))
		}
		return Build(to, func(i int) Value { return m.ConvertRounding(v.Lane(i), to.Elem, round) })
	case !from.IsScalar() || !to.IsScalar():
		panic(m.code.Unsupported("cannot convert %s to %s", from, to))
	case to.Kind == ctype.KindBool:
		return Scalar(to, m.Truth(v))
	case from.Kind == ctype.KindPointer && to.Kind == ctype.KindPointer:
		return Value{Type: to.Bare(), X: v.X, Space: v.Space, InBounds: v.InBounds && ctype.SameBare(from.Elem, to.Elem)}
	case from.Machine == to.Machine:
		return Scalar(to, v.X)
	case from.Kind == ctype.KindBool && to.Kind == ctype.KindFloat:
		return m.Convert(m.Convert(v, ctype.Uint), to)
	case from.Kind == ctype.KindFloat && to.Kind == ctype.KindFloat:
		return convert(kernel.FloatToFloat, round)
	case from.Kind == ctype.KindFloat:
		return convert(bySign(to, kernel.FloatToSInt, kernel.FloatToUInt), round)
	case to.Kind == ctype.KindFloat:
		return convert(bySign(from, kernel.SIntToFloat, kernel.UIntToFloat), round)
	case to.Machine < from.Machine:
		return convert(kernel.ZeroExtend, 0)
	}
	return convert(bySign(from, kernel.SignExtend, kernel.ZeroExtend), 0)
}

func bySign(t *ctype.Type, signed, unsigned kernel.Op) kernel.Op {
	if t.Signed {
		return signed
	}
	return unsigned
}

// Boolean returns a Pred as the result of a comparison.
func (m Math) Boolean(x kernel.Operand) Value {
	if m.code.IsOpenCL() {
		return m.Convert(Scalar(ctype.Bool, x), ctype.Int)
	}
	return Scalar(ctype.Bool, x)
}

// MaskType returns the type that comparing vectors of type t gives.
func MaskType(t *ctype.Type) *ctype.Type {
	return ctype.VectorOf(ctype.IntegerOfSize(ctype.SizeOf(t.Elem), true), t.Len)
}

// Mask returns the vector whose lanes are all ones where a function gives true.
func (m Math) Mask(t *ctype.Type, lane func(i int) kernel.Operand) Value {
	t = MaskType(t)
	return Build(t, func(i int) Value {
		return Value{X: m.code.Op(kernel.Select, t.Elem.Machine, lane(i), Integer(t.Elem, -1).X, kernel.Const(0))}
	})
}

// Unary applies +, -, ~ or !.
func (m Math) Unary(op string, v Value) Value {
	t := v.Type
	switch {
	case op == "!" && t.Kind == ctype.KindVector:
		return m.Mask(t, func(i int) kernel.Operand { return m.Not(m.Truth(v.Lane(i))) })
	case op == "!":
		return m.Boolean(m.Not(m.Truth(v)))
	case t.Kind == ctype.KindVector:
		return Build(t, func(i int) Value { return m.Convert(m.Unary(op, v.Lane(i)), t.Elem) })
	case op == "+" && t.Kind == ctype.KindPointer:
		return v
	case !t.IsArithmetic() || op == "~" && !t.IsInteger():
		panic(m.code.Unsupported("%s cannot be applied to %s", op, t))
	}
	t = ctype.Promoted(t)
	x, width := m.Convert(v, t).X, kernel.IntOfSize(t.Machine.Size())
	switch {
	case op == "+":
	case op == "~":
		x = m.code.Op(kernel.Xor, width, x, kernel.Const(width.Mask()))
	case t.Kind == ctype.KindFloat:
		x = m.code.Op(kernel.Xor, width, x, kernel.Const(width.Mask()>>1+1))
	default:
		x = m.code.Op(kernel.Sub, width, kernel.Const(0), x)
	}
	return Scalar(t, x)
}

// operators has the operations on signed, unsigned and floating-point operands. Move stands for none.
var operators = map[string][3]kernel.Op{
	"+": {kernel.Add, kernel.Add, kernel.FAdd}, "-": {kernel.Sub, kernel.Sub, kernel.FSub}, "*": {kernel.Mul, kernel.Mul, kernel.FMul},
	"/": {kernel.SDiv, kernel.UDiv, kernel.FDiv}, "%": {kernel.SRem, kernel.URem},
	"&": {kernel.And, kernel.And}, "|": {kernel.Or, kernel.Or}, "^": {kernel.Xor, kernel.Xor},
	"<<": {kernel.Shl, kernel.Shl}, ">>": {kernel.AShr, kernel.LShr},
	"==": {kernel.Eq, kernel.Eq, kernel.FEq}, "!=": {kernel.Ne, kernel.Ne, kernel.FEq},
	"<": {kernel.SLess, kernel.ULess, kernel.FLess}, "<=": {kernel.SLessEq, kernel.ULessEq, kernel.FLessEq},
	">": {kernel.SLess, kernel.ULess, kernel.FLess}, ">=": {kernel.SLessEq, kernel.ULessEq, kernel.FLessEq},
	"min": {kernel.SMin, kernel.UMin, kernel.FMin}, "max": {kernel.SMax, kernel.UMax, kernel.FMax},
}

// OpOf returns what an operator, min or max does to operands of type t, or Move if it takes none.
func OpOf(op string, t *ctype.Type) kernel.Op {
	switch {
	case t.Kind == ctype.KindFloat:
		return operators[op][2]
	case t.Signed:
		return operators[op][0]
	}
	return operators[op][1]
}

// Apply computes an operator, min or max in type t, with no promotion. A comparison gives a bool.
func (m Math) Apply(op string, t *ctype.Type, a, b Value) Value {
	operation := OpOf(op, t)
	if operation == kernel.Move {
		panic(m.code.Unsupported("%s cannot be applied to %s and %s", op, a.Type, b.Type))
	}
	x, y := m.Convert(a, t).X, m.Convert(b, t).X
	switch {
	case op == ">" || op == ">=":
		x, y = y, x
	case (op == "<<" || op == ">>") && m.code.IsOpenCL():
		y = m.code.Op(kernel.And, t.Machine, y, kernel.Const(uint64(t.Machine.Bits()-1)))
	}
	result := m.code.Op(operation, t.Machine, x, y)
	switch {
	case op == "!=" && t.Kind == ctype.KindFloat:
		return Scalar(ctype.Bool, m.Not(result))
	case operation.IsComparison():
		return Scalar(ctype.Bool, result)
	}
	return Scalar(t, result)
}

// Binary applies an infix operator, with the usual conversions. Only of vectors may it be && or ||.
func (m Math) Binary(op string, a, b Value) Value {
	s, t := a.Type, b.Type
	var v Value
	switch {
	case s.Kind == ctype.KindVector || t.Kind == ctype.KindVector:
		return m.lanewise(op, a, b)
	case (op == "<<" || op == ">>") && s.IsInteger() && t.IsInteger():
		return m.Apply(op, ctype.Promoted(s), a, b)
	case s.IsArithmetic() && t.IsArithmetic():
		v = m.Apply(op, ctype.Common(s, t), a, b)
	case op == "+" && s.Kind == ctype.KindPointer && t.IsInteger():
		return m.Advance(a, b)
	case op == "+" && t.Kind == ctype.KindPointer && s.IsInteger():
		return m.Advance(b, a)
	case op == "-" && s.Kind == ctype.KindPointer && t.IsInteger():
		return m.Advance(a, m.Unary("-", m.Convert(b, ctype.Long)))
	case op == "-" && s.Kind == ctype.KindPointer && t.Kind == ctype.KindPointer:
		return m.distance(a, b)
	case operators[op][0].IsComparison() && s.IsScalar() && t.IsScalar() && s.Kind != ctype.KindFloat && t.Kind != ctype.KindFloat:
		if s.Elem != nil && t.Elem != nil && s.Elem.Record != nil && t.Elem.Record != nil && s.Elem.Record != t.Elem.Record {
			panic(m.code.Unsupported("comparing %s with %s is not supported", s, t))
		}
		v = m.Apply(op, ctype.Ulong, a, b)
	default:
		panic(m.code.Unsupported("%s cannot be applied to %s and %s", op, s, t))
	}
	if v.Type.Kind == ctype.KindBool {
		return m.Boolean(v.X)
	}
	return v
}

func (m Math) lanewise(op string, a, b Value) Value {
	t := a.Type
	if t.Kind != ctype.KindVector {
		t = b.Type
	}
	switch {
	case b.Type.Kind == ctype.KindVector && b.Type.Len != t.Len:
		panic(m.code.Unsupported("%s cannot be applied to %s and %s", op, a.Type, b.Type))
	case op == "&&" || op == "||":
		return m.Mask(t, func(i int) kernel.Operand {
			return m.code.Op(operators[op[:1]][0], kernel.Pred, m.Truth(a.Lane(i)), m.Truth(b.Lane(i)))
		})
	case operators[op][0].IsComparison():
		return m.Mask(t, func(i int) kernel.Operand { return m.Apply(op, t.Elem, a.Lane(i), b.Lane(i)).X })
	}
	return Build(t, func(i int) Value { return m.Apply(op, t.Elem, a.Lane(i), b.Lane(i)) })
}

// Advance moves a pointer by n elements.
func (m Math) Advance(p, n Value) Value {
	bytes := m.code.Op(kernel.Mul, kernel.I64, m.Convert(n, ctype.Long).X, kernel.Const(uint64(ctype.SizeOf(p.Type.Elem))))
	return Value{Type: p.Type, X: m.code.Op(kernel.Add, kernel.I64, p.X, bytes), Space: p.Space}
}

func (m Math) distance(p, q Value) Value {
	bytes, size := m.code.Op(kernel.Sub, kernel.I64, p.X, q.X), uint64(ctype.SizeOf(p.Type.Elem))
	if bits.OnesCount64(size) == 1 {
		return Scalar(ctype.Long, m.code.Op(kernel.AShr, kernel.I64, bytes, kernel.Const(uint64(bits.TrailingZeros64(size)))))
	}
	return Scalar(ctype.Long, m.code.Op(kernel.SDiv, kernel.I64, bytes, kernel.Const(size)))
}

// Pick returns a if cond is true, and otherwise b. Both are scalars of one type.
func (m Math) Pick(cond kernel.Operand, a, b Value) Value {
	return Scalar(a.Type, m.code.Op(kernel.Select, a.Type.Machine, cond, a.X, b.X))
}

// Reinterpret returns the bits of a scalar or vector as another type of the same size.
func (m Math) Reinterpret(v Value, to *ctype.Type) Value {
	if ctype.SizeOf(v.Type) != ctype.SizeOf(to) {
		panic(m.code.Unsupported("%s and %s differ in size", v.Type, to))
	}
	have, want := ctype.SizeOf(v.Type.Lane()), ctype.SizeOf(to.Lane())
	wide := ctype.IntegerOfSize(max(have, want), false)
	source := func(i int64) Value {
		if v.Lanes != nil && i >= v.Type.Len { // the fourth lane of three
			return Zero(wide)
		}
		return m.Convert(v.Lane(int(i)).Typed(ctype.IntegerOfSize(have, false)), wide)
	}
	return Build(to, func(i int) Value {
		start := int64(i) * want
		x := source(start / have)
		if start%have > 0 {
			x = m.Apply(">>", wide, x, Integer(wide, start%have*8))
		}
		for at := have; at < want; at += have {
			x = m.Apply("|", wide, x, m.Apply("<<", wide, source((start+at)/have), Integer(wide, at*8)))
		}
		return Scalar(to.Lane(), m.Convert(x, ctype.IntegerOfSize(want, false)).X)
	})
}

// Blend takes each lane from a or from b. A lane of a vector chooses a by its highest bit, and a scalar by not being zero.
func (m Math) Blend(mask, a, b Value) Value {
	if mask.Lanes == nil {
		cond := m.Truth(mask)
		return Build(a.Type, func(i int) Value { return m.Pick(cond, a.Lane(i), b.Lane(i)) })
	}
	if mask.Type.Len != a.Type.Len || !mask.Type.Elem.IsInteger() {
		panic(m.code.Unsupported("%s cannot choose among the lanes of %s", mask.Type, a.Type))
	}
	return Build(a.Type, func(i int) Value {
		return m.Pick(m.code.Op(kernel.SLess, mask.Type.Elem.Machine, mask.Lanes[i], kernel.Const(0)), a.Lane(i), b.Lane(i))
	})
}
