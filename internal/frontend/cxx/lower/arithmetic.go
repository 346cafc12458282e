package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// rewrap converts between two scalar types, if they are integers and the second lacks values of the first.
func rewrap(x *program.Expr, from, to *types.Type) *program.Expr {
	fits := from.Unsigned == to.Unsigned && from.Bits <= to.Bits || from.Unsigned && from.Bits < to.Bits
	if fits || !from.IsInteger() || !to.IsInteger() || from.Kind == types.KindBool || to.Bits == types.Long.Bits {
		return x
	}
	return program.Cast(to.Machine(), x)
}

// inexact returns a value that is computed from x and y in floating point, and so is not known.
func (l *lowerer) inexact(t *types.Type, x, y *program.Expr) value {
	l.floats = true
	return value{typ: t, x: &program.Expr{Op: program.OpFloat, Type: program.Long, X: x, Y: y}}
}

// test returns an expression that is not 0 if the scalar v is true.
func (l *lowerer) test(at syntax.Node, v value) *program.Expr {
	switch {
	case !v.typ.IsScalar():
		panic(fail(at, "expected a number or a pointer, found %s", v.typ))
	case v.local != nil:
		return one
	case v.typ.Kind == types.KindFloat:
		return l.inexact(types.Bool, v.x, zero).x
	}
	return v.x
}

func isBoolean(x *program.Expr) bool {
	return x.Op == program.OpEq || x.Op == program.OpLess || x.Op == program.OpBoth || x.Op == program.OpEither
}

// not returns an expression that is true if x is not. It need not be 0 or 1.
func not(x *program.Expr) *program.Expr {
	if x.Op == program.OpEq && isFalse(x.Y) {
		return x.X
	}
	return program.Not(x)
}

// truth returns 1 if x is true, and 0 otherwise.
func truth(x *program.Expr) *program.Expr {
	if isBoolean(x) {
		return x
	}
	return program.Not(program.Not(x))
}

// convert returns the scalar v as a value of another type. It emits no code.
func (l *lowerer) convert(at syntax.Node, v value, to *types.Type) value {
	from := v.typ
	switch to = to.Bare(); {
	case !from.IsScalar() || !to.IsScalar():
	case to.Kind == types.KindBool && from.Kind != types.KindBool:
		return value{typ: to, x: truth(l.test(at, v))}
	case from.IsInteger() && to.IsInteger():
		return value{typ: to, x: rewrap(v.x, from, to)}
	case from.Kind == types.KindFloat && to.Kind == types.KindFloat:
		return value{typ: to, x: v.x}
	case from.IsArithmetic() && to.IsArithmetic():
		return l.inexact(to, v.x, zero)
	case from.Elem != nil && to.Elem != nil:
		v.typ = l.retarget(at, v, to)
		return v
	case from.Kind == types.KindFloat || to.Kind == types.KindFloat:
	case from.IsInteger() && isFalse(v.x):
		return value{typ: to, x: zero}
	default: // herd7's tests keep addresses in integers
		l.addressIntegers = true
		return value{typ: to, x: l.scalar(v)}
	}
	panic(fail(at, "cannot convert %s to %s", from, to))
}

// retarget returns the type of the pointer v once it is cast. Memory is made of
// cells and not of bytes, so the two types must agree on what a cell is.
func (l *lowerer) retarget(at syntax.Node, v value, to *types.Type) *types.Type {
	actual, wanted := v.typ.Elem.Stored(), to.Elem
	switch {
	case isLock(actual) != isLock(wanted) && !isFalse(v.x):
	case types.Same(actual, wanted.Stored()) || v.local == nil && isFalse(v.x):
		return to
	case wanted.Kind == types.KindVoid, actual.IsInteger() && wanted.IsInteger() && actual.Bits == wanted.Bits,
		actual.Kind != types.KindFloat && wanted.Kind == types.KindPointer:
		view, pointer := *wanted, *to
		view.Actual, pointer.Elem = actual, &view
		return &pointer
	case actual.Kind == types.KindArray && types.Same(actual.Elem, wanted), wanted.Kind == types.KindArray && types.Same(actual, wanted.Elem):
		return to
	}
	panic(fail(at, "using a pointer to %s as a pointer to %s is not supported", actual, wanted))
}

// distance returns how many cells n elements take, for a pointer of type t.
func (l *lowerer) distance(at syntax.Node, t *types.Type, n value) *program.Expr {
	cells := t.Elem.Cells()
	switch {
	case !n.typ.IsInteger():
		panic(fail(at, "an index must be an integer, not %s", n.typ))
	case cells == 0:
		panic(fail(at, "arithmetic on a %s is not supported", t))
	case cells == 1:
		return n.x
	}
	return program.Binary(program.OpMul, program.Long, n.x, program.Const(int64(cells)))
}

func arithmeticOp(op string) (_ program.Op, integersOnly, ok bool) {
	switch op {
	case "+":
		return program.OpAdd, false, true
	case "-":
		return program.OpSub, false, true
	case "*":
		return program.OpMul, false, true
	case "/":
		return program.OpDiv, false, true
	case "%":
		return program.OpRem, true, true
	case "<<":
		return program.OpShl, true, true
	case ">>":
		return program.OpShr, true, true
	case "&":
		return program.OpAnd, true, true
	case "|":
		return program.OpOr, true, true
	case "^":
		return program.OpXor, true, true
	}
	return 0, false, false
}

// apply computes an infix operator that evaluates both its operands.
func (l *lowerer) apply(at syntax.Node, symbol string, a, b value) value {
	op, integersOnly, arithmetic := arithmeticOp(symbol)
	pointers := a.typ.Kind == types.KindPointer || b.typ.Kind == types.KindPointer
	switch {
	case pointers && !arithmetic:
		return l.comparePointers(at, symbol, a, b)
	case pointers && (op == program.OpAdd || op == program.OpSub):
		return l.movePointer(at, op, a, b)
	case !a.typ.IsArithmetic() || !b.typ.IsArithmetic(), integersOnly && (!a.typ.IsInteger() || !b.typ.IsInteger()):
		panic(fail(at, "%s cannot be applied to %s and %s", symbol, a.typ, b.typ))
	}
	t := types.Common(a.typ, b.typ)
	switch {
	case t.Kind == types.KindFloat && arithmetic:
		return l.inexact(t, a.x, b.x)
	case t.Kind == types.KindFloat:
		return l.inexact(l.lang.truth(), a.x, b.x)
	case op == program.OpShl || op == program.OpShr:
		t = a.typ.Promoted()
	}
	x, y := rewrap(a.x, a.typ, t), rewrap(b.x, b.typ, t)
	if !arithmetic {
		return l.compare(symbol, t.Machine(), x, y)
	}
	if op == program.OpDiv || op == program.OpRem {
		y = l.pin(at, value{typ: t, x: y}).x
		l.require(at, y, divisionByZero)
	}
	return value{typ: t, x: program.Binary(op, t.Machine(), x, y)}
}

func (l *lowerer) compare(symbol string, t program.Type, x, y *program.Expr) value {
	op := program.OpLess
	switch symbol {
	case "==", "!=":
		op = program.OpEq
	case ">", "<=":
		x, y = y, x
	}
	result := program.Binary(op, t, x, y)
	if symbol == "!=" || symbol == "<=" || symbol == ">=" {
		result = program.Not(result)
	}
	return value{typ: l.lang.truth(), x: result}
}

func (l *lowerer) comparePointers(at syntax.Node, symbol string, a, b value) value {
	switch {
	case a.typ.Kind != types.KindPointer:
		a = l.convert(at, a, b.typ)
	case b.typ.Kind != types.KindPointer:
		b = l.convert(at, b, a.typ)
	}
	x, y := a.x, b.x
	if a.local != b.local { // nothing else can point into a variable that has not escaped
		x, y = program.Const(program.Truth(a.local != nil)), program.Const(program.Truth(a.local == nil))
	}
	return l.compare(symbol, program.Long, x, y)
}

func (l *lowerer) movePointer(at syntax.Node, op program.Op, a, b value) value {
	switch {
	case op == program.OpAdd && b.typ.Kind == types.KindPointer:
		a, b = b, a
	case a.typ.Kind != types.KindPointer:
		panic(fail(at, "a pointer cannot be subtracted from %s", a.typ))
	case b.typ.Kind == types.KindPointer:
		cells := program.Binary(op, program.Long, a.x, b.x)
		return value{typ: types.Long, x: program.Binary(program.OpDiv, program.Long, cells, l.distance(at, a.typ, constant(types.Int, 1)))}
	}
	if cells := l.distance(at, a.typ, b); op == program.OpAdd {
		a.x = add(a.x, cells)
	} else {
		a.x = program.Binary(op, program.Long, a.x, cells)
	}
	return a
}
