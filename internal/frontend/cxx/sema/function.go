package sema

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
)

// A Function is one declaration of a function or of a template of functions.
type Function struct {
	Decl  *syntax.Func
	Class *Class // nil unless it is a member

	home      *Scope // where it is declared
	scope     *Scope // in which its signature is read
	instances []*Instance
	generic   Generic
	fallback  bool
}

// A Generic returns the signature that a built-in function has for some arguments: a nil result if it does not take them.
type Generic func(args []Argument) (result *ctype.Type, params []*ctype.Type)

// An Instance is a function with the arguments of its template.
type Instance struct {
	*Function
	Params []*ctype.Type
	// Result is nil until it is asked for. It may have a placeholder, which the caller replaces.
	Result *ctype.Type
	// Intrinsic is what NewBuiltin was given.
	Intrinsic any
	// Scope has the template's arguments.
	Scope *Scope

	args       []Entity
	generic    bool // whether a parameter is auto
	doubtful   bool // whether a decltype in its signature may rule it out
	definition *Instance
	locals     map[syntax.Node]any
}

// NewBuiltin returns a function that has no body.
func NewBuiltin(name string, result *ctype.Type, params []*ctype.Type, intrinsic any) *Function {
	f := &Function{Decl: &syntax.Func{Name: name, Specifiers: types.Device}}
	f.instances = []*Instance{{Function: f, Params: params, Result: result, Intrinsic: intrinsic}}
	return f
}

// NewGeneric returns a built-in function whose signature follows its arguments. A
// fallback is called only if no other function of its name can be.
func NewGeneric(name string, signature Generic, fallback bool, intrinsic any) *Function {
	f := NewBuiltin(name, nil, nil, intrinsic)
	f.generic, f.fallback = signature, fallback
	return f
}

// IsBuiltin tells whether f has no declaration in any file.
func (f *Function) IsBuiltin() bool { return f.scope == nil }

// IsConstructor tells whether f is one.
func (f *Function) IsConstructor() bool { return f.name() == Constructor }

// HasObject tells whether f is called on an object that exists.
func (f *Function) HasObject() bool {
	return f.Class != nil && f.Decl.Specifiers&types.Static == 0 && !f.IsConstructor()
}

// OnDevice tells whether device code may call f.
func (f *Function) OnDevice() bool {
	return f.Decl.Defaulted || f.Decl.Deleted || f.Decl.Specifiers&(types.Device|types.Constexpr|types.Kernel) != 0 || !f.scope.table.cpp
}

// QualifiedName returns the name of f with its namespaces.
func (f *Function) QualifiedName() string {
	if f.Decl.Owner != nil && f.Class == nil {
		return f.home.prefix + f.Decl.Owner.String() + "::" + f.Decl.Name
	}
	return f.home.prefix + f.Decl.Name
}

func (f *Function) name() string {
	if f.Decl.Result == nil && f.Decl.Name != "~" && !f.IsBuiltin() {
		return Constructor
	}
	return f.Decl.Name
}

func declareFunction(s *Scope, d *syntax.Func) {
	f := &Function{Decl: d, Class: s.class, home: s, scope: s.view()}
	if s.namespace {
		s.table.functions = append(s.table.functions, f)
	}
	switch {
	case d.Specifiers&types.Friend != 0 && s.class != nil:
		if f.Class = nil; d.Defined() {
			s.class.friends = append(s.class.friends, f)
		}
	case d.Instantiates:
	case d.Owner != nil || d.Specialises:
		s.table.outside[f.name()] = append(s.table.outside[f.name()], f)
	default:
		inheritDefaults(s, d)
		s.Define(f.name(), f)
	}
}

// inheritDefaults gives the parameters of a template the defaults of an earlier declaration of it.
func inheritDefaults(s *Scope, d *syntax.Func) {
	if d.Template == nil || !s.namespace {
		return
	}
	sameName := func(p, q *syntax.Var) bool { return p.Name == q.Name && p.Name != "" }
	for _, e := range s.names[d.Name] {
		if f, ok := e.entity.(*Function); ok && !f.Decl.Defined() && slices.EqualFunc(f.Decl.Template, d.Template, sameName) && sameSpelling(f.Decl, d) {
			for i, p := range d.Template {
				if p.Init == nil {
					p.Init = f.Decl.Template[i].Init
				}
			}
		}
	}
}

// instantiate returns the instance that some arguments of a call, and of the template, ask for, or nil.
func (f *Function) instantiate(given []Entity, call []Argument) (found *Instance) {
	if f.Decl.Template == nil {
		if given != nil {
			return nil
		}
		return f.instance(nil, f.scope, call)
	}
	d := newDeduction(f.scope, f.Decl.Template, given)
	for i, arg := range call[:min(len(call), len(f.Decl.Params))] {
		if !d.call(f.Decl.Params[i].Type, arg) {
			return nil
		}
	}
	substitute(f.scope, func() {
		before := f.scope.table.decltypes
		if args, bound := d.finish(); args != nil {
			in := f.instance(args, bound, call)
			if in != nil {
				in.ResultType()
				in.doubtful = in.doubtful || f.scope.table.decltypes > before
			}
			found = in
		}
	})
	return found
}

// Instantiate returns the instance that has some template arguments, of which those that
// are nil take their defaults. It returns nil if they do not fit.
func (f *Function) Instantiate(given []Entity) *Instance { return f.instantiate(given, nil) }

func (f *Function) instance(args []Entity, bound *Scope, call []Argument) *Instance {
	if f.generic != nil {
		in := *f.instances[0]
		if in.Result, in.Params = f.generic(call); in.Result == nil {
			return nil
		}
		return &in
	}
	if f.IsBuiltin() {
		return f.instances[0]
	}
	generic := false // a lambda's parameters may be auto
	for _, known := range f.instances {
		if generic = known.generic; !generic && identical(known.args, args) {
			return known
		}
	}
	defer f.scope.table.nest(f.Decl)()
	in := &Instance{Function: f, args: args, Scope: bound.Inner()}
	in.Scope.instance = in
	for i, p := range f.Decl.Params {
		t := Resolve(in.Scope, p.Type)
		if HasAuto(t) && i < len(call) {
			t, in.generic = DeduceAuto(t, call[i]), true
		}
		if t == nil || HasAuto(t) {
			return nil
		}
		if t.Kind == ctype.KindArray {
			t = t.Decayed()
		}
		in.Params = append(in.Params, t)
	}
	for _, known := range f.instances {
		if generic && known.hasParams(in.Params) {
			return known
		}
	}
	if len(f.instances) == MaxInstances {
		panic(Fail(f.Decl, "the template %s has more than %d instances", f.Decl.Name, MaxInstances))
	}
	f.instances = append(f.instances, in)
	return in
}

func (in *Instance) hasParams(params []*ctype.Type) bool {
	return slices.EqualFunc(in.Params, params, ctype.SameBare)
}

// Name returns the function's name with its namespaces and its template's arguments.
func (in *Instance) Name() string {
	if in.args == nil {
		return in.QualifiedName()
	}
	return in.QualifiedName() + spellArguments(in.args)
}

// A Parameter is what a parameter's name means in a result type, as in decltype(a + b).
type Parameter struct{ Type *ctype.Type }

// ResultType returns the type of the result.
func (in *Instance) ResultType() *ctype.Type {
	if in.Result == nil {
		in.Result = in.declaredResult()
	}
	return in.Result
}

func (in *Instance) declaredResult() *ctype.Type {
	if in.Decl.Result == nil {
		return ctype.Void
	}
	s := in.Scope
	if in.Decl.Trailing {
		s = s.Inner()
		for i, p := range in.Decl.Params {
			s.Define(p.Name, &Parameter{in.Params[i]})
		}
	}
	return Resolve(s, in.Decl.Result)
}

// Default returns a parameter's default argument and its scope, from any declaration, or nil.
func (in *Instance) Default(i int) (syntax.Expr, *Scope) {
	if in.IsBuiltin() {
		return nil, nil
	}
	if init := in.Decl.Params[i].Init; init != nil {
		return init, in.Scope
	}
	for _, other := range in.redeclarations() {
		if init := other.Decl.Params[i].Init; init != nil {
			return init, other.Scope
		}
	}
	return nil, nil
}

// Definition returns the declaration of the same function that has its body, or nil.
func (in *Instance) Definition() *Instance {
	if in.definition != nil {
		return in.definition
	}
	if in.Decl.Defined() && in.args == nil && (in.Class == nil || in.Class.template == nil) {
		return in
	}
	for _, other := range append([]*Instance{in}, in.redeclarations()...) {
		special := other.Decl.Specialises || other.Decl.Owner != nil && other.Decl.Owner.Args != nil && other.Decl.OwnerTemplate == nil
		if (other.Decl.Defined() || other.Decl.Defaulted) && (in.definition == nil || special) {
			in.definition = other
		}
	}
	return in.definition
}

// redeclarations returns the other declarations of the same function, wherever in the file they are.
func (in *Instance) redeclarations() (same []*Instance) {
	others := slices.Clone(in.home.table.outside[in.name()])
	for _, e := range in.home.names[in.name()] {
		if f, ok := e.entity.(*Function); ok && f != in.Function && in.Class == nil {
			others = append(others, f)
		}
	}
	for _, f := range others {
		if len(f.Decl.Params) == len(in.Params) && f.Decl.Specifiers&(types.Const|types.Volatile) == in.Decl.Specifiers&(types.Const|types.Volatile) {
			if other := in.redeclared(f); other != nil && other.hasParams(in.Params) {
				same = append(same, other)
			}
		}
	}
	return same
}

// redeclared returns the instance of f that may be the same function as in, or nil.
func (in *Instance) redeclared(f *Function) (other *Instance) {
	s := in.within(f)
	if s == nil || f.Decl.Specialises && in.args == nil || !f.Decl.Specialises && len(f.Decl.Template) != len(in.args) {
		return nil
	}
	if f.Decl.Specialises {
		if written := TemplateArguments(s, f.Decl.Args); len(written) > len(in.args) || !sameArguments(written, in.args[:len(written)]) || in.yields(f) {
			return nil
		}
	}
	moved := &Function{Decl: f.Decl, Class: in.Class, home: in.home, scope: s}
	if f.Decl.Owner == nil {
		moved = f
	}
	failure := Try(func() {
		if args, bound := complete(s, f.Decl.Template, in.args[:len(f.Decl.Template)]); args != nil {
			other = moved.instance(in.args, bound, nil)
		}
	})
	if failure != nil && failure != s.table.absent && moved.OnDevice() {
		panic(failure)
	}
	// Two templates can have equal parameters for some arguments, and still be two.
	if other != nil && f.Decl.Template != nil && (!sameReferences(f.Decl, in.Decl) || !moved.covers(in.Function) || !in.covers(moved)) {
		return nil
	}
	if other != nil && (f.Decl.Template != nil || in.Decl.Name == syntax.Conversion) {
		same := false
		substitute(s, func() { same = ctype.Same(other.declaredResult(), in.declaredResult()) })
		if !same {
			return nil
		}
	}
	return other
}

// yields tells whether a specialisation belongs to another template, which is more special than that of in.
func (in *Instance) yields(special *Function) bool {
	return slices.ContainsFunc(in.home.names[in.name()], func(e entry) bool {
		other, ok := e.entity.(*Function)
		return ok && other != in.Function && other.Decl.Template != nil && e.order < special.scope.horizon &&
			special.InstanceOf(other) != nil && in.covers(other) && !other.covers(in.Function)
	})
}

// sameReferences tells whether two declarations take their parameters by the same kinds of reference.
func sameReferences(f, g *syntax.Func) bool {
	kind := func(p *syntax.Var) (k [3]bool) {
		if r, ok := p.Type.(*syntax.Pointer); ok && r.Reference {
			_, qualified := r.Elem.(*syntax.Qualified)
			k = [3]bool{true, r.Rvalue, qualified}
		}
		return k
	}
	return slices.EqualFunc(f.Params, g.Params, func(p, q *syntax.Var) bool { return kind(p) == kind(q) })
}

// within returns the scope in which to read f if it is of the same class or namespace as in, and otherwise nil.
func (in *Instance) within(f *Function) *Scope {
	owner := f.Decl.Owner
	switch {
	case owner == nil && f.home == in.home:
		return f.scope
	case owner == nil, in.Class != nil && owner.Text != in.Class.decl.Name:
		return nil
	}
	s := in.home.Inner()
	s.horizon = f.scope.horizon
	outside := f.scope
	if f.Decl.OwnerTemplate != nil {
		d := newDeduction(f.scope, f.Decl.OwnerTemplate, nil)
		if in.Class == nil || !d.arguments(owner.Args, in.Class.args) || slices.Contains(d.args, nil) {
			return nil
		}
		s, outside = bind(s, f.Decl.OwnerTemplate, d.args), bind(outside, f.Decl.OwnerTemplate, d.args)
	}
	switch named := qualifier(outside, owner).(type) {
	case *Scope:
		if named == in.home {
			return s
		}
	case *ctype.Type:
		if in.Class != nil && ClassOf(named) == in.Class {
			return s
		}
	}
	return nil
}

// covers tells whether the template f takes all the arguments that the template special does.
func (f *Function) covers(special *Function) (covers bool) {
	n := min(len(f.Decl.Params), len(special.Decl.Params))
	if sameSpelling(f.Decl, special.Decl) {
		return true
	}
	unique, d := bindUnique(special.scope, special.Decl.Template), newDeduction(f.scope, f.Decl.Template, nil)
	params := make([]*ctype.Type, n)
	for i := range params {
		params[i] = Resolve(unique, special.Decl.Params[i].Type).Referent()
		if !d.call(f.Decl.Params[i].Type, Argument{Type: params[i]}) {
			return false
		}
	}
	bound := f.scope.Inner()
	for i, p := range f.Decl.Template {
		if d.args[i] != nil {
			bound.Define(p.Name, d.args[i])
		} else {
			bound.Define(p.Name, &syntax.Skipped{Err: Fail(p, "it is not deduced")})
		}
	}
	return Try(func() {
		covers = true
		for i, want := range params {
			covers = covers && ctype.SameBare(Resolve(bound, f.Decl.Params[i].Type).Referent().Decayed(), want.Decayed())
		}
	}) == nil && covers
}

// sameSpelling tells whether two declarations spell the types of their parameters alike.
func sameSpelling(f, g *syntax.Func) bool {
	return slices.EqualFunc(f.Params, g.Params, func(p, q *syntax.Var) bool { return spelling(p.Type) == spelling(q.Type) })
}

func spelling(t syntax.Type) string {
	switch t := t.(type) {
	case *syntax.Pointer:
		return spelling(t.Elem) + map[bool]string{false: "*", true: "&"}[t.Reference] + map[bool]string{true: "&"}[t.Rvalue]
	case *syntax.Array:
		return spelling(t.Elem) + t.Span.Text()
	case *syntax.Qualified:
		return spelling(t.Elem) + string(rune('a'+QualifiersOf(t.Qualifiers)))
	case *syntax.Name:
		return t.String() + t.Span.Text()
	}
	return t.Pos().Text()
}

// IsKernel tells whether f is one.
func (f *Function) IsKernel() bool { return f.Decl.Specifiers&types.Kernel != 0 }

// Outside returns the scope that f's declaration is read in.
func (f *Function) Outside() *Scope { return f.scope }

// InstanceOf returns the instance of a template that f explicitly instantiates or specialises, or nil.
func (f *Function) InstanceOf(template *Function) *Instance {
	var args []Argument
	var params []*ctype.Type
	for _, p := range f.Decl.Params {
		t := Resolve(f.scope, p.Type).Decayed()
		args, params = append(args, Argument{Type: t}), append(params, t)
	}
	if in := template.instantiate(TemplateArguments(f.scope, f.Decl.Args), args); in != nil && in.hasParams(params) {
		return in
	}
	return nil
}
