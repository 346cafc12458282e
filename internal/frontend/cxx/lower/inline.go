package lower

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// nested lowers something that may lead back to itself, as a call may.
func (l *lowerer) nested(at syntax.Node, lower func()) {
	if l.depth++; l.depth > MaxCallDepth {
		panic(fail(at, "calls are nested more than %d deep", MaxCallDepth).
			WithHint("recursion is supported only where constants end it"))
	}
	lower()
	l.depth--
}

// inline lowers a call by putting the function's body in its place.
func (l *lowerer) inline(at syntax.Node, c *candidate, args []argument, self value) (v value) {
	result := types.Void
	if c.Result != nil {
		result = l.aside(at, c.scope, func(l *lowerer) entity { return l.resolve(c.Result) }).(*types.Type)
	}
	if l.muted && result.Kind != types.KindAuto {
		return referent(value{typ: result, x: program.Get(l.register("", types.Long)), place: result.Kind == types.KindStruct})
	}
	caller, outer, accesses, dead := l.frame, l.scope, l.accesses, l.dead
	l.frame = &frame{function: c.Func, self: self, result: result, instance: instanceOf(c.scope), site: l.site(at)}
	if l.scope = (&scope{outer: c.scope}); self.typ != nil {
		l.scope.define("this", self.pointer())
	}
	l.nested(at, func() {
		l.bindParameters(c, args)
		if l.muted { // the type of the result is found by running the body
			l.dead = false
		}
		v = l.run(at, c.Func)
	})
	l.frame, l.scope, l.dead = caller, outer, l.dead || dead
	if l.accesses > accesses {
		l.calls++
	}
	return v
}

func (l *lowerer) bindParameters(c *candidate, args []argument) {
	for i, param := range c.Params {
		if i < len(args) {
			l.scope.define(param.Name, l.bind(param, c.params[i], args[i].value, args[i].node))
		} else {
			l.scope.define(param.Name, l.define(param, c.params[i], param.Init))
		}
	}
}

// run lowers the body of the frame's function, and returns its result.
func (l *lowerer) run(call syntax.Node, function *syntax.Func) value {
	body, err := function.Body()
	if err != nil {
		panic(err)
	}
	f := l.frame
	if function.Result == nil && function.Name != "~" {
		items := make([]syntax.Expr, len(function.Inits))
		for i, init := range function.Inits {
			items[i] = &syntax.Designated{At: init.At, Member: init.Name, X: init.Init}
		}
		l.fillMembers(function, f.self, items, false)
	}
	l.stmt(body)
	if f.result.Kind != types.KindVoid && !l.dead {
		l.require(function, zero, missingReturn)
	}
	l.arrive(&f.returns)
	switch {
	case f.result.Kind == types.KindVoid || f.result.Kind == types.KindAuto:
		return nothing
	case f.result.Kind == types.KindStruct:
		return l.returnedStruct(call)
	case len(f.returned) == 1:
		return referent(f.returned[0].value)
	case len(f.returned) > 1:
		return l.merge(call, f.returned[0].typ, f.returned)
	}
	return referent(value{typ: f.result, x: zero})
}

func (l *lowerer) returnedStruct(at syntax.Node) value {
	if f := l.frame; f.structure.typ == nil {
		l.refuseDestructor(at, f.result)
		f.structure = l.allocate(f.function, "", f.result.Bare())
	}
	return l.frame.structure
}

func (l *lowerer) returnValue(e syntax.Expr) {
	f := l.frame
	if f.result.Kind == types.KindAuto {
		f.result = decayed(l.typeOf(e))
	}
	var v value
	switch t := f.result; {
	case t.Kind == types.KindVoid:
		l.discard(e)
		return
	case t.Kind == types.KindStruct:
		if !isPlainExpr(e) {
			l.clear(e, l.returnedStruct(e))
		}
		l.construct(e, l.returnedStruct(e), e)
		return
	case t.Kind == types.KindReference:
		v = l.addressOf(e)
		v = l.convert(e, v, deduce(t, v.typ))
	case !isPlainExpr(e):
		v = l.temporary(e, t, e)
	case t.Kind == types.KindAtomicRef:
		v = l.referAtomically(e, t, l.expr(e))
	default:
		v = l.rvalue(e)
		v = l.convert(e, v, deduce(t, v.typ))
	}
	v = l.pin(e, v)
	f.returned = append(f.returned, arm{v, l.reserve()})
}

// A siteKey identifies a call in the inlined code.
type siteKey struct {
	call   syntax.Node
	caller string
}

// site names a call by its line and those of the calls that led to it. Barriers
// match if their sites do, so each call has a name of its own.
func (l *lowerer) site(call syntax.Node) string {
	key := siteKey{call, l.frame.site}
	if name, ok := l.sites[key]; ok {
		return name
	}
	if len(l.sites) == MaxCalls {
		panic(fail(call, "the kernel has more than %d calls once they are inlined", MaxCalls))
	}
	name, callers := fmt.Sprint("line ", call.Pos().Line()), ""
	if key.caller != "" {
		callers = ", called from " + key.caller
	}
	if l.siteNames[name+callers]++; l.siteNames[name+callers] > 1 {
		name += fmt.Sprintf(" (%d)", l.siteNames[name+callers])
	}
	name += callers
	l.sites[key] = name
	return name
}
