package codegen

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
)

// calls finds the function that a call means, and evaluates its arguments.
type calls struct{ *lowering }

// An order is that in which arguments are evaluated.
type order uint8

const (
	unordered order = iota
	leftToRight
	rightToLeft
)

// An invocation is a call whose function is known.
type invocation struct {
	at       syntax.Node
	function *sema.Instance
	object   syntax.Expr // nil unless it is a method or a constructor
	args     []syntax.Expr
	order    order
}

func (c calls) call(e *syntax.Call) emit.Value {
	callee, list := unparenthesised(e.Func), &syntax.List{At: e.At, Items: e.Args, Parens: true}
	switch f := callee.(type) {
	case *syntax.Name:
		found := sema.Lookup(c.scope, f)
		switch {
		case sema.NamesType(found) && e.Func != callee:
			panic(misparsed(e, "a cast"))
		case syntax.IsBasic(f) || sema.NamesType(found):
			return c.construct(f, list)
		case len(found) > 0 && !namesFunction(found):
		case f.Qualifier == nil && e.Func == callee:
			return c.named(e, f, sema.ArgumentDependent(c.scope, found, f.Text, c.expressions.arguments(e.Args)), nil)
		default:
			return c.named(e, f, found, nil)
		}
	case *syntax.Member:
		object := objectOf(f)
		if found := c.members.lookup(c.expressions.typeOf(object), f.Name); namesFunction(found) {
			return c.named(e, f.Name, found, object)
		}
	case *syntax.Qualified, *syntax.TypeOf:
		return c.construct(f, list)
	}
	operands := append([]syntax.Expr{e.Func}, e.Args...)
	if v, ok := c.operators.overloaded(e, "()", operands...); ok {
		return v
	}
	if t := c.expressions.typeOf(e.Func); !isClass(t) {
		panic(sema.Fail(e.Func, "expected a function, found %s", t))
	}
	panic((&sema.Call{At: e, Name: "operator()", Args: c.expressions.arguments(operands)}).NoMatch())
}

func namesFunction(found []sema.Entity) bool {
	return slices.ContainsFunc(found, func(e sema.Entity) bool {
		_, ok := e.(*sema.Function)
		return ok
	})
}

// construct lowers T(arguments).
func (c calls) construct(spelled syntax.Type, list *syntax.List) emit.Value {
	t := c.variables.complete(spelled, list)
	if len(list.Items) == 1 && !isClass(t) {
		return c.conversions.explicit(list.Items[0], t, false)
	}
	return c.conversions.explicit(list, t, false)
}

func (c calls) named(e *syntax.Call, name *syntax.Name, candidates []sema.Entity, object syntax.Expr) emit.Value {
	if len(candidates) == 0 {
		panic(sema.Unknown(c.scope, name, "function"))
	}
	call := sema.Call{At: e, Name: name.Text, Candidates: candidates, Args: c.expressions.arguments(e.Args), Lax: c.IsOpenCL()}
	if name.Args != nil {
		call.Template = sema.TemplateArguments(c.scope, name.Args)
	}
	for _, candidate := range candidates {
		if f, ok := candidate.(*sema.Function); ok && object == nil && f.HasObject() && (c.Muted || c.scope.Find(this) != nil) {
			object = given(name, c.names.self(name, f.Class))
		}
	}
	if object != nil {
		call.Object = new(c.expressions.argument(object))
	}
	return c.invoke(invocation{at: e, function: call.Resolve(), object: object, args: e.Args})
}

// invoke evaluates the arguments of a call, and then lowers the function.
func (c calls) invoke(call invocation) emit.Value {
	c.program.descend(call.at)
	defer c.program.ascend()
	f := call.function
	switch {
	case f.Decl.Deleted:
		panic(sema.Fail(call.at, "this calls %s, which is deleted", f.Decl.Name))
	case f.HasObject() && call.object == nil:
		panic(sema.Fail(call.at, "%s needs an object", f.Decl.Name))
	}
	result := c.inliner.resultOf(call.at, f)
	if !c.Live() {
		return c.unknown(result)
	}
	self, args := c.evaluate(call)
	if c.At(call.at.Pos()); !c.Live() {
		return c.unknown(result)
	}
	intrinsic, ok := f.Intrinsic.(*library.Intrinsic)
	if !ok {
		return c.inliner.call(call.at, f, result, self, args)
	}
	builtin := &library.Call{Emitter: c.Emitter, Name: f.Decl.Name, Args: args, Result: result}
	for _, arg := range call.args {
		if builtin.Spans = append(builtin.Spans, arg.Pos()); c.Library != "" {
			builtin.Spans[len(builtin.Spans)-1] = c.Span
		}
	}
	return intrinsic.Lower(builtin)
}

// unknown returns what stands for the result of a call that is not made.
func (c calls) unknown(result *ctype.Type) emit.Value {
	return c.Unknown(result.Referent(), categoryOf(result))
}

func categoryOf(result *ctype.Type) emit.Category {
	switch {
	case result.Kind != ctype.KindReference:
		return emit.Prvalue
	case result.Rvalue:
		return emit.Xvalue
	}
	return emit.Lvalue
}

func (c calls) evaluate(call invocation) (self *emit.Value, args []emit.Value) {
	f := call.function
	args = make([]emit.Value, len(f.Params))
	object := func() {
		if call.object == nil {
			return
		}
		if v := c.expressions.value(call.object); f.HasObject() || f.IsConstructor() || f.IsBuiltin() && f.Class != nil {
			self = new(c.members.base(v, f.Class.Type))
		}
	}
	argument := func(i int) { args[i] = c.pass(call.args[i], f.Params[i]) }
	switch call.order {
	case rightToLeft:
		for i := range slices.Backward(call.args) {
			argument(i)
		}
		object()
	case leftToRight:
		object()
		for i := range call.args {
			argument(i)
		}
	default:
		object()
		c.At(call.at.Pos())
		emit.Unsequenced(c.Code, len(call.args), argument)
	}
	for i := len(call.args); i < len(args); i++ {
		e, scope := f.Default(i)
		if e == nil {
			panic(sema.Fail(call.at, "%s has too many parameters", f.Decl.Name))
		}
		c.At(call.at.Pos())
		c.inliner.quoting(e, "", func() { c.within(scope, func() { args[i] = c.pass(e, f.Params[i]) }) })
	}
	return self, args
}

// pass returns what a parameter of type t gets.
func (c calls) pass(e syntax.Expr, t *ctype.Type) emit.Value {
	switch {
	case t.Kind == ctype.KindReference:
		return c.conversions.reference(e, t)
	case inRegisters(t):
		return c.conversions.scalar(e, t, false)
	}
	return c.initialisers.temporary(e, t, false)
}
