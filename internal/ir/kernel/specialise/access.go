package specialise

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// accesses writes a thread's loads, stores and atomics.
type accesses struct {
	arithmetic
	id     int
	locals map[*object]*local
	// outcomes has, for the comparison that follows a compare-exchange, whether that succeeded.
	outcomes map[*kernel.Instr]value
}

// A local is a private object in a row of registers. Its address is that of no other object.
type local struct {
	address int64
	cells   []value
}

func (a *accesses) addressOf(o *object) int64 {
	if !o.inRegisters() {
		return a.memory.address(o, a.id)
	}
	if a.locals[o] == nil {
		s, l := a.memory.shapeOf(o), &local{address: int64(len(a.locals)+1) << 40}
		for i := range s.cellsWithin(o.bytes) {
			suffix, _, _ := o.layout.Find(s.offsetOf(i), s.cell(i).Size)
			l.cells = append(l.cells, a.register(o.name+suffix, s.cell(i).machine()))
		}
		a.locals[o] = l
	}
	return a.locals[o].address
}

func (a *accesses) action(in *kernel.Instr, name string) program.Action {
	act := program.Action{At: a.at, Statement: a.at.Span, Name: cmp.Or(in.Name, name)}
	if site := in.Site.InUserCode(); site != nil && site.Statement.File != nil {
		act.Statement = site.Statement
	}
	if in.Access != nil {
		act.Order, act.Scope, act.Spaces = in.Access.Order, in.Access.Scope, in.Access.Fenced
	}
	return act
}

// access writes one operation for each element. The instructions that follow are those of its block.
func (a *accesses) access(in *kernel.Instr, following []*kernel.Instr) {
	args := make([]value, len(in.Args))
	for i, x := range in.Args {
		args[i] = a.get(x, in.OperandType(i))
	}
	if in.Elements() > 1 {
		args[0] = a.save("", args[0]) // a load may change the register that has the address
	}
	pointer := a.body.fact(in.Args[0])
	a.checkSpace(in, pointer)
	for i, c := range a.body.cells[in] {
		address := args[0].Expr
		if offset := int64(i * in.Type.Size()); pointer.isPointer() {
			address = add(address, addresses(a.arithmetic).distance(in, pointer, program.Const(offset), exactly(offset)))
		}
		if c.partial {
			address = a.confine(pointer, address, c)
		}
		t := machine(in.Type, false)
		if c.like.Layout != nil {
			t = c.like.machine()
		}
		var written *program.Expr
		if in.Op == kernel.Store {
			written = storable(args[i+1], c, t)
		}
		act := a.action(in, map[kernel.Op]string{kernel.Load: "read", kernel.Store: "write", kernel.Atomic: "atom"}[in.Op])
		a.qualify(&act, in, pointer)
		switch {
		case len(pointer.targets) == 1 && pointer.targets[0].inRegisters():
			a.accessLocal(in, i, pointer.targets[0].object, address, c, written)
		case in.Op == kernel.Store:
			a.emit(&program.Store{Action: act, Address: address, Value: written})
		case in.Op == kernel.Load:
			a.receive(in.Dst, i, t, func(r program.Reg) { a.emit(&program.Load{Action: act, Dst: r, Address: address}) })
		case in.Access.Update == kernel.CompareExchange:
			a.compareExchange(in, following, t, &program.CompareExchange{Action: act, Address: address, Expected: args[1].as(t), Desired: args[2].as(t)})
		default:
			a.update(in, &program.Update{Action: act, Address: address, Type: t, Operand: storable(args[1], c, t)})
		}
	}
}

// storable returns what a cell holds once v is written to it.
func storable(v value, c cells, t program.Type) *program.Expr {
	if c.like.Layout != nil && c.like.Type.IsFloat() && v.Op == program.OpConst {
		return inexact().Expr
	}
	return v.as(t)
}

func (a *accesses) qualify(act *program.Action, in *kernel.Instr, pointer fact) {
	if in.Access.Through != nil && in.Op != kernel.Atomic {
		act.CellType = in.Access.Through
	}
	if in.Access.NonCoherent && slices.ContainsFunc(pointer.targets, func(t target) bool { return t.written }) {
		act.Tags = []string{program.NonCoherent}
	}
	// OpenCL's scopes must be equal to meet, and on local memory a wider one is the work-group's.
	if a.body.Language == program.OpenCL && pointer.isPointer() && allIn(pointer, kernel.Shared) {
		act.Scope = min(act.Scope, program.WorkGroup)
	}
}

// checkSpace makes an access out of bounds if its object is not in the space that it names.
func (a *accesses) checkSpace(in *kernel.Instr, pointer fact) {
	wrong := 0
	for _, t := range pointer.targets {
		if in.Access.Space != kernel.Generic && in.Access.Space != t.space {
			wrong++
		}
	}
	if wrong == len(pointer.targets) && wrong > 0 {
		a.require(program.Const(0), outcome.OutOfBounds)
	} else if wrong > 0 {
		panic(a.memory.refuse(in.Site, "an access to %s memory through a pointer that may point elsewhere", in.Access.Space))
	}
}

// confine makes an access out of bounds if it leaves the members of a struct that have its type.
func (a *accesses) confine(pointer fact, address *program.Expr, c cells) *program.Expr {
	t := pointer.targets[0]
	if len(pointer.targets) > 1 || t.escapes && t.space == kernel.Private {
		return address
	}
	address = a.pin(value{address, program.Long}).Expr
	first, last := int64(c.fields[0].number), int64(c.fields[len(c.fields)-1].number)
	within := add(address, program.Const(-a.addressOf(t.object)))
	if t.layout.Kind == kernel.Array {
		within = long(program.OpRem, within, program.Const(t.shape.count()))
	}
	a.require(below(add(within, program.Const(-first)), last-first+1), outcome.OutOfBounds)
	return address
}

// accessLocal reads or writes whichever register an address stands for.
func (a *accesses) accessLocal(in *kernel.Instr, i int, o *object, address *program.Expr, c cells, written *program.Expr) {
	t, start := c.like.machine(), a.addressOf(o)
	registers, offset := a.locals[o].cells, add(address, program.Const(-start))
	if offset.Op != program.OpConst {
		offset = a.save("", value{offset, program.Long}).Expr
		if written != nil {
			written = a.save("", value{written, t}).Expr
		}
	}
	a.require(below(offset, int64(len(registers))), outcome.OutOfBounds)
	var read *program.Expr
	for n, r := range registers {
		switch chosen := program.Equal(offset, program.Const(int64(n))); {
		case isConst(chosen, 0), !o.shape.cell(int64(n)).isLike(c.like):
		case written != nil:
			a.assign(r, program.Select(chosen, written, r.Expr))
		case read == nil:
			read = r.Expr
		default:
			read = program.Select(chosen, r.Expr, read)
		}
	}
	if written == nil {
		a.set(in.Dst[i], value{cmp.Or(read, program.Const(0)), t})
	}
}

// compareExchange knows the comparison that tells whether it succeeded, since a weak one may fail with equal values.
func (a *accesses) compareExchange(in *kernel.Instr, following []*kernel.Instr, t program.Type, cas *program.CompareExchange) {
	succeeded := a.register("", truthType)
	cas.Succeeded, cas.Failure, cas.Weak = program.Reg(succeeded.Value), max(in.Access.Failure, program.Relaxed), in.Access.Weak
	a.receive(in.Dst, 0, t, func(r program.Reg) {
		cas.Old = r
		a.emit(cas)
	})
	for _, next := range following[:min(len(following), 2)] {
		if len(in.Dst) > 0 && next.Op == kernel.Eq && next.Site == in.Site && slices.Equal(next.Args, []kernel.Operand{kernel.Use(in.Dst[0]), in.Args[1]}) {
			a.outcomes[next] = succeeded
		}
	}
}

var updates = [...]program.UpdateOp{
	kernel.Exchange: program.Exchange, kernel.FetchAdd: program.FetchAdd, kernel.FetchSub: program.FetchSub,
	kernel.FetchAnd: program.FetchAnd, kernel.FetchOr: program.FetchOr, kernel.FetchXor: program.FetchXor,
	kernel.FetchSMin: program.FetchMin, kernel.FetchSMax: program.FetchMax, kernel.FetchUMin: program.FetchMin,
	kernel.FetchUMax: program.FetchMax, kernel.WrapInc: program.WrapInc, kernel.WrapDec: program.WrapDec,
}

func (a *accesses) update(in *kernel.Instr, u *program.Update) {
	how, like := in.Access.Update, a.body.cells[in][0].like
	var held fact
	for _, t := range a.body.fact(in.Args[0]).targets {
		held = held.join(t.load())
	}
	switch u.Op = updates[how]; {
	case how == kernel.Exchange, like.Layout == nil:
	case in.Type.IsFloat() || like.Type.IsFloat():
		u.Op = program.FetchFloat
	case how >= kernel.FetchSMin && u.Type.Unsigned != (how >= kernel.FetchUMin):
		panic(a.memory.refuse(in.Site, "%s through a pointer that changes the sign of its cell", u.Name))
	case !held.isPointer():
	case how == kernel.FetchAdd:
		u.Operand = addresses(a.arithmetic).distance(in, held, u.Operand, a.body.fact(in.Args[1]).number)
	case how == kernel.FetchSub:
		u.Operand = negate(addresses(a.arithmetic).distance(in, held, negate(u.Operand), a.body.fact(in.Args[1]).negated()))
	default:
		panic(a.memory.refuse(in.Site, "%s on a pointer", u.Name))
	}
	a.receive(in.Dst, 0, u.Type, func(r program.Reg) {
		u.Dst = r
		a.emit(u)
	})
}
