package lower

import (
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An entity is what a name stands for: a value, a *types.Type, or a register of the lowerer's own.
type entity any

// unknown refuses a name that has no meaning here.
func (l *lowerer) unknown(n *syntax.Name, what string) *source.Error {
	names := slices.Collect(maps.Keys(l.lang.functions))
	names = slices.AppendSeq(slices.AppendSeq(names, maps.Keys(l.lang.constants)), maps.Keys(l.lang.types))
	names = slices.AppendSeq(names, maps.Keys(l.lang.variables))
	names = slices.AppendSeq(names, maps.Keys(l.names))
	switch {
	case strings.HasPrefix(n.Text, "memory_order_"):
		what = "memory order"
	case strings.HasPrefix(n.Text, "memory_scope_") || strings.HasPrefix(n.Text, "thread_scope_"):
		what = "memory scope"
	case what != "name":
		return fail(n, "the %s %s is unknown or not supported", what, n).Suggest(n.Text, names)
	case l.isLocation != nil && l.isLocation(n.Text):
		return fail(n, "%s has no parameter %s", l.thread.Name, n).WithHint("add %s to its parameters", n)
	}
	return fail(n, "unknown %s %q", what, n).Suggest(n.Text, names)
}

// named returns the value of a name.
func (l *lowerer) named(n *syntax.Name) value {
	switch e := l.names[n.Text].(type) {
	case value:
		return e
	case nil:
		name := n.Text
		if v, ok := l.lang.constants[name]; ok {
			return v
		}
		if variable := l.lang.variables[name]; variable != nil {
			return variable(l)
		}
		panic(l.unknown(n, "name"))
	}
	panic(fail(n, "%s is not a value", n))
}

// typeNamed returns the type that a name stands for, or nil.
func (l *lowerer) typeNamed(n *syntax.Name) *types.Type {
	switch e := l.names[n.Text].(type) {
	case *types.Type:
		return e
	case nil:
		return l.lang.types[n.Text]
	}
	return nil
}

// resolve returns the type that a piece of syntax stands for.
func (l *lowerer) resolve(t syntax.Type) *types.Type {
	l.step(t)
	switch t := t.(type) {
	case *syntax.Name:
		if named := l.typeNamed(t); named != nil {
			return named
		}
		panic(l.unknown(t, "type"))
	case *syntax.Qualified:
		return l.resolve(t.Elem).With(t.Qualifiers)
	case *syntax.Pointer:
		return types.PointerTo(l.resolve(t.Elem))
	case *syntax.Array:
		return l.arrayType(t)
	case *syntax.TypeOf:
		return l.typeOf(t.X)
	case *syntax.Record, *syntax.Enum:
		panic(fail(t, "a litmus test cannot define a type"))
	}
	panic(fail(t, "expected a type"))
}

func (l *lowerer) arrayType(t *syntax.Array) *types.Type {
	elem := l.resolve(t.Elem)
	if t.Len == nil {
		return types.ArrayOf(elem, program.Unbounded)
	}
	n := l.integer(t.Len, "the size of an array")
	if n < 1 || n > MaxCells || n*int64(elem.Cells()) > MaxCells {
		panic(fail(t.Len, "an array must have from 1 to %d cells", MaxCells))
	}
	return types.ArrayOf(elem, int(n))
}

// typeOf returns the type that a node is, or has.
func (l *lowerer) typeOf(n syntax.Node) *types.Type {
	switch n := n.(type) {
	case *syntax.Name:
		if t := l.typeNamed(n); t != nil {
			return t
		}
	case *syntax.Qualified, *syntax.Pointer, *syntax.Array, *syntax.TypeOf:
		return l.resolve(n)
	}
	return l.quietly(func() value { return l.expr(n) }).typ
}
