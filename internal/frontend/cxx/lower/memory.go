package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// An operation is how the source asks for an access, a fence or a barrier.
type operation struct {
	at    syntax.Node
	name  string
	order program.Order
	scope program.Scope
}

const bothSpaces = program.Global | program.Local

func (l *lowerer) action(op operation) program.Action {
	l.accesses++
	return program.Action{At: pos(op.at), Statement: l.statement, Name: op.name, Order: op.order, Scope: op.scope}
}

// implicit returns the read or write that an operator makes of an object of type t.
func (l *lowerer) implicit(at syntax.Node, name string, t *types.Type) operation {
	if l.lang.Dialect == program.UPC {
		return upcAccess(at, name, t)
	}
	order, scope := l.implicitOrder(t)
	return operation{at: at, name: name, order: order, scope: scope}
}

// implicitOrder says how an operator accesses an object of type t. As in herd7, only a call is atomic.
func (l *lowerer) implicitOrder(t *types.Type) (program.Order, program.Scope) {
	if t.Is(types.Volatile) && l.lang.ptx {
		return program.Relaxed, program.System
	}
	return program.Plain, program.NoScope
}

// defaultScope is the language's, but the host's atomics are those of C.
func (l *lowerer) defaultScope() program.Scope {
	if l.thread != nil && l.thread.Host {
		return program.System
	}
	return l.lang.defaultScope
}

// access returns the action of an access. PTX has no seq_cst access: NVIDIA's
// atomics ABI makes it a fence.sc, followed by an access of a weaker order.
func (l *lowerer) access(op operation, weaker program.Order) program.Action {
	if l.lang.ptx && op.order == program.SeqCst {
		l.fence(op, bothSpaces)
		op.order = weaker
	}
	return l.action(op)
}

func (l *lowerer) fence(op operation, spaces program.Space) {
	fence := &program.Fence{Action: l.action(op)}
	fence.Spaces = spaces
	l.emit(fence)
}

func (l *lowerer) barrier(op operation, spaces program.Space, group program.Scope) *program.Barrier {
	op.order = program.AcqRel
	barrier := &program.Barrier{Action: l.action(op), Group: group, Label: l.label}
	if barrier.Spaces = spaces; group != program.WorkGroup { // each level counts its own barriers
		barrier.Label += " " + group.String()
	}
	l.emit(barrier)
	l.barriers++
	return barrier
}

// result returns the value of a register into which a place was read.
func (l *lowerer) result(r program.Reg, p value) value {
	l.loadsPointers = l.loadsPointers || p.typ.Elem != nil
	return value{typ: p.typ.Bare(), x: rewrap(program.Get(r), p.typ.Stored(), p.typ)}
}

func (l *lowerer) load(op operation, p value) value {
	r := l.register("", p.typ.Stored())
	instr := &program.Load{Action: l.access(op, program.Acquire), Dst: r, Address: l.scalar(p)}
	instr.CellType = p.typ
	l.emit(instr)
	return l.result(r, p)
}

func (l *lowerer) store(op operation, p, v value) {
	x := l.storable(op.at, p, l.convert(op.at, v, p.typ))
	instr := &program.Store{Action: l.access(op, program.Relaxed), Address: l.scalar(p), Value: x}
	instr.CellType = p.typ
	l.noteFloatCell(instr, p)
	l.emit(instr)
}

// update emits a read-modify-write, and returns the old value.
func (l *lowerer) update(op operation, p value, how program.UpdateOp, operand value) value {
	stored := p.typ.Stored()
	instr := &program.Update{Dst: l.register("", stored), Op: how, Type: stored.Machine(), Address: l.scalar(p)}
	switch {
	case how != program.Exchange && p.typ.Kind == types.KindPointer:
		if how != program.FetchAdd && how != program.FetchSub {
			panic(fail(op.at, "%s cannot be applied to a pointer", op.name))
		}
		instr.Operand = l.distance(op.at, p.typ, operand)
	case how >= program.FetchMin && stored.Unsigned != p.typ.Unsigned:
		panic(fail(op.at, "%s on %s through a pointer to %s is not supported", op.name, stored, p.typ))
	default:
		instr.Operand = l.storable(op.at, p, l.convert(op.at, operand, p.typ))
	}
	if how != program.Exchange && p.typ.Kind == types.KindFloat {
		instr.Op, l.floats = program.FetchFloat, true
	}
	instr.Action = l.access(op, program.Acquire)
	l.noteFloatCell(instr, p)
	l.emit(instr)
	return l.result(instr.Dst, p)
}

// compareExchange emits a strong compare-exchange, which the caller may still adjust.
func (l *lowerer) compareExchange(op operation, failure program.Order, p, expected, desired value) *program.CompareExchange {
	if p.typ.Kind == types.KindFloat {
		panic(fail(op.at, "a compare-exchange of floating-point data is not supported"))
	}
	if l.lang.ptx { // atom.cas has one order for both results
		op.order = op.order.Join(failure)
	}
	instr := &program.CompareExchange{
		Old: l.register("", p.typ.Stored()), Succeeded: l.register("", types.Bool), Address: l.scalar(p), Failure: failure,
		Expected: l.storable(op.at, p, l.convert(op.at, expected, p.typ)),
		Desired:  l.storable(op.at, p, l.convert(op.at, desired, p.typ)),
	}
	if instr.Action = l.access(op, program.Acquire); l.lang.ptx {
		instr.Failure = instr.Order.ForRead()
	}
	l.emit(instr)
	return instr
}

// exchangeExpected is C11's compare-exchange, which on failure writes what it read to the place expected.
func (l *lowerer) exchangeExpected(op operation, failure program.Order, weak bool, p, expected, desired value) value {
	expected = l.pin(op.at, expected)
	if expected.typ.Is(types.Atomic) {
		expected.typ = expected.typ.Bare()
	}
	instr := l.compareExchange(op, failure, p, l.read(op.at, expected), desired)
	instr.Weak = weak && !l.lang.ptx
	succeeded := program.Get(instr.Succeeded)
	if instr.Expected.Op == program.OpReg && expected.local != nil {
		instr.Old = program.Reg(instr.Expected.Value) // on success it gets the value that it has
	} else {
		skip := l.jump(op.at, succeeded)
		l.write(op.at, expected, l.convert(op.at, l.result(instr.Old, p), expected.typ))
		l.land(skip)
		l.rejoin(skip)
	}
	return value{typ: types.Bool, x: succeeded}
}
