package sema

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
)

// A deduction finds a template's arguments by matching how types are spelled against
// what they are. It passes over what tells it nothing, so its result must still be checked.
type deduction struct {
	scope  *Scope
	params []*syntax.Var
	args   []Entity
	given  int          // how many were written out
	alias  *syntax.Name // one that might have told more
}

func newDeduction(s *Scope, params []*syntax.Var, given []Entity) *deduction {
	d := &deduction{scope: s, params: params, args: make([]Entity, max(len(params), len(given))), given: len(given)}
	copy(d.args, given)
	return d
}

// open returns the index of the parameter that a node names, unless that has been given, or -1.
func (d *deduction) open(n syntax.Node) int {
	name, ok := n.(*syntax.Name)
	if !ok || name.Qualifier != nil || name.Args != nil {
		return -1
	}
	if i := slices.IndexFunc(d.params, func(p *syntax.Var) bool { return p.Name == name.Text }); i >= d.given {
		return i
	}
	return -1
}

func (d *deduction) set(i int, arg Entity) bool {
	if d.args[i] == nil {
		d.args[i] = arg
	}
	return sameArgument(d.args[i], arg)
}

// call matches a function's parameter against an argument.
func (d *deduction) call(pattern syntax.Type, arg Argument) bool {
	if arg.Braced {
		return true
	}
	if q, ok := pattern.(*syntax.Qualified); ok {
		pattern = q.Elem
	}
	switch p := pattern.(type) {
	case *syntax.Pointer:
		if i := d.open(p.Elem); p.Rvalue && i >= 0 && arg.Lvalue {
			return d.set(i, ctype.ReferenceTo(arg.Type, false))
		}
		if p.Reference {
			return d.match(p.Elem, arg.Type)
		}
	case *syntax.Array:
		pattern = &syntax.Pointer{Elem: p.Elem}
	}
	return d.match(pattern, arg.Type.Decayed())
}

// match fails only if a parameter would get two arguments.
func (d *deduction) match(pattern syntax.Type, t *ctype.Type) bool {
	switch p := pattern.(type) {
	case *syntax.Qualified:
		return d.match(p.Elem, t.Without(QualifiersOf(p.Qualifiers)))
	case *syntax.Pointer:
		if p.Reference && t.Kind == ctype.KindReference || !p.Reference && t.Kind == ctype.KindPointer {
			return d.match(p.Elem, t.Elem)
		}
	case *syntax.Array:
		if t.Kind == ctype.KindArray {
			return d.arguments([]syntax.Node{p.Elem, p.Len}, []Entity{t.Elem, Constant{ctype.Ulong, uint64(t.Len)}})
		}
	case *syntax.Name:
		if i := d.open(p); i >= 0 {
			return d.set(i, t)
		}
		if p.Args != nil {
			return d.instance(p, t)
		}
	}
	return true
}

// instance matches a name such as Tile<T, N> against a class or its bases.
func (d *deduction) instance(p *syntax.Name, t *ctype.Type) bool {
	var template *Template
	_ = Try(func() { // it may be the member of a parameter
		for _, e := range lookupType(d.scope, p) {
			if own, ok := e.(*ctype.Type); ok && ClassOf(own) != nil {
				e = ClassOf(own).template
			}
			template, _ = e.(*Template)
		}
	})
	class := ClassOf(t)
	switch {
	case template != nil && template.alias != nil:
		d.alias = p
	case template == nil || class == nil:
	case class.template == template:
		return d.arguments(p.Args, class.args)
	default:
		class.Scope()
		return !slices.ContainsFunc(class.bases, func(base *ctype.Type) bool { return !d.instance(p, base) })
	}
	return true
}

func (d *deduction) arguments(patterns []syntax.Node, args []Entity) bool {
	for i, pattern := range patterns[:min(len(patterns), len(args))] {
		if t, ok := args[i].(*ctype.Type); ok && !d.match(pattern, t) {
			return false
		} else if j := d.open(pattern); !ok && j >= 0 && !d.set(j, args[i]) {
			return false
		}
	}
	return true
}

// finish returns all the arguments and their scope, or nil if some are missing.
func (d *deduction) finish() ([]Entity, *Scope) {
	args, bound := complete(d.scope, d.params, d.args)
	if args == nil && d.alias != nil {
		panic(Fail(d.alias, "deducing a template's arguments through the alias %s is not supported", d.alias))
	}
	return args, bound
}

// Deduces tells whether a call could decide any parameter of a template after its first few.
func (f *Function) Deduces(first int) bool {
	for _, p := range f.Decl.Template[min(first, len(f.Decl.Template)):] {
		if slices.ContainsFunc(f.Decl.Params, func(param *syntax.Var) bool { return p.Name != "" && strings.Contains(spelling(param.Type), p.Name) }) {
			return true
		}
	}
	return false
}
