package codegen

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
)

// initialisers gives objects in memory their first values.
type initialisers struct{ *lowering }

// allocate returns a private object. In a loop, what an earlier round left there must not count as written.
func (in initialisers) allocate(d emit.Declaration, filled bool) emit.Value {
	v := in.Allocate(d)
	if in.loops > 0 && (!filled || sema.Anywhere(d.Type, func(c *sema.Class) bool { return !sema.IsAggregate(c.Type) })) {
		in.Forget(d.Name, v)
	}
	return v
}

// build returns a temporary that a function fills. It lives to the end of the full expression.
func (in initialisers) build(at syntax.Node, t *ctype.Type, fill func(emit.Value)) emit.Value {
	if in.Muted {
		return in.Unknown(t, emit.Prvalue)
	}
	v := in.allocate(in.declaration(at, "", t.Bare()), true)
	if fill(v); sema.HasDestructor(t) {
		in.temporaries = append(in.temporaries, v)
	}
	return v.Typed(t).As(emit.Prvalue)
}

func (in initialisers) temporary(e syntax.Expr, t *ctype.Type, direct bool) emit.Value {
	return in.build(e, t, func(v emit.Value) { in.object(v, e, direct) })
}

// object initialises an object from an expression or a list. If that is direct, explicit constructors and conversions count.
func (in initialisers) object(to emit.Value, e syntax.Expr, direct bool) {
	list, listed := e.(*syntax.List)
	switch t := to.Type; {
	case in.Muted:
	case t.Kind == ctype.KindReference:
		before := len(in.temporaries)
		referent := in.conversions.reference(e, t)
		if len(in.temporaries) > before {
			panic(sema.Fail(e, "binding a member to a temporary with a destructor is not supported"))
		}
		in.Write(to.Typed(ctype.PointerTo(t.Elem)), in.AddressOf(referent))
	case inRegisters(t):
		v := in.conversions.scalar(e, t, direct)
		in.At(e.Pos())
		in.Initialise(to, v)
	case t.Kind == ctype.KindVoid:
		panic(sema.Fail(e, "an object cannot be void"))
	case !listed && t.Kind == ctype.KindArray:
		in.array(to, e)
	case !listed:
		in.class(to, e, direct)
	case len(list.Items) == 1 && in.initialisesWhole(t, list.Items[0]):
		in.object(to, list.Items[0], direct)
	case sema.IsAggregate(t) && !list.Parens:
		if rest := in.aggregate(list, to, list.Items); len(rest) > 0 {
			panic(sema.Fail(rest[0], "there are too many initialisers for %s", t))
		}
	case len(list.Items) == 0:
		in.constructors.byValue(list, to)
	case sema.ClassOf(t) == nil && len(list.Items) == 1:
		in.object(to, list.Items[0], true)
	case list.Parens:
		in.constructors.construct(list, to, list.Items, unordered)
	default:
		in.constructors.construct(list, to, list.Items, leftToRight)
	}
}

// initialisesWhole tells whether an item is an object of a class, or a string for an array.
func (in initialisers) initialisesWhole(t *ctype.Type, item syntax.Expr) bool {
	if t.Kind == ctype.KindArray {
		return isString(item) && t.Elem.IsInteger() && ctype.SizeOf(t.Elem) == 1
	}
	from := in.expressions.argument(item)
	return !from.Braced && (ctype.SameBare(from.Type, t) || sema.IsAggregate(t) && sema.Related(from.Type, t))
}

func isString(e syntax.Expr) bool {
	literal, ok := e.(*syntax.Literal)
	return ok && literal.Type.Kind == types.KindPointer
}

// array initialises one from a string, or from another as a capture or a copy of a class does.
func (in initialisers) array(to emit.Value, e syntax.Expr) {
	if in.initialisesWhole(to.Type, e) {
		in.Clear(to)
		text := e.(*syntax.Literal).Text
		for i := range min(int64(len(text)), to.Type.Len) {
			in.Initialise(in.Part(to, to.Type.Elem, i), emit.Integer(to.Type.Elem, int64(text[i])))
		}
		return
	}
	from := in.expressions.value(e)
	switch {
	case !ctype.SameBare(from.Type, to.Type):
		panic(sema.Fail(e, "cannot convert %s to %s", from.Type, to.Type))
	case sema.CopiesBytes(to.Type, sema.Constructor):
		in.Copy(to, from)
	default:
		emit.Repeat(in.Code, 0, to.Type.Len, func(i emit.Value) {
			in.object(in.Element(to, i), given(e, in.Element(from, i).As(from.Category)), true)
		})
	}
}

func (in initialisers) class(to emit.Value, e syntax.Expr, direct bool) {
	t, from := to.Type, in.expressions.argument(e)
	switch {
	case ctype.SameBare(from.Type, t) && in.expressions.describe(e).Category == emit.Prvalue:
		in.adopt(to, in.expressions.value(e))
	case sema.Related(from.Type, t) && sema.CopiesBytes(t, sema.Constructor) && (ctype.SameBare(from.Type, t) || sema.IsAggregate(t)):
		source := in.members.base(in.expressions.value(e), t)
		in.At(e.Pos())
		in.Copy(to, source)
	case sema.Related(from.Type, t), direct && sema.Declares(t, sema.Constructor):
		in.constructors.construct(e, to, []syntax.Expr{e}, unordered)
	default:
		if constructor := sema.ConvertingConstructor(e, from, t); constructor != nil {
			in.calls.invoke(invocation{at: e, function: constructor, object: given(e, to), args: []syntax.Expr{e}})
		} else if converted := in.conversions.through(e, t, direct); converted != nil {
			in.class(to, converted, direct)
		} else {
			panic(sema.Fail(e, "cannot convert %s to %s", from.Type, t))
		}
	}
}

// adopt makes a temporary the object itself, with no copy and no destructor of its own.
func (in initialisers) adopt(to, temporary emit.Value) {
	in.cleanups.release(temporary)
	if !in.Relocate(to, temporary) {
		in.Copy(to, temporary)
	}
}

// aggregate initialises the parts of an array or a struct from items, and returns those that are left.
func (in initialisers) aggregate(at syntax.Node, to emit.Value, items []syntax.Expr) []syntax.Expr {
	t := to.Type
	if t.Kind == ctype.KindArray {
		var n int64
		for ; n < t.Len && len(items) > 0; n++ {
			items = in.part(at, in.Part(to, t.Elem, n*ctype.SizeOf(t.Elem)), items)
		}
		if n < t.Len {
			in.constructors.byValue(at, in.Part(to, ctype.ArrayOf(t.Elem, t.Len-n), n*ctype.SizeOf(t.Elem)))
		}
		return items
	}
	fields := t.Record.Fields()
	if t.Record.Union {
		in.Clear(to)
	}
	items = inFieldOrder(items, fields)
	for i, f := range fields {
		part := in.Part(to, f.Type, f.Offset)
		next, designated := nextItem(items).(*syntax.Designated)
		switch {
		case designated && !slices.ContainsFunc(fields[i:], func(f *ctype.Field) bool { return f.Name == next.Member }):
			panic(sema.Fail(next, "%s has no member %s after those that are initialised", t, next.Member))
		case designated && next.Member == f.Name:
			in.object(part, next.X, false)
			items = items[1:]
		case !designated && len(items) > 0:
			items = in.part(at, part, items)
		case in.constructors.byInitialiser(to, f):
		case t.Record.Union:
			continue
		default:
			in.object(part, &syntax.List{At: spanOf(at)}, false)
		}
		if t.Record.Union {
			break
		}
	}
	return items
}

// inFieldOrder sorts items that all name their fields, which C allows in any order.
func inFieldOrder(items []syntax.Expr, fields []*ctype.Field) []syntax.Expr {
	index := func(item syntax.Expr) int {
		designated, ok := item.(*syntax.Designated)
		return slices.IndexFunc(fields, func(f *ctype.Field) bool { return ok && f.Name == designated.Member })
	}
	if slices.ContainsFunc(items, func(item syntax.Expr) bool { return index(item) < 0 }) {
		return items
	}
	return slices.SortedStableFunc(slices.Values(items), func(a, b syntax.Expr) int { return index(a) - index(b) })
}

func nextItem(items []syntax.Expr) syntax.Expr {
	if len(items) == 0 {
		return nil
	}
	return items[0]
}

// part initialises one part from the first item, or from several if its braces are left out.
func (in initialisers) part(at syntax.Node, to emit.Value, items []syntax.Expr) []syntax.Expr {
	t := to.Type
	if _, listed := items[0].(*syntax.List); !listed && sema.IsAggregate(t) && !ctype.IsEmpty(t) && !in.initialisesWhole(t, items[0]) &&
		(t.Kind == ctype.KindArray || !sema.Converts(at, in.expressions.argument(items[0]), t)) {
		return in.aggregate(at, to, items)
	}
	in.object(to, items[0], false)
	return items[1:]
}

// length returns how many elements an initialiser gives an array whose length is not declared.
func (in initialisers) length(t *ctype.Type, e syntax.Expr) (n int64) {
	list, listed := e.(*syntax.List)
	switch {
	case isString(e):
		return in.expressions.typeOf(e).Len
	case !listed:
		panic(sema.Fail(e, "expected a list in braces"))
	case len(list.Items) == 1 && in.initialisesWhole(t, list.Items[0]):
		return in.length(t, list.Items[0])
	}
	in.Mute(func() {
		for items := list.Items; len(items) > 0; n++ {
			rest := in.part(list, in.Unknown(t.Elem, emit.Lvalue), items)
			if len(rest) == len(items) {
				panic(sema.Fail(items[0], "this initialises nothing"))
			}
			items = rest
		}
	})
	return n
}
