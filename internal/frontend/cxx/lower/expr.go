package lower

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// rvalue lowers an expression, and reads it if it is a place.
func (l *lowerer) rvalue(e syntax.Expr) value { return l.read(e, l.expr(e)) }

func (l *lowerer) condition(e syntax.Expr) *program.Expr { return l.test(e, l.rvalue(e)) }

// integer evaluates an expression that must be an integer constant.
func (l *lowerer) integer(e syntax.Expr, what string) int64 { return known(e, l.rvalue(e), what) }

func known(at syntax.Node, v value, what string) int64 {
	if !v.typ.IsInteger() || !isConst(v.x) {
		panic(fail(at, "%s must be a constant", what))
	}
	return v.x.Value
}

func (l *lowerer) expr(e syntax.Expr) value {
	l.step(e)
	switch e := e.(type) {
	case *syntax.Literal:
		if e.Type.Kind == types.KindFloat {
			return l.inexact(e.Type, zero, zero)
		}
		return constant(e.Type, e.Value)
	case *syntax.Name:
		return l.named(e)
	case *syntax.Unary:
		return l.unary(e)
	case *syntax.Binary:
		return l.binary(e)
	case *syntax.Assign:
		return l.assignment(e, e.Op, e.X, e.Y, false)
	case *syntax.Conditional:
		return l.conditional(e)
	case *syntax.Call:
		return l.call(e)
	case *syntax.Member:
		panic(fail(e.Name, "%s has no member %s", l.owner(e).typ, e.Name))
	case *syntax.Cast:
		return l.cast(e, l.resolve(e.Type), e.X)
	}
	if _, listed := e.(*syntax.List); listed {
		panic(fail(e, "a list in braces is not supported here").WithHint("write its type before it"))
	}
	panic(fail(e, "expected an expression"))
}

// discard lowers an expression for its effects. A place that it only names is read.
func (l *lowerer) discard(e syntax.Expr) {
	if u, ok := e.(*syntax.Unary); ok && u.Postfix {
		l.assignment(e, u.Op[:1], u.X, nil, false)
		return
	}
	v := l.expr(e)
	if _, called := e.(*syntax.Call); !called {
		l.read(e, v)
	}
}

// follow returns the place that a pointer points to.
func (l *lowerer) follow(at syntax.Node, v value) value {
	if v.typ.IsInteger() {
		v = l.convert(at, v, types.PointerTo(types.Int))
	}
	if v.typ.Elem == nil {
		panic(fail(at, "expected a pointer, found %s", v.typ))
	}
	return v.at(v.typ.Elem, zero)
}

func (l *lowerer) unary(e *syntax.Unary) value {
	switch e.Op {
	case "*":
		return l.follow(e.X, l.rvalue(e.X))
	case "&":
		return l.addressOf(e.X)
	case "++", "--":
		return l.assignment(e, e.Op[:1], e.X, nil, e.Postfix)
	case "!":
		return value{typ: l.lang.truth(), x: program.Not(l.condition(e.X))}
	case "~":
		return l.apply(e, "^", l.rvalue(e.X), constant(types.Int, -1))
	case "sizeof":
		size := l.typeOf(e.X).Size()
		if size < 0 {
			panic(fail(e, "the size of this array is not known"))
		}
		return constant(types.Ulong, int64(size))
	}
	return l.apply(e, e.Op, value{typ: types.Int, x: zero}, l.rvalue(e.X))
}

func (l *lowerer) addressOf(e syntax.Expr) (p value) {
	if index, ok := e.(*syntax.Binary); ok && index.Op == "[" {
		p = l.index(index, 1)
	} else {
		p = l.expr(e)
	}
	if !p.place {
		panic(fail(e, "this has no address"))
	}
	return p.pointer()
}

func (l *lowerer) binary(e *syntax.Binary) value {
	switch e.Op {
	case ",":
		l.discard(e.X)
		return l.rvalue(e.Y)
	case "&&", "||":
		return l.logical(e)
	case "[":
		return l.index(e, 0)
	}
	var operands [2]value
	l.unsequenced(e, 2, func(i int) { operands[i] = l.rvalue([...]syntax.Expr{e.X, e.Y}[i]) })
	return l.apply(e, e.Op, operands[0], operands[1])
}

// index lowers X[Y], which may lie some elements past the end.
func (l *lowerer) index(e *syntax.Binary, past int) value {
	var array, base, index value
	l.unsequenced(e, 2, func(i int) {
		if i == 0 {
			array = l.expr(e.X)
			base = l.read(e.X, array)
		} else {
			index = l.rvalue(e.Y)
		}
	})
	if base.typ.Kind != types.KindPointer && index.typ.Kind != types.KindPointer {
		panic(fail(e.X, "expected an array or a pointer, found %s", base.typ))
	}
	// The engine knows the bounds of an object, but not those of an array within one.
	if t := array.typ; t.Kind == types.KindArray && t.Len != program.Unbounded && index.typ.IsInteger() && !l.isWhole(array) {
		l.require(e, below(index.x, t.Len+past), outOfBounds)
	}
	return l.follow(e, l.movePointer(e, program.OpAdd, base, index))
}

func (l *lowerer) isWhole(p value) bool {
	if p.local != nil {
		return p.local.cells == p.typ.Cells()
	}
	object, _ := l.program.Resolve(p.x.Value)
	return isConst(p.x) && object != nil && object.Size == p.typ.Cells()
}

func (l *lowerer) logical(e *syntax.Binary) value {
	t, left := l.lang.truth(), l.condition(e.X)
	op, decided, otherwise := program.OpEither, left, one
	if e.Op == "&&" {
		op, decided, otherwise = program.OpBoth, not(left), zero
	}
	switch {
	case isTrue(decided):
		return value{typ: t, x: otherwise}
	case isFalse(decided):
		return value{typ: t, x: truth(l.condition(e.Y))}
	}
	preset := l.reserve()
	skip := l.jump(e, decided)
	right := l.condition(e.Y)
	if !l.emittedSince(preset + 2) {
		l.code = l.code[:preset]
		return value{typ: t, x: program.Binary(op, program.Int, left, right)}
	}
	r := l.register("", t)
	l.code[preset] = &program.Assign{At: pos(e), Dst: r, Value: otherwise}
	l.assign(e, r, truth(right))
	l.land(skip)
	l.rejoin(skip)
	return value{typ: t, x: program.Get(r)}
}

func (l *lowerer) conditional(e *syntax.Conditional) value {
	cond := l.condition(e.Cond)
	if isConst(cond) {
		taken, other := e.Then, e.Else
		if cond.Value == 0 {
			taken, other = other, taken
		}
		v := l.rvalue(taken)
		if !v.typ.IsArithmetic() {
			return v
		}
		return l.convert(e, v, armType(v, l.quietly(func() value { return l.rvalue(other) })))
	}
	start := len(l.code)
	toElse := l.jump(e, not(cond))
	then := l.arm(e.Then)
	toEnd := l.jump(e, nil)
	l.land(toElse)
	middle := len(l.code)
	otherwise := l.arm(e.Else)
	t := armType(then.value, otherwise.value)
	if t.IsScalar() && middle <= start+3 && !l.emittedSince(middle) {
		l.code = l.code[:start]
		return value{typ: t, x: program.Select(cond, l.as(e, then.value, t), l.as(e, otherwise.value, t))}
	}
	l.land(toEnd)
	l.rejoin(toElse)
	return l.merge(e, t, []arm{then, otherwise})
}

// An arm is one of the ways in which a value can come about, with a place to assign it.
type arm struct {
	value
	slot int
}

func (l *lowerer) arm(e syntax.Expr) arm {
	return arm{l.rvalue(e), l.reserve()}
}

func armType(a, b value) *types.Type {
	switch {
	case a.typ.IsArithmetic() && b.typ.IsArithmetic() && !types.Same(a.typ, b.typ):
		return types.Common(a.typ, b.typ)
	case b.typ.Elem != nil && (a.typ.Elem == nil || a.local == nil && isFalse(a.x)), b.typ.Kind == types.KindVoid:
		return b.typ
	}
	return a.typ
}

// as returns what a register of type t holds for v.
func (l *lowerer) as(at syntax.Node, v value, t *types.Type) *program.Expr {
	return l.storable(at, value{typ: t}, l.convert(at, v, t))
}

// merge returns the value that whichever arm ran has given.
func (l *lowerer) merge(at syntax.Node, t *types.Type, arms []arm) value {
	if t.Kind == types.KindVoid {
		return nothing
	}
	r := l.register("", t)
	for _, a := range arms {
		l.code[a.slot] = &program.Assign{At: pos(at), Dst: r, Value: l.as(at, a.value, t)}
	}
	return value{typ: t, x: program.Get(r)}
}

func (l *lowerer) cast(at syntax.Node, t *types.Type, x syntax.Expr) value {
	_, listed := x.(*syntax.List)
	switch {
	case t.Kind == types.KindVoid:
		if _, named := x.(*syntax.Name); !named { // (void)n only says that n is unused
			l.discard(x)
		}
		return nothing
	case listed || !t.IsScalar():
		return l.temporary(at, t, x)
	}
	return l.convert(at, l.rvalue(x), t)
}

// target lowers the left side of an assignment.
func (l *lowerer) target(e syntax.Expr) value {
	if name, ok := e.(*syntax.Name); ok && l.names[name.Text] == nil && !l.isLocation(name.Text) {
		l.names[name.Text] = l.allocate(l.function, name.Text, types.Int) // as in herd7, registers need no declaration
	}
	p := l.expr(e)
	switch {
	case !p.place || p.typ.Kind == types.KindArray:
		panic(fail(e, "this cannot be assigned to"))
	case p.typ.Is(types.Const):
		panic(fail(e, "this cannot be assigned to, since it is const"))
	}
	return p
}

// assignment lowers left op= right, where no right means 1. It returns the old or the new value.
func (l *lowerer) assignment(at syntax.Node, op string, left, right syntax.Expr, wantOld bool) value {
	var p, old value
	v := value{typ: types.Int, x: one}
	operand := func(i int) {
		_, listed := right.(*syntax.List)
		switch {
		case i == 1:
			p = l.target(left)
			if op != "" {
				p = l.pin(at, p)
				old = l.read(left, p)
			}
		case listed:
			v = l.temporary(right, l.typeOf(left).Bare(), right)
		case right != nil:
			v = l.rvalue(right)
		}
	}
	if l.lang.cpp { // C++17 evaluates the right side first
		operand(0)
		slot := l.reserve()
		if operand(1); !isConst(v.x) && slices.ContainsFunc(l.code[slot:], isAssign) {
			r := l.register("", v.typ) // the left side may have changed a variable that v reads
			l.code[slot], v.x = &program.Assign{At: pos(at), Dst: r, Value: v.x}, program.Get(r)
		}
	} else {
		l.unsequenced(at, 2, operand)
	}
	switch {
	case op == "":
	case wantOld:
		old = l.pin(at, old)
		fallthrough
	default:
		v = l.apply(at, op, old, v)
	}
	v = l.convert(at, v, p.typ)
	if p.local != nil && !isConst(p.x) {
		v = l.pin(at, v)
	}
	switch l.write(at, p, v); {
	case wantOld:
		return old
	case p.local != nil && isConst(p.x):
		return l.read(at, p)
	}
	return v
}

func isAssign(instr program.Instr) bool {
	_, ok := instr.(*program.Assign)
	return ok
}
