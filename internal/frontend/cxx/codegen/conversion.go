package codegen

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
)

// conversions takes an expression to a scalar, a vector or a reference, implicitly or by a cast.
type conversions struct{ *lowering }

// through returns the result of the conversion function that makes a t of an object, or nil. A nil t takes any scalar.
func (c conversions) through(e syntax.Expr, t *ctype.Type, explicit bool) syntax.Expr {
	via := sema.ConversionFunction(e, c.expressions.argument(e), t, explicit)
	if via == nil {
		return nil
	}
	return given(e, c.calls.invoke(invocation{at: e, function: via, object: e}))
}

// operand returns an expression's value for a built-in operator.
func (c conversions) operand(e syntax.Expr) emit.Value {
	if isClass(c.expressions.typeOf(e)) {
		if converted := c.through(e, nil, false); converted != nil {
			e = converted
		}
	}
	return c.expressions.rvalue(e)
}

// scalar returns an expression or a list as a scalar or a vector of type t.
func (c conversions) scalar(e syntax.Expr, t *ctype.Type, explicit bool) emit.Value {
	t = t.Bare()
	if list, ok := e.(*syntax.List); ok {
		switch {
		case len(list.Items) == 0:
			return emit.Zero(t)
		case t.Kind == ctype.KindVector:
			return c.vector(list, t, list.Items, true)
		case len(list.Items) > 1:
			panic(sema.Fail(list, "%s takes one value, not %d", t, len(list.Items)))
		}
		return c.scalar(list.Items[0], t, explicit)
	}
	if isClass(c.expressions.typeOf(e)) {
		converted := c.through(e, t, explicit)
		if converted == nil {
			panic(sema.Fail(e, "cannot convert %s to %s", c.expressions.typeOf(e), t))
		}
		e = converted
	}
	v := c.expressions.rvalue(e)
	if v.Type.Kind == ctype.KindPointer && t.Kind == ctype.KindPointer {
		return c.pointer(v, t)
	}
	return c.Convert(v, t)
}

// pointer converts a pointer, which moves it if it goes between a class and its base.
func (c conversions) pointer(p emit.Value, t *ctype.Type) emit.Value {
	if ctype.Same(p.Type, t) {
		return p
	}
	converted := c.Convert(p, t)
	if offset := distance(p.Type.Elem, t.Elem); offset != 0 {
		moved := c.AddressOf(c.Part(c.Deref(converted), t.Elem, offset))
		converted.X = c.Pick(c.Truth(p), moved, converted).X // null stays null
	}
	return converted
}

// distance returns how far an object of one class lies from the same object as another, if the classes are related.
func distance(from, to *ctype.Type) (offset int64) {
	switch {
	case ctype.SameBare(from, to):
	case sema.Related(from, to):
		offset, _ = ctype.BaseOffset(from, to)
	case sema.Related(to, from):
		offset, _ = ctype.BaseOffset(to, from)
		offset = -offset
	}
	return offset
}

// vector joins scalars and vectors. A list in braces may leave lanes out.
func (c conversions) vector(at syntax.Node, t *ctype.Type, items []syntax.Expr, braced bool) emit.Value {
	var lanes []emit.Value
	for _, item := range items {
		v := c.expressions.rvalue(item)
		for i := range max(len(v.Lanes), 1) {
			lanes = append(lanes, c.Convert(v.Lane(i), t.Elem))
		}
	}
	for braced && len(lanes) < int(t.Len) {
		lanes = append(lanes, emit.Zero(t.Elem))
	}
	if len(lanes) != int(t.Len) {
		panic(sema.Fail(at, "%s has %d lanes, not %d", t, t.Len, len(lanes)))
	}
	return emit.Build(t, func(i int) emit.Value { return lanes[i] })
}

// reference returns the object that a reference of type t is bound to.
func (c conversions) reference(e syntax.Expr, t *ctype.Type) emit.Value {
	if list, ok := e.(*syntax.List); ok && len(list.Items) == 1 {
		if item := c.expressions.argument(list.Items[0]); list.Parens || !item.Braced && sema.Related(item.Type, t.Elem) {
			e = list.Items[0]
		}
	}
	from := c.expressions.argument(e)
	switch {
	case from.Braced:
	case sema.Related(from.Type, t.Elem) && c.expressions.describe(e).IsObject():
		return c.members.base(c.expressions.value(e), t.Elem).Typed(t.Elem).As(emit.Lvalue)
	case isClass(from.Type):
		if via := sema.ConversionFunction(e, from, t, false); via != nil && via.ResultType().Kind == ctype.KindReference {
			return c.reference(c.through(e, t, false), t)
		}
	}
	switch {
	case !t.Rvalue && !t.Elem.Is(ctype.Const):
		panic(sema.Fail(e, "a %s cannot refer to this", t))
	case inRegisters(t.Elem):
		return c.Declare(c.declaration(e, "", t.Elem), new(c.scalar(e, t.Elem, false)))
	}
	return c.initialisers.temporary(e, t.Elem, false).Typed(t.Elem).As(emit.Lvalue)
}

func (c conversions) cast(e *syntax.Cast) emit.Value {
	sema.RefuseValue(c.scope, e.Type)
	t := c.variables.complete(e.Type, e.X)
	if t.Kind == ctype.KindVector && e.Keyword == "" {
		if regrouped := literalFirst(e, e.X); regrouped != nil && unparenthesised(e.X) == e.X {
			return c.expressions.value(regrouped)
		}
		if items := commaSeparated(e.X); len(items) > 1 {
			return c.vector(e, t, items, false)
		}
	}
	return c.explicit(e.X, t, e.Keyword == "reinterpret_cast")
}

// literalFirst turns (float4)((a, b).x), as it is parsed, into ((float4)(a, b)).x. It returns nil for anything else.
func literalFirst(cast *syntax.Cast, e syntax.Expr) syntax.Expr {
	switch e := e.(type) {
	case *syntax.Paren:
		if len(commaSeparated(e)) > 1 {
			return &syntax.Cast{At: cast.At, Type: cast.Type, X: e}
		}
	case *syntax.Member:
		if inner := literalFirst(cast, e.X); inner != nil && !e.Arrow {
			return &syntax.Member{At: cast.At, X: inner, Name: e.Name}
		}
	}
	return nil
}

// commaSeparated returns the operands of (a, b, c).
func commaSeparated(e syntax.Expr) (items []syntax.Expr) {
	paren, ok := e.(*syntax.Paren)
	if !ok {
		return nil
	}
	for e = paren.X; ; {
		comma, ok := e.(*syntax.Binary)
		if !ok || comma.Op != "," {
			items = append(items, e)
			slices.Reverse(items)
			return items
		}
		items, e = append(items, comma.Y), comma.X
	}
}

// explicit converts an expression or a list as a cast does.
func (c conversions) explicit(e syntax.Expr, t *ctype.Type, reinterpret bool) emit.Value {
	_, listed := e.(*syntax.List)
	switch {
	case t.Kind == ctype.KindVoid:
		if !listed {
			c.expressions.discard(e)
		}
		return emit.Nothing
	case t.Kind == ctype.KindReference && t.Rvalue:
		return c.referenceCast(e, t, reinterpret).As(emit.Xvalue)
	case t.Kind == ctype.KindReference:
		return c.referenceCast(e, t, reinterpret)
	case !inRegisters(t):
		return c.initialisers.temporary(e, t, true)
	case reinterpret:
		return c.Convert(c.expressions.rvalue(e), t)
	}
	return c.scalar(e, t, true)
}

// referenceCast binds a reference where a declaration could, and otherwise takes the object as another type.
func (c conversions) referenceCast(e syntax.Expr, t *ctype.Type, reinterpret bool) emit.Value {
	from := c.expressions.argument(e)
	switch {
	case from.Braced, ctype.SameBare(from.Type, t.Elem):
		return c.reference(e, t)
	case !reinterpret && (sema.Related(from.Type, t.Elem) || !sema.Related(t.Elem, from.Type) && sema.Converts(e, from, t)):
		return c.reference(e, t)
	}
	object := c.Deref(c.Convert(c.AddressOf(c.expressions.value(e)), ctype.PointerTo(t.Elem)))
	if reinterpret {
		return object
	}
	return c.Part(object, t.Elem, distance(from.Type, t.Elem))
}
