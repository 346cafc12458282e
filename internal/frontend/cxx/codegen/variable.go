package codegen

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// variables lowers the declarations in a function.
type variables struct{ *lowering }

// complete returns a type with what its initialiser decides: a placeholder, an array's length, or the T of an atomic_ref.
func (v variables) complete(spelled syntax.Type, init syntax.Expr) *ctype.Type {
	only := init
	if list, ok := init.(*syntax.List); ok && len(list.Items) == 1 {
		only = list.Items[0]
	}
	if init != nil && sema.IsDecltypeAuto(spelled) {
		return v.names.decltype(only)
	}
	if t := v.deduceAtomic(spelled, only); t != nil {
		return t
	}
	t := sema.Resolve(v.scope, spelled)
	switch {
	case sema.HasAuto(t):
		if init != nil {
			t = sema.DeduceAuto(t, v.expressions.argument(only))
		}
		if init == nil || t == nil {
			panic(sema.Fail(spelled, "cannot tell what type this auto stands for"))
		}
	case t.Kind == ctype.KindArray && t.Len == 0 && init != nil:
		return ctype.ArrayOf(t.Elem, v.initialisers.length(t, init))
	}
	return t
}

// deduceAtomic returns the type of atomic_ref r(x), or nil. No other class has its template's arguments deduced.
func (v variables) deduceAtomic(spelled syntax.Type, init syntax.Expr) *ctype.Type {
	if q, ok := spelled.(*syntax.Qualified); ok {
		spelled = q.Elem
	}
	name, ok := spelled.(*syntax.Name)
	if !ok || name.Args != nil || init == nil || name.Text != "atomic_ref" && name.Text != "atomic" {
		return nil
	}
	for _, e := range sema.Lookup(v.scope, name) {
		if template, ok := e.(*sema.Template); ok && library.IsHeader(template.File()) {
			t := v.expressions.typeOf(init)
			if isClass(t) {
				return t.Bare()
			}
			return template.Instantiate(name, []sema.Entity{t.Bare()}).(*ctype.Type)
		}
	}
	return nil
}

// typeOf returns the type of a variable.
func (v variables) typeOf(d *syntax.Var) *ctype.Type {
	t := v.complete(d.Type, d.Init)
	if d.Specifiers&types.Constexpr != 0 {
		return t.With(ctype.Const)
	}
	return t
}

// declare lowers a declaration in a block. If it is jumped, a goto or a case may pass over it.
func (v variables) declare(decl syntax.Decl, jumped bool) {
	if assertion, ok := decl.(*syntax.StaticAssert); ok {
		if failure := sema.CheckAssertion(v.scope, assertion); failure != nil {
			panic(failure)
		}
		return
	}
	// What is read later in the scope so far, as the body of a lambda is, must not see this name.
	before := v.scope
	v.scope = before.Inner()
	d, ok := decl.(*syntax.Var)
	if !ok || d.Specifiers&(types.Typedef|types.Static|types.Extern|types.Shared) != 0 || v.IsOpenCL() && sema.Resolve(v.scope, d.Type).Is(ctype.Local|ctype.Global) {
		sema.Declare(v.scope, decl)
		return
	}
	t := v.typeOf(d)
	// Until it has a frame, its initialiser can only ask for its type.
	variable := &local{value: v.Unknown(t.Referent(), emit.Lvalue), declared: t, decl: d, scope: before}
	v.scope.Define(d.Name, variable)
	v.cleanups.full(func() { variable.value = v.define(variable, jumped) })
	if variable.frame = v.frame; d.Bindings != nil {
		v.decompose(d, variable.value)
	}
}

func (v variables) define(variable *local, jumped bool) emit.Value {
	d, t := variable.decl, variable.declared
	switch {
	case v.Muted:
		return variable.value
	case t.Kind == ctype.KindReference:
		return v.bind(d, t)
	case t.IsArithmetic() && d.Specifiers&types.Constexpr != 0 && d.Init != nil:
		constant := v.program.Evaluate(d.Init, t, v.scope)
		variable.constant = new(emit.Scalar(t, kernel.Const(constant.Bits)))
		return v.Declare(v.declaration(d, d.Name, t), variable.constant)
	case inRegisters(t) && d.Init != nil:
		first := v.conversions.scalar(d.Init, t, isDirect(d.Init))
		if t.Is(ctype.Const) && t.IsScalar() && first.X.IsConst() {
			variable.constant, jumped = &first, false
		}
		return v.register(d, t, &first, jumped)
	}
	object := v.allocate(d, t, jumped)
	variable.value, variable.frame = object, v.frame // its initialiser may take its address
	v.fill(d, object)
	v.cleanups.keep(d, object)
	return object
}

// create makes a second copy of a constant, for a frame that cannot use the first.
func (v variables) create(d *syntax.Var, t *ctype.Type) emit.Value {
	if inRegisters(t) {
		return v.register(d, t, new(v.conversions.scalar(d.Init, t, true)), false)
	}
	object := v.allocate(d, t, false)
	v.fill(d, object)
	return object
}

func isDirect(init syntax.Expr) bool {
	_, listed := init.(*syntax.List)
	return listed
}

func (v variables) describe(d *syntax.Var, t *ctype.Type, jumped bool) emit.Declaration {
	v.At(d.Span)
	declaration := v.declaration(d, d.Name, t)
	declaration.Jumped, declaration.Align = jumped, sema.Alignment(v.scope, d.Align)
	declaration.Changes = v.frame.function != nil && v.frame.function.Decl.Changed[d.Name] && !t.Is(ctype.Const)
	return declaration
}

// register declares a scalar or a vector.
func (v variables) register(d *syntax.Var, t *ctype.Type, first *emit.Value, jumped bool) emit.Value {
	return v.Declare(v.describe(d, t, jumped), first)
}

func (v variables) allocate(d *syntax.Var, t *ctype.Type, jumped bool) emit.Value {
	switch {
	case inRegisters(t):
		return v.register(d, t, nil, jumped)
	case t.Kind == ctype.KindVoid || ctype.SizeOf(t) == 0:
		panic(sema.Fail(d, "the size of %s is not known", d.Name))
	}
	return v.initialisers.allocate(v.describe(d, t, jumped), d.Init != nil)
}

func (v variables) fill(d *syntax.Var, object emit.Value) {
	if d.Init == nil {
		v.constructors.byDefault(d, object)
	} else {
		v.initialisers.object(object, d.Init, isDirect(d.Init))
	}
}

// bind declares a reference. A temporary that it is bound to lives as long as it does.
func (v variables) bind(d *syntax.Var, t *ctype.Type) emit.Value {
	if d.Init == nil {
		panic(sema.Fail(d, "the reference %s needs an initialiser", d.Name))
	}
	before := len(v.temporaries)
	referent := v.conversions.reference(d.Init, t)
	if n := len(v.temporaries); n > before {
		from, last := v.expressions.argument(d.Init), v.temporaries[n-1]
		switch {
		case !from.Braced && from.Lvalue && sema.Related(from.Type, t.Elem):
		case last.X == referent.X && ctype.SameBare(last.Type, t.Elem) && (from.Braced || v.expressions.describe(d.Init).Category != emit.Xvalue):
			v.cleanups.release(last)
			v.cleanups.keep(d, last)
		default:
			panic(sema.Fail(d, "binding a reference to a part of a temporary with a destructor is not supported"))
		}
	}
	return referent
}

// decompose declares the names of a structured binding.
func (v variables) decompose(d *syntax.Var, object emit.Value) {
	var parts []emit.Value
	switch t := object.Type; {
	case t.Kind == ctype.KindArray && t.Len == int64(len(d.Bindings)):
		for i := range t.Len {
			parts = append(parts, v.Element(object, emit.Integer(ctype.Long, i)))
		}
	case isClass(t):
		for _, f := range t.Record.Fields() {
			if f.Name == "" {
				panic(sema.Fail(d, "a structured binding of %s is not supported", t))
			}
			parts = append(parts, v.members.read(object, f))
		}
	}
	if len(parts) != len(d.Bindings) {
		panic(sema.Fail(d, "%s does not have %d parts", object.Type, len(d.Bindings)))
	}
	for i, name := range d.Bindings {
		v.scope.Define(name, &local{value: parts[i], declared: parts[i].Type, frame: v.frame})
	}
}

// parameter declares one, with what it is passed.
func (v variables) parameter(d *syntax.Var, t *ctype.Type, arg emit.Value) {
	if inRegisters(t) {
		arg = v.register(d, t, &arg, false)
	}
	v.scope.Define(d.Name, &local{value: arg.Typed(t.Referent()).As(emit.Lvalue), declared: t, frame: v.frame})
}
