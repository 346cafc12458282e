package sema

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

const (
	unnamed = "(unnamed)"
	// Constructor is the name under which a class keeps its constructors.
	Constructor = "(constructor)"
)

// MaxParts bounds the members of a class, which could otherwise double at each level.
const MaxParts = 1 << 14

// A Class is a struct, class or union, or an instance of a template of one.
type Class struct {
	Type *ctype.Type

	decl      *syntax.Record
	outer     *Scope
	scope     *Scope // nil until its members are declared
	template  *Template
	args      []Entity
	bases     []*ctype.Type
	ancestors []*ctype.Record // all its bases, once it is laid out
	friends   []*Function
	flaw      *source.Error // why its objects cannot be used
	defining  bool
	closure   bool

	initialisers map[*ctype.Field]syntax.Expr
	special      map[string][]Entity
}

// A Member is a data member that is not static.
type Member struct {
	Class *Class
	Name  string
}

// ClassOf returns the class that t is, or nil. A built-in struct such as float4 has none.
func ClassOf(t *ctype.Type) *Class {
	if t.Kind != ctype.KindStruct {
		return nil
	}
	class, _ := t.Record.Owner.(*Class)
	return class
}

func newClass(name string, d *syntax.Record, outer *Scope) *Class {
	c := &Class{decl: d, outer: outer}
	c.Type = ctype.StructOf(&ctype.Record{Name: name, Union: d.Union, Owner: c, Define: c.layOut})
	return c
}

func declareRecord(s *Scope, d *syntax.Record) {
	if d.Template != nil || d.Args != nil {
		declareClassTemplate(s, d)
		return
	}
	var class *Class
	if t, ok := earlier[*ctype.Type](s, d.Name); ok && d.Name != "" {
		class = ClassOf(t)
	}
	switch {
	case class == nil:
		class = perInstance(s, d, func() *Class { return newClass(cmp.Or(d.Name, unnamed), d, s.view()) })
		s.Define(d.Name, class.Type)
	case !d.Forward:
		class.decl, class.outer = d, s.view()
	}
	if s.Define(keyOf(d), class.Type); d.Nameless {
		for name, entries := range class.Scope().names {
			if _, ok := entries[0].entity.(*Member); ok {
				s.Define(name, &Member{s.class, name})
			}
		}
	}
}

// Scope returns the scope of the members.
func (c *Class) Scope() *Scope {
	if c.scope != nil {
		return c.scope
	}
	defer c.outer.table.nest(c.decl)()
	if c.template != nil {
		c.decl, c.outer = c.template.definition(c.args)
	}
	if c.decl.Forward {
		panic(Fail(c.decl, "%s is declared, but not defined", c.Type))
	}
	c.bases = nil
	for _, name := range c.decl.Bases {
		base := Resolve(c.outer, name).Bare()
		if base.Kind != ctype.KindStruct || base.Record == c.Type.Record {
			panic(Fail(name, "%s cannot be a base", base))
		}
		c.bases = append(c.bases, base)
	}
	c.scope = c.outer.Inner()
	c.scope.class, c.scope.prefix = c, c.Type.Record.Name+"::"
	for _, d := range c.decl.Members {
		if skipped, ok := d.(*syntax.Skipped); ok && skipped.Layout && (!skipped.Host || skipped.Name != c.decl.Name) {
			c.flaw = skipped.Err
		} else if !ok || skipped.Name != c.decl.Name {
			Declare(c.scope, d)
		}
	}
	return c.scope
}

// Find returns the members of a name, from the class or else from its bases.
func (c *Class) Find(name string) []Entity {
	defer c.outer.table.nest(c.decl)()
	found := c.Scope().own(nil, name, 0)
	if found == nil && name == c.decl.Name {
		return []Entity{c.Type}
	}
	if found != nil {
		return found
	}
	for _, base := range c.bases {
		if class := ClassOf(base); class != nil {
			found = merge(found, class.Find(name)...)
		} else if FindField(base, name) != nil {
			found = append(found, &Member{c, name})
		}
	}
	return found
}

// unqualified is Find for a name in a member. C++ does not look in a base that depends on a template's parameters.
func (c *Class) unqualified(name string, horizon int) []Entity {
	found := c.Find(name)
	if c.template != nil && found != nil && c.scope.names[name] == nil && name != c.decl.Name {
		if outer := c.outer.find(name, horizon, func(Entity) bool { return true }); outer != nil && !NamesType(found) {
			panic(Fail(c.decl, "%s is both in a base of this template and outside it, which is not supported", name))
		} else if outer != nil {
			return nil
		}
	}
	return found
}

func (c *Class) layOut() {
	s, r := c.Scope(), c.Type.Record
	switch {
	case c.flaw != nil:
		panic(c.flaw)
	case c.defining:
		panic(Fail(c.decl, "%s holds itself", c.Type))
	}
	defer s.table.nest(c.decl)()
	c.defining, c.initialisers, c.ancestors = true, map[*ctype.Field]syntax.Expr{}, nil
	defer func() { c.defining = false }()
	var padding int64
	// A compiler may put a field in the padding of a base, or keep it off an empty base of its own type.
	add := func(at syntax.Node, f *ctype.Field, align int64) {
		if padding >= ctype.AlignOf(f.Type) && !ctype.IsEmpty(f.Type) || !f.Base && c.sharesEmptyBase(f.Type) {
			panic(Fail(at, "laying out a field after the bases of %s is not supported", c.Type))
		}
		if r.Add(f, align); r.Parts() > MaxParts {
			panic(source.Errorf(at.Pos(), "%s has more than %d members, with those of its members", c.Type, MaxParts))
		}
		if !f.Base {
			padding = 0
		} else if !ctype.IsEmpty(f.Type) {
			padding = f.Type.Record.Padding()
		}
	}
	for _, base := range c.bases {
		add(c.decl, &ctype.Field{Type: base, Base: true}, 0)
	}
	for _, base := range c.bases {
		if c.ancestors = append(c.ancestors, base.Record); ClassOf(base) != nil {
			c.ancestors = append(c.ancestors, ClassOf(base).ancestors...)
		}
	}
	for i, r := range c.ancestors {
		if slices.Contains(c.ancestors[:i], r) {
			panic(Fail(c.decl, "having %s as a base twice is not supported", r.Name))
		}
	}
	for _, d := range c.decl.Members {
		switch d := d.(type) {
		case *syntax.Record:
			if d.Nameless {
				add(d, &ctype.Field{Type: Resolve(s, d)}, 0)
			}
		case *syntax.Var:
			if d.Specifiers&(types.Static|types.Typedef) == 0 {
				f := &ctype.Field{Name: d.Name, Type: Resolve(s, d.Type), Mutable: d.Specifiers&types.Mutable != 0}
				if add(d, f, Alignment(s, d.Align)); d.Init != nil {
					c.initialisers[f] = d.Init
				}
			}
		}
	}
	r.Finish(Alignment(s, c.decl.Align))
	for _, d := range c.decl.Members {
		if assertion, ok := d.(*syntax.StaticAssert); ok {
			if failure := CheckAssertion(s, assertion); failure != nil {
				c.flaw = failure
				r.Reopen()
				panic(failure)
			}
		}
	}
}

func (c *Class) sharesEmptyBase(t *ctype.Type) bool {
	return c.ancestors != nil && Anywhere(t, func(part *Class) bool {
		return slices.Contains(c.ancestors, part.Type.Record) && ctype.IsEmpty(part.Type)
	})
}

// Initialiser returns a field's default initialiser, or nil.
func (c *Class) Initialiser(f *ctype.Field) syntax.Expr { return c.initialisers[f] }

// FindField returns a data member, with its offset in t. It may be in a base or in a nameless union.
func FindField(t *ctype.Type, name string) *ctype.Field {
	fields := t.Record.Fields()
	if i := slices.IndexFunc(fields, func(f *ctype.Field) bool { return f.Name == name }); i >= 0 {
		return fields[i]
	}
	for _, f := range slices.Backward(fields) {
		if f.Name == "" {
			if inner := FindField(f.Type, name); inner != nil {
				return &ctype.Field{Name: name, Type: inner.Type, Offset: f.Offset + inner.Offset, Mutable: inner.Mutable}
			}
		}
	}
	return nil
}

// Declares tells whether a class itself has a member of a name that is not = default.
func Declares(t *ctype.Type, name string) bool {
	c := ClassOf(t)
	return c != nil && slices.ContainsFunc(c.Scope().names[name], func(e entry) bool {
		f, ok := e.entity.(*Function)
		return !ok || !f.Decl.Defaulted
	})
}

// Anywhere tells whether a condition holds of a class that t is, or has as a part.
func Anywhere(t *ctype.Type, holds func(*Class) bool) bool {
	if t.Kind == ctype.KindArray {
		return Anywhere(t.Elem, holds)
	}
	c := ClassOf(t)
	if c == nil {
		return false
	}
	fields := t.Record.Fields()
	return holds(c) || slices.ContainsFunc(fields, func(f *ctype.Field) bool { return Anywhere(f.Type, holds) })
}

// HasDestructor tells whether anything runs when a t ends.
func HasDestructor(t *ctype.Type) bool {
	return Anywhere(t, func(c *Class) bool { return Declares(c.Type, "~") })
}

// HasConstructor tells whether anything runs when a t starts without an initialiser.
func HasConstructor(t *ctype.Type) bool {
	return Anywhere(t, func(c *Class) bool {
		defaulted := slices.ContainsFunc(c.Scope().names[Constructor], func(e entry) bool {
			f, ok := e.entity.(*Function)
			return ok && f.Decl.Defaulted && len(f.Decl.Params) == 0
		})
		return len(c.initialisers) > 0 || Declares(c.Type, Constructor) && !defaulted
	})
}

// CopiesBytes tells whether copying a t by its constructor, or by its operator=, runs no code of the user's.
func CopiesBytes(t *ctype.Type, name string) bool {
	return !Anywhere(t, func(c *Class) bool {
		return slices.ContainsFunc(c.Scope().own(nil, name, 0), func(e Entity) bool {
			f, ok := e.(*Function)
			return !ok || !f.Decl.Defaulted && (f.Decl.Template != nil || c.copies(f) != nil)
		})
	})
}

// copies returns the parameter by which a constructor or an operator= takes an object of its own class, or nil.
func (c *Class) copies(f *Function) *ctype.Type {
	d := f.Decl
	if d.Template != nil || len(d.Params) == 0 || len(d.Params) > 1 && d.Params[1].Init == nil {
		return nil
	}
	var t *ctype.Type
	if Try(func() { t = Resolve(f.scope, d.Params[0].Type) }) != nil || t.Referent().Record != c.Type.Record {
		return nil
	}
	return t
}

// Special returns the constructors or the operator=s of a class, with those that it gets implicitly.
func (c *Class) Special(name string) []Entity {
	if found, ok := c.special[name]; ok {
		return found
	}
	found := c.Scope().own(nil, name, 0)
	copies, moves := map[string]bool{}, false
	for _, member := range [...]string{Constructor, "operator="} {
		for _, e := range c.scope.own(nil, member, 0) {
			if f, ok := e.(*Function); ok && c.copies(f) != nil {
				moves, copies[member] = moves || c.copies(f).Rvalue, copies[member] || !c.copies(f).Rvalue
			}
		}
	}
	implicit := func(params ...*ctype.Type) {
		f := NewBuiltin(name, ctype.ReferenceTo(c.Type, false), params, nil)
		f.Class, f.Decl.Defaulted = c, true
		found = append(found, f)
	}
	if name == Constructor && len(found) == 0 {
		implicit()
	}
	if !copies[name] && !moves {
		implicit(ctype.ReferenceTo(c.Type.With(ctype.Const), false))
	}
	if !copies[Constructor] && !copies["operator="] && !moves && c.scope.names["~"] == nil {
		implicit(ctype.ReferenceTo(c.Type, true))
	}
	if c.special == nil {
		c.special = map[string][]Entity{}
	}
	c.special[name] = found
	return found
}

// NewClosure returns the class of a lambda. Its fields are added by define, which runs once for each function that has the lambda.
func NewClosure(s *Scope, lambda *syntax.Lambda, define func(*ctype.Record, *Scope)) *ctype.Type {
	return perInstance(s, lambda, func() *ctype.Type {
		c := newClass("lambda", &syntax.Record{At: lambda.At}, s)
		c.scope = s.Inner()
		c.scope.class, c.closure = c, true
		define(c.Type.Record, c.scope)
		c.Type.Record.Finish(0)
		declareFunction(c.scope, lambda.Func)
		return c.Type
	})
}

// isBuiltin tells whether the class stands in for one of a library. enable_if, which exists to lack a member, does not count.
func (c *Class) isBuiltin() bool {
	return c.outer.Namespace().library && c.decl.Name != "enable_if"
}

// IsClosure tells whether c is the class of a lambda.
func (c *Class) IsClosure() bool { return c.closure }
