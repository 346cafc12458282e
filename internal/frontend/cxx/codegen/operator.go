package codegen

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// operators lowers prefix, postfix and infix operators, built in or overloaded.
type operators struct{ *lowering }

// overloaded calls the function that an operator means, if it means one.
func (o operators) overloaded(at syntax.Node, symbol string, operands ...syntax.Expr) (emit.Value, bool) {
	if o.IsOpenCL() {
		return emit.Nothing, false
	}
	args := o.expressions.arguments(operands)
	onlyMembers := symbol == "=" || symbol == "[]" || symbol == "()" || symbol == "->"
	hasClass := slices.ContainsFunc(args, func(a sema.Argument) bool { return !a.Braced && isClass(a.Type) })
	special := func(a sema.Argument) bool { return !a.Braced && (a.Type.Enum != nil || a.Type.IsHalf()) }
	if !hasClass && !slices.ContainsFunc(args, special) || onlyMembers && !isClass(args[0].Type) {
		return emit.Nothing, false
	}
	name := "operator" + symbol
	call := sema.Call{At: at, Name: name, Candidates: sema.Operators(o.scope, name, args, onlyMembers), Args: args, Operator: true}
	chosen := call.Try()
	if chosen == nil {
		return emit.Nothing, false
	}
	if chosen.Class != nil {
		return o.calls.invoke(invocation{at: at, function: chosen, object: operands[0], args: operands[1:], order: orderOf(at)}), true
	}
	if hasClass && o.competesWithBuiltin(at, args, chosen) {
		panic(sema.Fail(at, "it is not clear whether this %s is built in or overloaded", symbol))
	}
	// Without a class among the operands, only a function that takes the enumeration itself counts.
	for i, arg := range args {
		if hasClass || special(arg) && ctype.SameBare(arg.Type, chosen.Params[i].Referent()) {
			return o.calls.invoke(invocation{at: at, function: chosen, args: operands, order: orderOf(at)}), true
		}
	}
	return emit.Nothing, false
}

// competesWithBuiltin tells whether a function must convert each operand of class type, which could become a number instead.
func (o operators) competesWithBuiltin(at syntax.Node, args []sema.Argument, f *sema.Instance) bool {
	for i, arg := range args {
		if !arg.Braced && isClass(arg.Type) && (sema.Related(arg.Type, f.Params[i].Referent()) || sema.ConversionFunction(at, arg, nil, false) == nil) {
			return false
		}
	}
	return true
}

func orderOf(operator syntax.Node) order {
	switch e := operator.(type) {
	case *syntax.Assign:
		return rightToLeft
	case *syntax.Binary:
		if slices.Contains([]string{"<<", ">>", "&&", "||", ","}, e.Op) {
			return leftToRight
		}
	}
	return unordered
}

func (o operators) unary(e *syntax.Unary, read bool) emit.Value {
	if e.Op == "sizeof" || e.Op == "alignof" {
		return o.measure(e)
	}
	operands := []syntax.Expr{e.X}
	if e.Postfix {
		operands = append(operands, given(e, emit.Integer(ctype.Int, 0)))
	}
	if v, ok := o.overloaded(e, e.Op, operands...); ok {
		return v
	}
	switch e.Op {
	case "++", "--":
		return o.update(e, e.Op[:1], e.X, given(e, emit.Integer(ctype.Int, 1)), read, e.Postfix)
	case "&":
		if index, ok := unparenthesised(e.X).(*syntax.Binary); ok && index.Op == "[" {
			return o.AddressOf(o.subscript(index, 1))
		}
		return o.AddressOf(o.expressions.value(e.X))
	case "!":
		if isClass(o.expressions.typeOf(e.X)) {
			return o.Boolean(o.Not(o.expressions.condition(e.X)))
		}
	}
	v := o.conversions.operand(e.X)
	if o.At(e.Span); e.Op == "*" {
		return o.Deref(v)
	}
	return o.Unary(e.Op, v)
}

func (o operators) measure(e *syntax.Unary) emit.Value {
	t := sema.AsType(o.scope, unparenthesised(e.X))
	if t == nil {
		t = o.expressions.typeOf(e.X)
	}
	switch t = t.Referent(); {
	case t.Kind == ctype.KindVoid || sema.HasAuto(t) || ctype.SizeOf(t) == 0:
		panic(sema.Fail(e, "the size of %s is not known", t))
	case e.Op == "alignof":
		return emit.Integer(ctype.Ulong, ctype.AlignOf(t))
	}
	return emit.Integer(ctype.Ulong, ctype.SizeOf(t))
}

func (o operators) binary(e *syntax.Binary, read bool) emit.Value {
	if e.Op == "[" {
		return o.subscript(e, 0)
	}
	if v, ok := o.overloaded(e, e.Op, e.X, e.Y); ok {
		return v
	}
	x := o.expressions
	switch {
	case e.Op == ",":
		if x.discard(e.X); read && inRegisters(x.typeOf(e.Y)) {
			return x.rvalue(e.Y)
		}
		return x.value(e.Y)
	case (e.Op == "&&" || e.Op == "||") && x.typeOf(e.X).Kind != ctype.KindVector && x.typeOf(e.Y).Kind != ctype.KindVector:
		return o.logical(e)
	}
	var operands [2]emit.Value
	o.At(e.Span)
	emit.Unsequenced(o.Code, 2, func(i int) { operands[i] = o.conversions.operand([...]syntax.Expr{e.X, e.Y}[i]) })
	return o.Binary(e.Op, operands[0], operands[1])
}

func (o operators) logical(e *syntax.Binary) emit.Value {
	left := o.expressions.condition(e.X)
	then := func() emit.Value { return emit.Scalar(ctype.Bool, o.expressions.condition(e.Y)) }
	otherwise := func() emit.Value { return emit.Scalar(ctype.Bool, kernel.Const(kernel.Truth(e.Op == "||"))) }
	if o.At(e.Span); e.Op == "||" {
		then, otherwise = otherwise, then
	}
	return o.Boolean(o.expressions.choose(left, then, otherwise).X)
}

// subscript lowers X[Y], which may lie some elements past the end.
func (o operators) subscript(e *syntax.Binary, past int64) emit.Value {
	if v, ok := o.overloaded(e, "[]", e.X, e.Y); ok {
		return v
	}
	var base, index emit.Value
	o.At(e.Span)
	emit.Unsequenced(o.Code, 2, func(i int) {
		switch t := o.expressions.typeOf(e.X); {
		case i == 1:
			index = o.conversions.operand(e.Y)
		case t.Kind == ctype.KindArray || t.Kind == ctype.KindVector:
			base = o.expressions.value(e.X)
		default:
			base = o.conversions.operand(e.X)
		}
	})
	if index.Type.Kind == ctype.KindPointer {
		base, index = index, base
	}
	switch t := base.Type; {
	case !index.Type.IsInteger():
		panic(sema.Fail(e.Y, "expected an integer, found %s", index.Type))
	case t.Kind == ctype.KindPointer:
		return o.Deref(o.Advance(base, index))
	case t.Kind == ctype.KindVector:
		base = o.Deref(o.AddressOf(base)).Typed(ctype.ArrayOf(t.Elem.With(t.Qualifiers), t.Len))
	case t.Kind != ctype.KindArray:
		panic(sema.Fail(e.X, "expected an array or a pointer, found %s", t))
	}
	if n := base.Type.Len; o.opts.CheckSubscripts && n > 0 && !o.IsWhole(base) {
		o.Assert("out-of-bounds", o.Apply("<", ctype.Ulong, index, emit.Integer(ctype.Ulong, n+past)).X)
	}
	if base.Category != emit.Lvalue {
		return o.Element(base, index).As(emit.Xvalue)
	}
	return o.Element(base, index)
}

func (o operators) assign(e *syntax.Assign, read bool) emit.Value {
	t := o.expressions.typeOf(e.X)
	if e.Op == "" && isClass(t) {
		if from := o.expressions.argument(e.Y); sema.ClassOf(t) == nil || o.IsOpenCL() ||
			!from.Braced && ctype.SameBare(from.Type, t) && sema.CopiesBytes(t, "operator=") {
			source := o.conversions.reference(e.Y, ctype.ReferenceTo(t.Bare().With(ctype.Const), false))
			if !from.Braced {
				source.Type = source.Type.With(from.Type.Qualifiers)
			}
			return o.copy(e, o.target(e.X), source)
		}
	}
	if v, ok := o.overloaded(e, e.Op+"=", e.X, e.Y); ok {
		return v
	}
	return o.update(e, e.Op, e.X, e.Y, read, false)
}

func (o operators) copy(at syntax.Node, to, from emit.Value) emit.Value {
	o.At(at.Pos())
	o.Copy(to, from)
	return to.As(emit.Lvalue)
}

// target lowers the left side of an assignment.
func (o operators) target(e syntax.Expr) emit.Value {
	switch v := o.expressions.value(e); {
	case !v.IsObject() || v.Type.Kind == ctype.KindArray:
		panic(sema.Fail(e, "this cannot be assigned to"))
	case v.Type.Is(ctype.Const):
		panic(sema.Fail(e, "this cannot be assigned to, since it is const"))
	default:
		return v
	}
}

// update lowers left op= right on a scalar or a vector.
func (o operators) update(at syntax.Node, op string, left, right syntax.Expr, read, wantOld bool) emit.Value {
	t := o.expressions.typeOf(left)
	if !inRegisters(t) && t.Kind != ctype.KindArray {
		panic((&sema.Call{At: at, Name: "operator" + op + "=", Args: o.expressions.arguments([]syntax.Expr{left, right})}).NoMatch())
	}
	var place, old, v emit.Value
	atomic := t.Is(ctype.Atomic) && op != ""
	side := func(i int) {
		switch {
		case i == 1:
			if place = o.target(left); op != "" && !atomic {
				o.At(unparenthesised(left).Pos())
				old = o.Read(place)
			}
		case op == "" && inRegisters(t):
			v = o.conversions.scalar(right, t, false)
		default:
			v = o.conversions.operand(right)
		}
	}
	if o.At(at.Pos()); o.IsOpenCL() {
		emit.Unsequenced(o.Code, 2, side)
	} else { // C++17 evaluates the right side first
		side(0)
		side(1)
	}
	if o.At(at.Pos()); atomic {
		old = o.atomically(op, place, v)
	}
	if op != "" {
		v = o.Convert(o.Binary(op, old, v), t)
	}
	if !atomic {
		o.Write(place, v)
	}
	switch {
	case wantOld:
		return old
	case read || atomic || o.IsOpenCL():
		return v
	}
	return place
}

func (o operators) atomically(op string, cell, operand emit.Value) emit.Value {
	how, ok := map[string]kernel.Update{"+": kernel.FetchAdd, "-": kernel.FetchSub, "&": kernel.FetchAnd, "|": kernel.FetchOr, "^": kernel.FetchXor}[op]
	if !ok {
		panic(source.Unsupportedf(o.Span, "%s= on an atomic is not supported", op))
	}
	return o.Update(emit.Operation{Name: op + "=", Order: program.SeqCst, Scope: o.DefaultScope()}, o.Deref(o.AddressOf(cell)), how, operand)
}
