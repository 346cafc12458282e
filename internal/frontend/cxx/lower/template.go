package lower

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A classTemplate is a struct with template parameters. Inside an instance, self
// is what its name means without arguments, and outer what it means with them.
type classTemplate struct {
	decl      *syntax.Record
	scope     *scope
	instances map[string]*types.Type

	self  *types.Type
	outer entity
}

func (l *lowerer) instantiate(n *syntax.Name, t *classTemplate) *types.Type {
	if t.self != nil && n.Args == nil {
		return t.self
	}
	if outer, ok := t.outer.(*classTemplate); ok {
		return l.instantiate(n, outer)
	}
	if t.decl == nil {
		panic(fail(n, "%s is not a template", n))
	}
	bound := l.applyTemplate(n, t.decl.Template, t.scope)
	if t.instances[bound.instance] == nil {
		t.instances[bound.instance] = l.aside(n, bound, func(l *lowerer) entity {
			instance := &types.Type{Kind: types.KindStruct, Record: &types.Record{Name: t.decl.Name}}
			t.instances[bound.instance], l.scope = instance, &scope{outer: bound}
			l.layOut(t.decl, instance)
			return instance
		}).(*types.Type)
	}
	return t.instances[bound.instance]
}

// An aliasTemplate is template <…> using Name = Type.
type aliasTemplate struct {
	decl  *syntax.Var
	scope *scope
}

func (l *lowerer) expandAlias(n *syntax.Name, t *aliasTemplate) *types.Type {
	bound := l.applyTemplate(n, t.decl.Template, t.scope)
	return l.aside(n, bound, func(l *lowerer) entity { return l.resolve(t.decl.Type) }).(*types.Type)
}

// applyTemplate returns a scope in which parameters have the arguments of a name.
func (l *lowerer) applyTemplate(n *syntax.Name, params []*syntax.Var, outer *scope) *scope {
	bound := l.bindTemplate(params, n.Args, outer)
	if bound == nil || !l.completeTemplate(n, params, bound) {
		panic(fail(n, "these are not the template arguments of %s", n))
	}
	return bound
}

func isTypeParameter(param *syntax.Var) bool { return param.Specifiers&types.Typedef != 0 }

// bindTemplate returns a scope in which parameters have the arguments that are
// written out, or nil if there are too many.
func (l *lowerer) bindTemplate(params []*syntax.Var, args []syntax.Node, outer *scope) *scope {
	if len(args) > len(params) {
		return nil
	}
	bound := &scope{outer: outer}
	for i, arg := range args {
		if isTypeParameter(params[i]) {
			bound.define(params[i].Name, l.resolve(arg))
		} else {
			bound.define(params[i].Name, constant(types.Long, l.integer(arg, "a template argument")))
		}
	}
	return bound
}

// completeTemplate gives the other parameters their defaults, and tells whether all have a value.
func (l *lowerer) completeTemplate(at syntax.Node, params []*syntax.Var, bound *scope) bool {
	inner := l.scratch(bound)
	for _, param := range params {
		given := bound.names[param.Name]
		switch {
		case given == nil && param.Init == nil:
			return false
		case given == nil && isTypeParameter(param):
			given = l.aside(at, bound, func(l *lowerer) entity { return l.resolve(param.Init) })
		case given == nil:
			given = l.aside(at, bound, func(l *lowerer) entity {
				return constant(types.Long, l.integer(param.Init, "a template argument"))
			})
		}
		if v, ok := given.(value); ok {
			given = inner.convert(at, v, deduce(inner.resolve(param.Type), v.typ))
			bound.instance += fmt.Sprint(v.x.Value, ",")
		} else {
			bound.instance += identify(given.(*types.Type)) + ","
		}
		bound.define(param.Name, given)
	}
	return true
}

// identify returns a text that no other type has.
func identify(t *types.Type) string {
	if t == nil {
		return ""
	}
	return fmt.Sprintf("%d %d %t %d %d %d %p %s(%s)", t.Kind, t.Bits, t.Unsigned, t.Scope, t.Qualifiers, t.Len, t.Record, t.Enum, identify(t.Elem))
}

// instanceOf returns the template arguments that hold in a scope.
func instanceOf(s *scope) (all string) {
	for ; s != nil; s = s.outer {
		all += s.instance
	}
	return all
}

// infer binds the template parameters in a parameter's type to parts of an argument's type.
func (l *lowerer) infer(params []*syntax.Var, bound *scope, pattern syntax.Type, actual *types.Type) {
	bind := func(n syntax.Node, meaning entity, isType bool) {
		name, ok := n.(*syntax.Name)
		for _, param := range params {
			if ok && param.Name == name.Text && isTypeParameter(param) == isType && bound.names[param.Name] == nil {
				bound.define(param.Name, meaning)
			}
		}
	}
	switch pattern := pattern.(type) {
	case *syntax.Qualified:
		rest := *actual
		rest.Qualifiers &^= pattern.Qualifiers
		l.infer(params, bound, pattern.Elem, &rest)
	case *syntax.Pointer:
		if pattern.Reference {
			l.infer(params, bound, pattern.Elem, actual)
		} else if actual.Elem != nil {
			l.infer(params, bound, pattern.Elem, actual.Elem)
		}
	case *syntax.Array:
		if actual.Kind == types.KindArray {
			bind(pattern.Len, constant(types.Long, int64(actual.Len)), false)
		}
		if actual.Elem != nil {
			l.infer(params, bound, pattern.Elem, actual.Elem)
		}
	case *syntax.Name:
		own := *actual
		own.Actual = nil
		bind(pattern, &own, true)
		for i, meaning := range l.templateArguments(actual) {
			if _, isType := meaning.(*types.Type); i < len(pattern.Args) {
				bind(pattern.Args[i], meaning, isType)
			}
		}
	}
}

// templateArguments returns those that a type is an instance for.
func (l *lowerer) templateArguments(t *types.Type) (args []entity) {
	if t.Kind == types.KindAtomicRef {
		t = t.Elem
	}
	if t.Is(types.Atomic) {
		plain := *t.Bare()
		plain.Scope = program.NoScope
		return []entity{&plain, scopeConstant(l.scopeOf(t))}
	}
	if c := l.classes[t.Record]; c != nil {
		for _, param := range c.template {
			args = append(args, c.scope.outer.names[param.Name])
		}
	}
	return args
}
