package lower

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// overloads are the functions of one name in one scope.
type overloads struct {
	functions []*syntax.Func
	scope     *scope
}

// An argument is a value, and the text that gave it.
type argument struct {
	value
	node syntax.Node
}

// A candidate is a function that can take some arguments.
type candidate struct {
	*syntax.Func
	scope  *scope // has its template arguments
	params []*types.Type
	cost   int
}

func (l *lowerer) declareFunction(f *syntax.Func) {
	if f.Owner == nil {
		l.addOverload(f)
	} else if namespace, ok := l.scope.names[f.Owner.Text].(*scope); ok {
		l.scratch(namespace).addOverload(f)
	} else {
		if f.Owner.Args != nil {
			member := *f
			member.Template, f = nil, &member // the parameters are those of the class
		}
		l.outside[f.Owner.Text] = append(l.outside[f.Owner.Text], f)
	}
	if f.Specifiers&types.Kernel != 0 && f.Defined() {
		l.kernels = append(l.kernels, kernel{name: f.Name, function: f, scope: l.scope})
	}
}

func (l *lowerer) addOverload(f *syntax.Func) {
	name := f.Name
	if f.Result == nil && name != "~" {
		name = constructors
	}
	if _, refused := l.scope.names[name].(*source.Error); refused {
		return
	}
	set, ok := l.scope.names[name].(*overloads)
	if !ok {
		set = &overloads{scope: l.scope}
		l.scope.define(name, set)
	}
	if l.steps += len(set.functions); f.Defined() {
		inherit(f, set.functions)
	}
	l.step(f)
	set.functions = append(set.functions, f)
}

// inherit gives a definition the default arguments and specifiers of its prototype.
func inherit(f *syntax.Func, earlier []*syntax.Func) {
	for _, prototype := range earlier {
		if prototype.Defined() || len(prototype.Params) != len(f.Params) {
			continue
		}
		f.Specifiers |= prototype.Specifiers & (types.Device | types.Static)
		for i, param := range f.Params {
			if param.Init == nil {
				param.Init = prototype.Params[i].Init
			}
		}
	}
}

func (l *lowerer) callable(f *syntax.Func) bool {
	return f.Defined() && (!l.lang.cpp || f.Specifiers&(types.Device|types.Constexpr) != 0)
}

func (l *lowerer) callOverloaded(e *syntax.Call, name *syntax.Name, set *overloads, self value) value {
	args := l.arguments(e, set, e.Args)
	chosen := l.choose(e, set, name.Args, args, self)
	// A file may add overloads to a built-in function, as is often done for atomicMax on floats.
	b, builtIn := l.lang.functions[name.Text]
	numbers := !slices.ContainsFunc(args, func(a argument) bool { return !a.typ.IsArithmetic() })
	switch {
	case builtIn && l.lang.cpp && set.scope == l.globals && (chosen == nil || numbers && chosen.cost >= conversion):
		c := &call{lowerer: l, node: e, name: name.Text, nodes: e.Args}
		for _, a := range args {
			c.args = append(c.args, l.read(a.node, a.value))
		}
		c.checkCount(b)
		return b.lower(c)
	case chosen != nil:
		return l.inline(e, chosen, args, self)
	case slices.ContainsFunc(set.functions, l.callable):
		panic(noOverload(e, name.Text, args))
	case slices.ContainsFunc(set.functions, (*syntax.Func).Defined):
		panic(fail(name, "%s is not a device function", name).WithHint("declare it __device__"))
	}
	panic(fail(name, "%s is declared but not defined", name))
}

func noOverload(at syntax.Node, name string, args []argument) *source.Error {
	names := make([]string, len(args))
	for i, a := range args {
		names[i] = a.typ.String()
	}
	return fail(at, "no %s takes (%s)", name, strings.Join(names, ", "))
}

// arguments evaluates a call's arguments. Those that a function may take by reference stay places.
func (l *lowerer) arguments(at syntax.Node, set *overloads, nodes []syntax.Expr) []argument {
	args := make([]argument, len(nodes))
	l.unsequenced(at, len(nodes), func(i int) {
		if _, listed := nodes[i].(*syntax.List); listed {
			if t := l.listedParameter(at, set, i); t != nil {
				args[i] = argument{l.temporary(nodes[i], t, nodes[i]), nodes[i]}
				return
			}
		}
		args[i] = argument{l.expr(nodes[i]), nodes[i]}
		byReference := slices.ContainsFunc(set.functions, func(f *syntax.Func) bool {
			return i < len(f.Params) && mayBeReference(f.Params[i].Type)
		})
		if !byReference {
			args[i].value = l.read(nodes[i], args[i].value)
		}
	})
	return args
}

// listedParameter returns the type that a list in braces makes as an argument, if
// all of some functions agree on it.
func (l *lowerer) listedParameter(at syntax.Node, set *overloads, i int) (agreed *types.Type) {
	for _, f := range set.functions {
		if i >= len(f.Params) || !l.callable(f) {
			continue
		}
		if f.Template != nil {
			return nil
		}
		t := l.aside(at, set.scope, func(l *lowerer) entity { return l.resolve(f.Params[i].Type) }).(*types.Type)
		if t.Kind == types.KindReference {
			t = t.Elem
		}
		if agreed != nil && !types.Same(agreed, t) {
			return nil
		}
		agreed = t.Bare()
	}
	return agreed
}

// mayBeReference tells whether a type is a reference, or a name that may stand for one.
func mayBeReference(t syntax.Type) bool {
	switch t := t.(type) {
	case *syntax.Pointer:
		return t.Reference
	case *syntax.Qualified:
		return mayBeReference(t.Elem)
	case *syntax.Name:
		return !syntax.IsBasic(t)
	}
	return false
}

// choose returns the function that fits some arguments best, or nil.
func (l *lowerer) choose(at syntax.Node, set *overloads, explicit []syntax.Node, args []argument, self value) *candidate {
	var best *candidate
	tied := false
	for _, f := range set.functions {
		switch c := l.fit(at, f, set.scope, explicit, args, self); {
		case c == nil:
		case best == nil || c.cost < best.cost:
			best, tied = c, false
		case c.cost == best.cost:
			tied = true
		}
	}
	if tied {
		panic(fail(at, "this call fits several functions equally well"))
	}
	return best
}

// What it costs to pass an argument. Each step outweighs several of those before it.
const (
	generic = 1 << (3 * iota)
	qualification
	promotion
	conversion
	impossible = -1
)

func (l *lowerer) fit(at syntax.Node, f *syntax.Func, outer *scope, explicit []syntax.Node, args []argument, self value) *candidate {
	if l.step(at); !l.callable(f) || len(args) > len(f.Params) || len(args) < len(f.Params) && f.Params[len(args)].Init == nil {
		return nil
	}
	c := &candidate{Func: f, scope: l.bindTemplate(f.Template, explicit, outer)}
	if c.scope == nil {
		return nil
	}
	if f.Template != nil {
		c.cost = generic
		for i, a := range args {
			pattern, actual := f.Params[i].Type, a.typ
			if pointer, ok := pattern.(*syntax.Pointer); !ok || !pointer.Reference {
				actual = decayed(actual)
			}
			l.infer(f.Template, c.scope, pattern, actual)
		}
		if !l.completeTemplate(at, f.Template, c.scope) {
			return nil
		}
	}
	if self.typ != nil && (self.typ.Qualifiers^f.Specifiers)&(types.Const|types.Volatile) != 0 {
		c.cost += qualification
	}
	for i, param := range f.Params {
		t := l.aside(at, c.scope, func(l *lowerer) entity { return l.resolve(param.Type) }).(*types.Type)
		if t.Kind == types.KindArray {
			t = decayed(t)
		}
		if c.params = append(c.params, t); i < len(args) {
			cost := l.cost(args[i].value, t)
			if cost == impossible {
				return nil
			}
			c.cost += cost
		}
	}
	return c
}

// decayed returns the type that an object has when it is passed by value.
func decayed(t *types.Type) *types.Type {
	if t.Kind == types.KindArray {
		return types.PointerTo(t.Elem)
	}
	return t.Bare()
}

func (l *lowerer) cost(v value, to *types.Type) int {
	if to.Kind == types.KindReference {
		if types.Same(v.typ, to.Elem) {
			return qualifierCost(v.typ, to.Elem)
		}
		if to = to.Elem; v.place && !to.Is(types.Const) && to.Kind != types.KindAuto {
			return impossible
		}
	}
	from := decayed(v.typ)
	if from.Kind == types.KindAtomicRef && to.Kind != types.KindAtomicRef {
		from = from.Elem
	}
	switch {
	case to.Kind == types.KindAuto:
		return generic
	case types.Same(from, to) && from.Elem != nil:
		return qualifierCost(from.Elem, to.Elem)
	case types.Same(from, to) && from.Enum == to.Enum:
		return 0
	case from.IsInteger() && types.Same(from.Promoted(), to) && to.Enum == "":
		return promotion
	case from.IsArithmetic() && to.IsArithmetic(), from.IsScalar() && to.Kind == types.KindBool:
		return conversion
	case to.Kind != types.KindPointer:
	case !v.place && v.local == nil && isFalse(v.x), from.Kind == types.KindPointer && (to.Elem.Kind == types.KindVoid || !l.lang.cpp):
		return conversion
	}
	return impossible
}

func qualifierCost(from, to *types.Type) int {
	const told = types.Const | types.Volatile | types.Global | types.Local
	switch {
	case from.Qualifiers&told&^to.Qualifiers != 0:
		return promotion
	case to.Qualifiers&told&^from.Qualifiers != 0:
		return qualification
	}
	return 0
}
