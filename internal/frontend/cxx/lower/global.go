package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// maxDefinitionDepth bounds how many declarations can wait for one another's meaning.
const maxDefinitionDepth = 200

// aside works out the meaning of a declaration, apart from the code of any thread.
func (l *lowerer) aside(at syntax.Node, in *scope, compute func(*lowerer) entity) entity {
	if l.defining++; l.defining > maxDefinitionDepth {
		panic(fail(at, "this is defined in terms of itself, or of more than %d other names", maxDefinitionDepth))
	}
	meaning := compute(l.scratch(in))
	l.defining--
	return meaning
}

func (u *unit) scratch(in *scope) *lowerer {
	return &lowerer{unit: u, thread: &program.Thread{}, scope: in, frame: &frame{function: &syntax.Func{}}}
}

func (l *lowerer) postpone(name string, compute func(*lowerer) entity) {
	l.scope.define(name, &deferred{scope: l.scope, compute: compute})
}

// declare enters a declaration into the scope of a file, namespace or class.
func (l *lowerer) declare(decl syntax.Decl) {
	switch d := decl.(type) {
	case *syntax.Var:
		l.declareGlobal(d)
	case *syntax.Func:
		l.declareFunction(d)
	case *syntax.Record:
		if d.Template != nil {
			l.scope.define(d.Name, &classTemplate{decl: d, scope: l.scope, instances: map[string]*types.Type{}})
		} else {
			l.postpone(d.Name, func(l *lowerer) entity { return l.definedType(d) })
		}
	case *syntax.Enum:
		l.declareEnum(d)
	case *syntax.Namespace:
		inner, ok := l.scope.names[d.Name].(*scope)
		if !ok {
			inner = &scope{outer: l.scope}
			l.scope.define(d.Name, inner)
		}
		l.scope = inner
		for _, member := range d.Decls {
			l.declare(member)
		}
		l.scope = inner.outer
	case *syntax.Using:
		l.declareUsing(d)
	case *syntax.Skipped:
		if l.scope.define(d.Name, d.Err); d.Kernel {
			l.kernels = append(l.kernels, kernel{name: d.Name, err: d.Err})
		}
	}
}

func (l *lowerer) declareUsing(d *syntax.Using) {
	switch target := l.lookup(d.Target); {
	case d.Name == "":
		if opened, ok := target.(*scope); ok {
			l.scope.opened = append(l.scope.opened, opened)
		}
	case target != nil:
		l.scope.define(d.Name, target)
	case d.Name != d.Target.Text: // the library's own names are known without their namespace
		root := d.Target
		for root.Qualifier != nil {
			root = root.Qualifier
		}
		l.scope.define(d.Name, libraryNamespace(root.Text))
	}
}

// scopeNamed returns the namespace, class or enumeration that qualifies a name, or nil.
func (l *lowerer) scopeNamed(n *syntax.Name) *scope {
	if n.Text == "" {
		return l.globals
	}
	switch e := l.lookup(n).(type) {
	case *scope:
		return e
	case *types.Type, *classTemplate, *aliasTemplate:
		if t := l.typeNamed(n); t.Record != nil {
			return l.classes[t.Record].scope
		} else if t.Enum != "" {
			return l.enums[t.Enum]
		}
	}
	return nil
}

func (l *lowerer) declareEnum(d *syntax.Enum) {
	outer, inner := l.scope, &scope{outer: l.scope}
	l.postpone(d.Name, func(l *lowerer) entity {
		l.enums[d.Name] = inner
		return l.definedType(d)
	})
	var base syntax.Expr // the last value that is written out
	var after int64
	for _, v := range d.Values {
		if v.Init != nil {
			base, after = v.Init, 0
		}
		from, n := base, after
		after++
		enumerator := &deferred{scope: inner, compute: func(l *lowerer) entity {
			if from != nil {
				n += l.integer(from, "an enumerator")
			}
			t := l.definedType(d)
			if d.Base == nil && t.Machine().Wrap(n) != n {
				t = types.Long
				if program.Uint.Wrap(n) == n {
					t = types.Uint
				}
			}
			return constant(t, t.Machine().Wrap(n))
		}}
		if inner.define(v.Name, enumerator); !d.Scoped {
			outer.define(v.Name, enumerator)
		}
	}
}

func (l *lowerer) declareGlobal(d *syntax.Var) {
	if d.Template != nil {
		l.scope.define(d.Name, &aliasTemplate{d, l.scope})
		return
	}
	if d.Specifiers&types.Typedef != 0 {
		if same, ok := d.Type.(*syntax.Name); !ok || same.String() != d.Name { // as in typedef struct S S
			l.postpone(d.Name, func(l *lowerer) entity { return l.resolve(d.Type) })
		}
		return
	}
	l.postpone(d.Name, func(l *lowerer) entity {
		t := l.resolve(d.Type)
		if l.lang.cpp && d.Specifiers&(types.Device|types.Shared) == 0 && !t.Is(types.Const) {
			panic(fail(d, "device code uses %s, which is a host variable", d.Name).WithHint("declare it __device__"))
		}
		return l.static(d, t)
	})
}

// declareVariable declares a variable in a function of a kernel file.
func (l *lowerer) declareVariable(d *syntax.Var) {
	t := l.resolve(d.Type)
	if d.Specifiers&(types.Static|types.Extern|types.Shared) == 0 && !t.Is(types.Local|types.Global) {
		v := l.define(d, t, d.Init)
		if l.scope.define(d.Name, v); t.Kind != types.KindReference && l.destructor(d, v.typ) != nil {
			l.frame.awaitingDestruction = append(l.frame.awaitingDestruction, v)
		}
		return
	}
	key := staticKey{d, l.frame.instance}
	if _, ok := l.statics[key]; !ok {
		l.statics[key] = l.aside(d, l.scope, func(l *lowerer) entity { return l.static(d, t) })
	}
	l.scope.define(d.Name, l.statics[key])
}

// A staticKey identifies a function's static or shared variable, in one instance of a template.
type staticKey struct {
	decl     *syntax.Var
	instance string
}

// static returns a variable that all threads, or those of a work-group, share.
func (l *lowerer) static(d *syntax.Var, t *types.Type) value {
	shared := d.Specifiers&types.Shared != 0 || t.Is(types.Local)
	list, listed := d.Init.(*syntax.List)
	unsized := t.Kind == types.KindArray && t.Len == program.Unbounded
	switch {
	case shared && d.Init != nil:
		panic(fail(d, "a work-group's shared variable cannot have an initial value"))
	case shared && unsized:
		return l.dynamicShared(d, t)
	case shared:
		return l.object(d, d.Name, t, program.Local)
	case unsized && listed:
		t = types.ArrayOf(t.Elem, len(list.Items))
	case t.Is(types.Const) && d.Init != nil && (t.IsScalar() || t.Kind == types.KindAuto):
		init := d.Init
		if listed && len(list.Items) == 1 {
			init = list.Items[0]
		}
		v := l.rvalue(init)
		return l.fixed(d, l.convert(d, v, deduce(t, v.typ)))
	}
	p := l.object(d, d.Name, t, program.Global)
	object := l.program.Objects[len(l.program.Objects)-1]
	l.initialise(d, p, d.Init)
	for _, instr := range l.code {
		store, ok := instr.(*program.Store)
		if _, acts := instr.(program.Operation); !acts {
			continue
		}
		if !ok || !isConst(store.Address) || store.Address.Value < p.x.Value || store.Address.Value-p.x.Value >= int64(object.Size) {
			panic(fail(d, "the initial value of %s must be a constant", d.Name))
		}
		if !l.floatWrites[store] {
			setInitial(object, int(store.Address.Value-p.x.Value), l.fixed(d, value{typ: types.Long, x: store.Value}).x.Value)
		}
	}
	return p
}

// fixed returns the value of a constant in a form that any thread can use.
func (l *lowerer) fixed(d *syntax.Var, v value) value {
	switch {
	case v.typ.Kind == types.KindFloat:
		return l.inexact(v.typ, zero, zero)
	case !isConst(v.x) || v.local != nil:
		panic(fail(d, "the initial value of %s must be a constant", d.Name))
	}
	return v
}

func setInitial(object *program.Object, cell int, n int64) {
	for len(object.Initial) <= cell {
		object.Initial = append(object.Initial, 0)
	}
	object.Initial[cell] = n
}

// dynamicShared returns CUDA's extern __shared__ array, of which there is one
// under all its names. An array of bytes is raw memory that a cast gives a type.
func (l *lowerer) dynamicShared(d *syntax.Var, t *types.Type) value {
	if l.dynamic.x == nil {
		l.dynamic = l.read(d, l.object(d, d.Name, types.ArrayOf(types.Void, program.Unbounded), program.Local))
	}
	if t.Elem.IsInteger() && t.Elem.Bits == types.Char.Bits {
		return l.dynamic
	}
	return l.convert(d, l.dynamic, types.PointerTo(t.Elem))
}

// adopt gives raw memory the type that a pointer to its start is cast to, and
// tells whether it has that type.
func (l *lowerer) adopt(v value, elem *types.Type) bool {
	if l.litmus() || v.local != nil || !isConst(v.x) || v.typ.Elem.Stored().Kind != types.KindVoid || elem.Cells() == 0 {
		return false
	}
	object, cell := l.program.Resolve(v.x.Value)
	if object == nil || cell != 0 || !object.Array {
		return false
	}
	if l.objectTypes[object].Elem.Kind == types.KindVoid {
		l.objectTypes[object] = types.ArrayOf(elem, program.Unbounded)
		shape(object, l.objectTypes[object])
	}
	return types.Same(l.objectTypes[object].Elem, elem)
}
