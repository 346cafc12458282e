package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

func (l *lowerer) declareLocal(d syntax.Decl) {
	v, ok := d.(*syntax.Var)
	switch {
	case ok && v.Specifiers&types.Typedef != 0:
		l.names[v.Name] = l.resolve(v.Type)
	case ok:
		l.declareRegister(v)
	default:
		panic(fail(d, "a litmus test cannot define a type"))
	}
}

// declareRegister declares a variable of a litmus test. As in herd7, all
// variables of one name in a thread are one register.
func (l *lowerer) declareRegister(d *syntax.Var) {
	t := l.resolve(d.Type)
	earlier, again := l.names[d.Name].(value)
	switch {
	case d.Specifiers&(types.Static|types.Extern|types.Shared) != 0 || t.Is(types.Local|types.Global):
		panic(fail(d, "a thread cannot declare shared memory").WithHint("make %s a parameter", d.Name))
	case !again:
		l.names[d.Name] = l.define(d, t, d.Init)
	case !earlier.place || !types.Same(earlier.typ, t) && (earlier.local == nil || earlier.local.decl != l.function):
		panic(fail(d, "%s is already declared as %s", d.Name, earlier.typ))
	default:
		earlier.typ = t
		if l.names[d.Name] = earlier; t.IsScalar() && earlier.local != nil {
			l.thread.Registers[earlier.local.first].Type = t.Machine()
		}
		if d.Init != nil {
			l.initialise(d, earlier, d.Init)
		}
	}
}

// define makes a local variable.
func (l *lowerer) define(d *syntax.Var, t *types.Type, init syntax.Expr) value {
	list, listed := init.(*syntax.List)
	switch {
	case listed && len(list.Items) == 1 && (t.IsScalar() || t.Kind == types.KindAuto):
		init, listed = list.Items[0], false
	case listed && t.Kind == types.KindArray && t.Len == program.Unbounded:
		t = types.ArrayOf(t.Elem, len(list.Items))
	}
	if init != nil && !listed && t.Kind != types.KindArray {
		return l.bind(d, t, l.expr(init), init)
	}
	if t.Cells() == 0 {
		panic(fail(d, "%s needs a size or an initial value", d.Name))
	}
	p := l.allocate(d, d.Name, t)
	if p.local != nil && (!t.IsScalar() || init == nil) {
		l.clear(d, p) // so that no value lives on from the last round of a loop
	}
	l.initialise(d, p, init)
	return p
}

// bind makes a local variable that starts as v, the value of init.
func (l *lowerer) bind(d *syntax.Var, t *types.Type, v value, init syntax.Node) value {
	v = l.read(init, v)
	t = deduce(t, v.typ)
	v = l.convert(init, v, t)
	p := l.allocate(d, d.Name, v.typ.With(t.Qualifiers))
	if p.local == nil || l.changed[d] || v.local == nil && (!isConst(v.x) || !t.Is(types.Const)) {
		l.initialiseCell(init, p, v)
		return p
	}
	if v.local == nil {
		l.write(init, p, v) // for the condition to see
	}
	p.local.known = l.pin(init, v)
	return p
}

// deduce puts into a declared type what auto stands for in it.
func deduce(declared, actual *types.Type) *types.Type {
	switch {
	case declared.Kind == types.KindAuto:
		return actual.With(declared.Qualifiers)
	case declared.Elem != nil && actual.Elem != nil:
		if elem := deduce(declared.Elem, actual.Elem); elem != declared.Elem {
			deduced := *declared
			deduced.Elem = elem
			return &deduced
		}
	}
	return declared
}

// temporary returns an unnamed t with an initial value.
func (l *lowerer) temporary(at syntax.Node, t *types.Type, init syntax.Expr) value {
	if list, ok := init.(*syntax.List); ok && t.IsScalar() && len(list.Items) < 2 {
		if len(list.Items) == 0 {
			return l.convert(at, constant(types.Int, 0), t)
		}
		return l.convert(at, l.rvalue(list.Items[0]), t)
	}
	p := l.allocate(at, "", t)
	l.clear(at, p)
	l.initialise(at, p, init)
	return p
}

func (l *lowerer) clear(at syntax.Node, p value) {
	l.eachCell(at, p, func(cell value, _ *program.Expr) { l.initialiseCell(at, cell, value{typ: cell.typ.Bare(), x: zero}) })
}

// initialiseCell writes a scalar's first value, which is plain even for an atomic.
func (l *lowerer) initialiseCell(at syntax.Node, p, v value) {
	if p.local != nil {
		l.write(at, p, l.convert(at, v, p.typ))
	} else {
		l.store(operation{at: at, name: "write"}, p, v)
	}
}

// initialise gives a place the value of an initialiser, which may be nil.
func (l *lowerer) initialise(at syntax.Node, p value, init syntax.Expr) {
	l.step(at)
	list, listed := init.(*syntax.List)
	switch t := p.typ; {
	case t.Kind == types.KindArray && (listed || init == nil):
		var items []syntax.Expr
		if listed {
			items = list.Items
		}
		if rest := l.fill(at, p, items, listed); len(rest) > 0 {
			panic(fail(rest[0], "the array has only %d elements", t.Len))
		}
	case init == nil:
	case listed && len(list.Items) == 0:
		l.clear(at, p)
	case listed && len(list.Items) == 1:
		l.initialise(at, p, list.Items[0])
	case listed:
		panic(fail(list, "%s takes one initial value", t))
	default:
		l.initialiseCell(init, p, l.rvalue(init))
	}
}

// fill initialises the elements of an array from items, and returns those that are left.
func (l *lowerer) fill(at syntax.Node, p value, items []syntax.Expr, zeroRest bool) []syntax.Expr {
	for i := range p.typ.Len {
		items = l.fillPart(at, p.at(p.typ.Elem, program.Const(int64(i*p.typ.Elem.Cells()))), items, zeroRest)
	}
	return items
}

// fillPart initialises an element from the first of items, or from
// several if it is an array whose braces are left out.
func (l *lowerer) fillPart(at syntax.Node, p value, items []syntax.Expr, zeroRest bool) []syntax.Expr {
	if len(items) == 0 {
		if zeroRest {
			l.initialise(at, p, &syntax.List{At: syntax.At{Span: at.Pos()}})
		} else {
			l.initialise(at, p, nil)
		}
		return nil
	}
	if _, listed := items[0].(*syntax.List); !listed && p.typ.Kind == types.KindArray {
		return l.fill(at, p, items, true)
	}
	l.initialise(at, p, items[0])
	return items[1:]
}
