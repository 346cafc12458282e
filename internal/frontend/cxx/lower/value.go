package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A value is the meaning of an expression: a scalar, or a place that holds an object.
//
// The x of a pointer or a place is an address, or if local is set, an offset
// in that variable. Arrays are always places.
type value struct {
	typ   *types.Type
	x     *program.Expr
	local *variable
	place bool
}

// A variable is a local variable in a row of registers.
type variable struct {
	decl  syntax.Node
	first program.Reg
	cells int
	known value // what it always holds, if x is set
}

// Expressions are never changed, so all programs can share these.
var (
	zero = &program.Expr{Op: program.OpConst, Type: program.Long}
	one  = &program.Expr{Op: program.OpConst, Type: program.Long, Value: 1}

	nothing = value{typ: types.Void, x: zero}
)

func constant(t *types.Type, n int64) value { return value{typ: t, x: program.Const(n)} }

// at returns the place of a t that lies some cells after the place or pointer v.
func (v value) at(t *types.Type, cells *program.Expr) value {
	return value{typ: t, x: add(v.x, cells), local: v.local, place: true}
}

// pointer returns the address of a place.
func (v value) pointer() value { return value{typ: types.PointerTo(v.typ), x: v.x, local: v.local} }

func add(x, y *program.Expr) *program.Expr {
	switch {
	case isFalse(y):
		return x
	case isFalse(x):
		return y
	}
	return program.Binary(program.OpAdd, program.Long, x, y)
}

// below tells whether 0 <= x < n.
func below(x *program.Expr, n int) *program.Expr {
	return program.Binary(program.OpLess, types.Ulong.Machine(), x, program.Const(int64(n)))
}

// pin returns v in a form that later assignments do not change, and that is cheap to repeat.
func (l *lowerer) pin(at syntax.Node, v value) value {
	if !isConst(v.x) {
		t := v.typ
		if v.place {
			t = types.Long
		}
		r := l.register("", t)
		l.assign(at, r, v.x)
		v.x = program.Get(r)
	}
	return v
}

// scalar returns a scalar, or a place's address, as a value at run time.
func (l *lowerer) scalar(v value) *program.Expr {
	if v.local != nil && !l.muted {
		l.note(&l.escaped, v.local.decl)
	}
	return v.x
}

// allocate returns the place of a new local variable: registers, unless its address escapes.
func (l *lowerer) allocate(decl syntax.Node, name string, t *types.Type) value {
	if t.Cells() > MaxLocalCells {
		panic(fail(decl, "a local variable has more than %d cells", MaxLocalCells))
	}
	if l.escaped[decl] {
		if name == "" {
			name = "temporary"
		}
		return l.object(decl, name+" of "+l.thread.Name, t, program.Global)
	}
	v := &variable{decl: decl, first: program.Reg(len(l.thread.Registers)), cells: t.Cells()}
	t.EachCell(name, func(cellName string, cell *types.Type) {
		if name == "" {
			cellName = ""
		}
		l.register(cellName, cell)
	})
	return value{typ: t, x: zero, local: v, place: true}
}

// object returns the place of a new object in memory.
func (u *unit) object(decl syntax.Node, name string, t *types.Type, space program.Space) value {
	object := &program.Object{Name: name, Space: space, Span: decl.Pos()}
	shape(object, t)
	u.program.Objects = append(u.program.Objects, object)
	return value{typ: t, x: program.Const(program.Address(len(u.program.Objects)-1, 0)), place: true}
}

// grainOf returns the tags of the kind of buffer that a type lies in.
func grainOf(t *types.Type) []string {
	switch {
	case t.Is(types.FineGrain):
		return []string{program.FineGrainAtomics}
	case t.Is(types.CoarseGrain):
		return []string{program.Coarse}
	}
	return nil
}

// shape gives an object the cells of a type.
func shape(object *program.Object, t *types.Type) {
	object.Size, object.Array = t.Cells(), t.Kind == types.KindArray
	if tags := grainOf(t); tags != nil {
		object.Tags = tags
	}
	if object.Array {
		if t.Len == program.Unbounded {
			object.Size = program.Unbounded
		}
		t = t.Elem
	}
	if object.Fields = t.Fields(); len(object.Fields) == 0 {
		object.Fields = types.Char.Fields()
	}
}

// read returns the value that a place holds. An array gives a pointer.
func (l *lowerer) read(at syntax.Node, p value) value {
	switch t := p.typ; {
	case !p.place:
		return p
	case t.Kind == types.KindArray:
		return p.at(t.Elem, zero).pointer()
	case t.Kind == types.KindVoid:
		panic(fail(at, "a void* cannot be followed").WithHint("cast it to the type that it points to"))
	case p.local == nil:
		return l.load(l.implicit(at, "read", t), p)
	case p.local.known.x != nil:
		l.require(at, below(p.x, 1), outOfBounds)
		known := p.local.known
		known.x, known.typ = rewrap(known.x, t.Stored(), t), t.Bare()
		return known
	}
	var x *program.Expr
	l.eachRegister(at, p, func(r program.Reg, chosen *program.Expr) {
		if x == nil {
			chosen = one
		}
		x = program.Select(chosen, program.Get(r), x)
	})
	if x == nil {
		x = zero
	}
	return value{typ: p.typ.Bare(), x: rewrap(x, p.typ.Stored(), p.typ)}
}

// write stores a scalar that has the type of a place.
func (l *lowerer) write(at syntax.Node, p, v value) {
	if p.local == nil {
		l.store(l.implicit(at, "write", p.typ), p, v)
		return
	}
	if p.local.known.x != nil && !l.dead {
		l.note(&l.changed, p.local.decl)
		p.local.known = value{}
	}
	if !isConst(p.x) {
		v = l.pin(at, v)
	}
	x := l.storable(at, p, v)
	l.eachRegister(at, p, func(r program.Reg, chosen *program.Expr) {
		l.assign(at, r, program.Select(chosen, x, program.Get(r)))
	})
}

// storable returns what a place holds once v is written to it.
func (l *lowerer) storable(at syntax.Node, p, v value) *program.Expr {
	if p.typ.Elem != nil && v.typ.Elem != nil && !isFalse(v.x) && !types.Same(p.typ.Elem.Stored(), v.typ.Elem.Stored()) &&
		(p.typ.Elem.Kind != types.KindVoid || p.typ.Elem.Actual != nil) {
		panic(fail(at, "storing a %s that points to %s is not supported", p.typ, v.typ.Elem.Stored()))
	}
	return rewrap(l.scalar(v), p.typ, p.typ.Stored())
}

// eachRegister visits the registers that a local place may be, with the condition for each.
func (l *lowerer) eachRegister(at syntax.Node, p value, visit func(r program.Reg, chosen *program.Expr)) {
	if isConst(p.x) && p.x.Value >= 0 && p.x.Value < int64(p.local.cells) {
		visit(p.local.first+program.Reg(p.x.Value), one)
		return
	}
	offset := l.pin(at, p).x
	if l.require(at, below(offset, p.local.cells), outOfBounds); isConst(offset) {
		return
	}
	for i := range p.local.cells {
		l.step(at)
		visit(p.local.first+program.Reg(i), program.Equal(offset, program.Const(int64(i))))
	}
}

// eachCell visits the cells of a place, with their offsets.
func (l *lowerer) eachCell(at syntax.Node, p value, visit func(cell value, offset *program.Expr)) {
	p, next := l.pin(at, p), int64(0)
	p.typ.EachCell("", func(_ string, t *types.Type) {
		l.step(at)
		offset := program.Const(next)
		visit(p.at(t, offset), offset)
		next++
	})
}
