package sema

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Variable has static storage: it belongs to a namespace or a class, or is static or shared in a function.
type Variable struct {
	Decl  *syntax.Var
	Scope *Scope // in which its type and its initialiser are read
	Name  string
}

// A deferred entity is worked out once, when it is first needed.
type deferred struct {
	at    syntax.Node
	scope *Scope
	find  func() []Entity
	found []Entity
}

func (d *deferred) force() []Entity {
	if find := d.find; find != nil {
		defer d.scope.table.nest(d.at)()
		defer func() {
			if d.found == nil {
				d.find = find
			}
		}()
		d.find = nil // so that in typedef T T; the first T is the outer one
		d.found = find()
	}
	return d.found
}

// DeclareLibrary declares the built-in headers. Their namespaces also hold every built-in name.
func DeclareLibrary(global *Scope, decls []syntax.Decl) {
	for _, d := range decls {
		Declare(global, d)
	}
	var mark func(s *Scope)
	mark = func(s *Scope) {
		for _, entries := range s.names {
			if inner, ok := entries[0].entity.(*Scope); ok && inner.outer == s {
				inner.library = true
				mark(inner)
			}
		}
	}
	mark(global)
}

// Declare adds a declaration to a namespace, a class or a block. Automatic variables are the caller's to define.
func Declare(s *Scope, d syntax.Decl) {
	switch d := d.(type) {
	case *syntax.Namespace:
		declareNamespace(s, d)
	case *syntax.Using:
		declareUsing(s, d)
	case *syntax.Record:
		declareRecord(s, d)
	case *syntax.Enum:
		declareEnum(s, d)
	case *syntax.Func:
		declareFunction(s, d)
	case *syntax.Var:
		declareVariable(s, d)
	case *syntax.Skipped:
		if s.Define(d.Name, d); d.Kernel {
			s.table.unread = append(s.table.unread, d)
		}
	}
}

// earlier returns the entity of some kind that s itself has under a name.
func earlier[T any](s *Scope, name string) (found T, ok bool) {
	for _, e := range s.names[name] {
		if found, ok = e.entity.(T); ok {
			break
		}
	}
	return found, ok
}

// perInstance makes what a declaration in a function stands for once, however often the function is inlined.
func perInstance[T any](s *Scope, d syntax.Node, create func() T) T {
	if s.instance == nil || s.class != nil {
		return create()
	}
	if s.instance.locals == nil {
		s.instance.locals = map[syntax.Node]any{}
	}
	if s.instance.locals[d] == nil {
		s.instance.locals[d] = create()
	}
	return s.instance.locals[d].(T)
}

func declareNamespace(s *Scope, d *syntax.Namespace) {
	inner, ok := earlier[*Scope](s, d.Name)
	if !ok {
		inner = &Scope{table: s.table, outer: s, namespace: true, prefix: s.prefix + d.Name + "::"}
		s.Define(d.Name, inner)
	}
	if d.Inline && !slices.Contains(s.inline, inner) {
		s.inline = append(s.inline, inner)
	}
	for _, member := range d.Decls {
		Declare(inner, member)
	}
}

func declareUsing(s *Scope, d *syntax.Using) {
	view := s.view()
	if d.Name != "" {
		if s.class != nil && d.Target.Qualifier != nil && d.Target.Qualifier.Text == d.Name {
			s.class.flaw = Fail(d, "inheriting constructors is not supported")
		}
		s.Define(d.Name, &deferred{at: d, scope: s, find: func() []Entity {
			if found := Lookup(view, d.Target); found != nil {
				return found
			}
			return []Entity{&syntax.Skipped{Err: Unknown(view, d.Target, "name")}}
		}})
		return
	}
	// The names of a namespace that is not known are refused where they are used.
	_ = Try(func() {
		if namespace, ok := qualifier(view, d.Target).(*Scope); ok {
			s.table.order++
			s.opens = append(s.opens, entry{namespace, s.table.order})
		}
	})
}

func declareVariable(s *Scope, d *syntax.Var) {
	view, alias := s.view(), d.Specifiers&types.Typedef != 0
	switch {
	case d.Template != nil && alias:
		s.Define(d.Name, &Template{Name: d.Name, params: d.Template, scope: view, alias: d})
	case d.Template != nil:
		s.Define(d.Name, &Template{Name: d.Name, params: d.Template, scope: view, variable: d})
	case alias && !s.namespace && s.class == nil:
		s.Define(d.Name, resolveAlias(s, d))
	case alias:
		s.Define(d.Name, &deferred{at: d, scope: s, find: func() []Entity { return []Entity{resolveAlias(view, d)} }})
	case s.class != nil && d.Specifiers&types.Static == 0:
		s.Define(d.Name, &Member{s.class, d.Name})
	case !s.namespace && s.class == nil:
		s.Define(d.Name, perInstance(s, d, func() *Variable { return &Variable{d, s, d.Name} }))
	default:
		v, ok := earlier[*Variable](s, d.Name)
		if !ok {
			v = &Variable{Name: d.Name}
			s.Define(d.Name, v)
			s.table.variables = append(s.table.variables, v)
		}
		if !ok || d.Init != nil || v.Decl.Specifiers&types.Extern != 0 {
			v.Decl, v.Scope = d, view
		}
	}
}

func resolveAlias(s *Scope, d *syntax.Var) *ctype.Type {
	t := Resolve(s, d.Type)
	if Alignment(s, d.Align) > 0 && Alignment(s, d.Align) != ctype.AlignOf(t) {
		panic(Fail(d, "a typedef that changes an alignment is not supported"))
	}
	if t.Record != nil && t.Record.Name == unnamed {
		t.Record.Name = d.Name
	}
	return t
}

// Variables returns the variables of all namespaces.
func Variables(global *Scope) []*Variable { return global.table.variables }

// Functions returns the declarations of functions in all namespaces.
func Functions(global *Scope) []*Function { return global.table.functions }

// UnreadKernels returns those that could not be parsed.
func UnreadKernels(global *Scope) []*syntax.Skipped { return global.table.unread }

// CheckAssertion returns the error for a static_assert that fails. One that cannot be
// computed passes, since it changes nothing that a program does.
func CheckAssertion(s *Scope, d *syntax.StaticAssert) *source.Error {
	holds := true
	if _ = Try(func() { holds = s.table.env.Evaluate(d.Cond, ctype.Bool, s).Bits != 0 }); holds {
		return nil
	}
	return Fail(d, "%s", strings.TrimSuffix("this static_assert fails: "+d.Message, ": "))
}
