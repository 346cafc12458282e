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

// An entity is what a name stands for: a value, a *types.Type, a namespace's
// *scope, an *overloads, a *classTemplate, an *aliasTemplate, a *deferred or a *source.Error.
type entity any

// A scope is the names of a block, class or namespace.
type scope struct {
	outer    *scope
	names    map[string]entity
	opened   []*scope                    // by using namespace
	defined  map[syntax.Node]*types.Type // the structs that are defined in it
	instance string                      // the template arguments that hold in it
}

// A deferred is a declaration that gets its meaning when first used, since
// those that only host code uses need not have one.
type deferred struct {
	scope   *scope
	compute func(*lowerer) entity
	meaning entity
}

func (s *scope) define(name string, e entity) {
	if s.names == nil {
		s.names = map[string]entity{}
	}
	s.names[name] = e
}

func (s *scope) find(name string) entity {
	e := s.names[name]
	for i := 0; e == nil && i < len(s.opened); i++ {
		e = s.opened[i].names[name]
	}
	return e
}

// lookup returns what the program has declared under a name, or nil.
func (l *lowerer) lookup(n *syntax.Name) entity {
	if n.Qualifier != nil {
		if s := l.scopeNamed(n.Qualifier); s != nil {
			return l.force(n, s.find(n.Text))
		}
		return nil
	}
	for s := l.scope; s != nil; s = s.outer {
		l.steps += len(s.opened) / searchedPerStep
		if e := s.find(n.Text); e != nil {
			return l.force(n, e)
		}
	}
	return nil
}

func (l *lowerer) force(at syntax.Node, e entity) entity {
	switch e := e.(type) {
	case *source.Error:
		panic(e)
	case *deferred:
		if e.meaning == nil {
			e.meaning = l.aside(at, e.scope, e.compute)
		}
		return e.meaning
	}
	return e
}

// builtinName returns the name under which the language's tables have n: without
// the namespaces that users may open or rename.
func (l *lowerer) builtinName(n *syntax.Name) string {
	if n.Qualifier == nil {
		return n.Text
	}
	root, _, _ := strings.Cut(strings.TrimPrefix(n.String(), "::"), "::")
	if alias, ok := l.lookup(&syntax.Name{Text: root}).(libraryNamespace); ok {
		root = string(alias)
	}
	if n.Qualifier.Args != nil { // a member of a class that no file declares
		return n.String()
	}
	if root == n.Text || slices.Contains(l.lang.namespaces, root) {
		if strings.HasSuffix(n.Qualifier.Text, "memory_order") { // an enum class since C++20
			return "memory_order_" + strings.TrimPrefix(n.Text, "memory_order_")
		}
		return n.Text
	}
	return n.String()
}

// A libraryNamespace is the entity of an alias for a namespace that no file declares.
type libraryNamespace string

// unknown refuses a name that has no meaning here.
func (l *lowerer) unknown(n *syntax.Name, what string) *source.Error {
	names := slices.Collect(maps.Keys(l.lang.functions))
	names = slices.AppendSeq(slices.AppendSeq(names, maps.Keys(l.lang.constants)), maps.Keys(l.lang.types))
	names = slices.AppendSeq(names, maps.Keys(l.lang.variables))
	for s := l.scope; s != nil; s = s.outer {
		names = slices.AppendSeq(names, maps.Keys(s.names))
	}
	switch {
	case strings.HasPrefix(n.Text, "memory_order_"):
		what = "memory order"
	case strings.HasPrefix(n.Text, "memory_scope_") || strings.HasPrefix(n.Text, "thread_scope_"):
		what = "memory scope"
	case what != "name":
		return fail(n, "the %s %s is unknown or not supported", what, n).Suggest(n.Text, names)
	case l.litmus() && l.isLocation(n.Text):
		return fail(n, "%s has no parameter %s", l.thread.Name, n).WithHint("add %s to its parameters", n)
	}
	return fail(n, "unknown %s %q", what, n).Suggest(n.Text, names)
}

// named returns the value of a name.
func (l *lowerer) named(n *syntax.Name) value {
	switch e := l.lookup(n).(type) {
	case value:
		return e
	case dataMember:
		return l.member(n, l.self(n))
	case nil:
		name := l.builtinName(n)
		if v, ok := l.lang.constants[name]; ok {
			return v
		}
		if variable := l.lang.variables[name]; variable != nil {
			return variable(l)
		}
		if v, ok := l.launchVariable(name); ok {
			return v
		}
		panic(l.unknown(n, "name"))
	}
	panic(fail(n, "%s is not a value", n))
}

// typeNamed returns the type that a name stands for, or nil.
func (l *lowerer) typeNamed(n *syntax.Name) *types.Type {
	switch e := l.lookup(n).(type) {
	case *types.Type:
		return e
	case *classTemplate:
		return l.instantiate(n, e)
	case *aliasTemplate:
		return l.expandAlias(n, e)
	case nil:
		name := l.builtinName(n)
		if template := l.lang.templates[name]; template != nil {
			return template(l, n)
		}
		return l.lang.types[name]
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
		pointer := types.PointerTo(l.resolve(t.Elem))
		if t.Reference {
			pointer.Kind = types.KindReference
		}
		return pointer
	case *syntax.Array:
		return l.arrayType(t)
	case *syntax.TypeOf:
		return l.typeOf(t.X)
	case *syntax.Record, *syntax.Enum:
		return l.definedType(t)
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
