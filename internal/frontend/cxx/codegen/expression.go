package codegen

import (
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// expressions lowers an expression for its type, its object, its value or its effects.
type expressions struct{ *lowering }

// describe returns the type and the category of an expression.
func (x expressions) describe(e syntax.Expr) emit.Value {
	if known, ok := e.(*evaluated); ok {
		return known.value
	}
	key := use{e, x.frame.root}
	v, ok := x.program.described[key]
	if !ok {
		x.Mute(func() { v = x.lower(e, false) })
		x.program.described[key] = emit.Value{Type: v.Type, Category: v.Category}
	}
	return v
}

func (x expressions) typeOf(e syntax.Expr) *ctype.Type { return x.describe(e).Type }

// argument describes an expression or a list for overload resolution.
func (x expressions) argument(e syntax.Expr) sema.Argument {
	if list, ok := e.(*syntax.List); ok {
		return sema.Argument{Braced: true, Items: x.arguments(list.Items)}
	}
	if designated, ok := e.(*syntax.Designated); ok {
		return sema.Argument{Braced: true, Items: x.arguments([]syntax.Expr{designated.X})}
	}
	v := x.describe(e)
	literal, ok := unparenthesised(e).(*syntax.Literal)
	return sema.Argument{Type: v.Type, Lvalue: v.Category == emit.Lvalue, Zero: ok && literal.Type.IsInteger() && literal.Value == 0}
}

func (x expressions) arguments(list []syntax.Expr) []sema.Argument {
	args := make([]sema.Argument, len(list))
	for i, e := range list {
		args[i] = x.argument(e)
	}
	return args
}

// value lowers an expression, and does not read the object that it may name.
func (x expressions) value(e syntax.Expr) emit.Value {
	if x.Muted {
		v := x.describe(e)
		return x.Unknown(v.Type, v.Category)
	}
	return x.lower(e, false)
}

// rvalue lowers an expression, and reads it unless it is of a class.
func (x expressions) rvalue(e syntax.Expr) emit.Value {
	if e = unparenthesised(e); x.Muted {
		return x.Read(x.value(e))
	}
	v := x.lower(e, true)
	x.At(e.Pos())
	return x.Read(v)
}

// discard lowers an expression for its effects. C reads an object that it only names, and C++ does if that is volatile.
func (x expressions) discard(e syntax.Expr) {
	e = unparenthesised(e)
	if x.Muted {
		x.describe(e)
		return
	}
	if b, ok := e.(*syntax.Binary); ok && b.Op == "," && !isClass(x.typeOf(b.X)) {
		x.discard(b.X)
		x.discard(b.Y)
		return
	}
	_, called := e.(*syntax.Call)
	if t := x.typeOf(e); !called && inRegisters(t) && (x.IsOpenCL() || t.Is(ctype.Volatile)) {
		x.rvalue(e)
	} else {
		x.value(e)
	}
}

// condition returns the Pred that says whether an expression is true.
func (x expressions) condition(e syntax.Expr) kernel.Operand {
	return x.conversions.scalar(e, ctype.Bool, true).X
}

// lower goes by the kind of expression. If the caller will read the result, it may get that in place of the object.
func (x expressions) lower(e syntax.Expr, read bool) emit.Value {
	x.program.descend(e)
	defer x.program.ascend()
	x.At(e.Pos())
	switch e := e.(type) {
	case *evaluated:
		return e.value
	case *syntax.Literal:
		return x.literal(e)
	case *syntax.Paren:
		return x.lower(e.X, read)
	case *syntax.Name:
		return x.names.value(e)
	case *syntax.Member:
		return x.members.access(e)
	case *pointee:
		return x.members.follow(e.pointer)
	case *syntax.Unary:
		return x.operators.unary(e, read)
	case *syntax.Binary:
		return x.operators.binary(e, read)
	case *syntax.Assign:
		return x.operators.assign(e, read)
	case *syntax.Conditional:
		return x.conditional(e, read)
	case *syntax.Call:
		return x.calls.call(e)
	case *syntax.Cast:
		return x.conversions.cast(e)
	case *syntax.Lambda:
		return x.lambdas.closure(e)
	case *syntax.List:
		panic(sema.Fail(e, "a list in braces is not supported here").WithHint("write its type before it"))
	}
	panic(sema.Fail(e, "expected an expression"))
}

func (x expressions) literal(e *syntax.Literal) emit.Value {
	switch t := e.Type; {
	case t.Kind == types.KindPointer:
		return x.program.statics.text(x.lowering, e.Text)
	case t.Kind == types.KindFloat:
		return floatLiteral(e)
	case t == types.Char && x.IsOpenCL():
		return emit.Integer(ctype.Int, e.Value)
	case strings.Contains(e.Text, "ll"):
		return emit.Integer(ctype.WithSign(ctype.LongLong, !t.Unsigned), e.Value)
	default:
		return emit.Integer(ctype.IntegerOfSize(int64(t.Bits/8), !t.Unsigned), e.Value)
	}
}

func floatLiteral(e *syntax.Literal) emit.Value {
	t, precision := ctype.Double, 64
	switch e.Text[len(e.Text)-1] {
	case 'f':
		t, precision = ctype.Float, 32
	case 'h':
		t = ctype.Half
	}
	number, _ := strconv.ParseFloat(strings.TrimRight(e.Text, "flh"), precision) // beyond the range it is an infinity
	return emit.Real(t, number)
}

// choose runs one of two pieces of code.
func (x expressions) choose(cond kernel.Operand, then, otherwise func() emit.Value) emit.Value {
	before := len(x.temporaries)
	v := emit.Choose(x.Code, cond, then, otherwise)
	if len(x.temporaries) > before && !cond.IsConst() {
		panic(x.Unsupported("a temporary with a destructor is not supported in an operand that may be skipped"))
	}
	return v
}

func (x expressions) conditional(e *syntax.Conditional, read bool) emit.Value {
	a, b := x.describe(e.Then), x.describe(e.Else)
	t := x.commonType(e)
	both := func(arm func(syntax.Expr) emit.Value) emit.Value {
		return x.choose(x.condition(e.Cond), func() emit.Value { return arm(e.Then) }, func() emit.Value { return arm(e.Else) })
	}
	switch {
	case t.Kind == ctype.KindVoid:
		return both(func(arm syntax.Expr) emit.Value {
			x.discard(arm)
			return emit.Nothing
		})
	case x.typeOf(e.Cond).Kind == ctype.KindVector:
		mask := x.rvalue(e.Cond)
		t = ctype.VectorOf(t.Lane(), mask.Type.Len)
		return x.Blend(mask, x.conversions.scalar(e.Then, t, false), x.conversions.scalar(e.Else, t, false))
	case !x.IsOpenCL() && a.Category == b.Category && a.Category != emit.Prvalue && (!read || !inRegisters(a.Type)) &&
		(sema.Related(a.Type, b.Type) || sema.Related(b.Type, a.Type)):
		if t = a.Type; sema.Related(a.Type, b.Type) {
			t = b.Type
		}
		t = t.With(a.Type.Qualifiers | b.Type.Qualifiers)
		return both(func(arm syntax.Expr) emit.Value { return x.members.base(x.value(arm), t).Typed(t) })
	case isClass(t):
		return x.initialisers.build(e, t, func(slot emit.Value) {
			both(func(arm syntax.Expr) emit.Value {
				x.initialisers.object(slot, arm, false)
				return emit.Nothing
			})
		})
	}
	return both(func(arm syntax.Expr) emit.Value { return x.conversions.scalar(arm, t, false) })
}

// commonType returns the type of a conditional expression whose arms are read.
func (x expressions) commonType(e *syntax.Conditional) *ctype.Type {
	first, second := x.argument(e.Then), x.argument(e.Else)
	a, b := first.Type.Decayed(), second.Type.Decayed()
	switch {
	case a.Kind == ctype.KindVoid || b.Kind == ctype.KindVoid:
		return ctype.Void
	case ctype.Same(a, b) && (!x.IsOpenCL() || !a.IsInteger()), a.Kind == ctype.KindVector:
		return a
	case b.Kind == ctype.KindVector:
		return b
	case a.IsArithmetic() && b.IsArithmetic():
		return ctype.Common(a, b)
	case a.Kind == ctype.KindPointer && b.Kind == ctype.KindPointer:
		elem := a.Elem
		if b.Elem.Kind == ctype.KindVoid || sema.Related(a.Elem, b.Elem) {
			elem = b.Elem
		}
		return ctype.PointerTo(elem.With(a.Elem.Qualifiers | b.Elem.Qualifiers))
	}
	switch toA, toB := sema.Converts(e, second, a), sema.Converts(e, first, b); {
	case toA && (!toB || a.Kind == ctype.KindPointer) && b.Kind != ctype.KindPointer:
		return a
	case toB && (!toA || b.Kind == ctype.KindPointer):
		return b
	}
	panic(sema.Fail(e, "%s and %s have no common type", a, b))
}
