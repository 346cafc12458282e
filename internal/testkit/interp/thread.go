package interp

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

type thread struct {
	block    *block
	id, rank int // in the launch, and in the block

	code      []*kernel.Instr // the rest of its basic block; nil once it has ended
	registers []value
	waiting   *arrival

	epoch int // one more than the barriers that it has come to
	seen  clocks
}

func (t *thread) ended() bool { return t.code == nil }

func (t *thread) lane() int { return t.rank % kernel.WarpSize }

// advance runs the thread until it waits or ends.
func (t *thread) advance() error {
	var args []value
	for !t.ended() && t.waiting == nil {
		in := t.code[0]
		if in.Op == kernel.Unsupported {
			return fmt.Errorf("%s: %s is not supported", in.Site, in.Name)
		}
		if t.block.steps++; t.block.steps > t.block.MaxSteps {
			return ErrTooLong
		}
		t.code, args = t.code[1:], args[:0]
		for _, x := range in.Args {
			if x.IsConst() {
				args = append(args, value{bits: x.Value})
			} else {
				args = append(args, t.registers[x.Reg])
			}
		}
		if t.decide(in, args) {
			t.execute(in, args)
		}
	}
	return nil
}

// use reports the loads that make a value undefined, and tells whether there are any.
func (t *thread) use(v value, in *kernel.Instr) bool {
	if v.undefined == 0 {
		return false
	}
	for _, origin := range v.origins {
		t.block.report(fault.UninitialisedRead, origin, in.Site)
	}
	return true
}

// decide checks the operands that decide what an instruction does, and tells whether it
// can run. An undefined one is a fault, and the thread goes on as if unwritten memory held
// zeros. An unknown one stops the thread.
func (t *thread) decide(in *kernel.Instr, args []value) bool {
	var deciding []value
	switch op := in.Op; {
	case op.IsDivision() && args[1].undefined == 0:
		deciding = args[1:2]
	case op == kernel.Barrier:
		deciding = args[:2]
	case op.IsAccess(), op.IsCollective(), op == kernel.Branch, op == kernel.Assert:
		deciding = args[:1]
	}
	for _, v := range deciding {
		t.use(v, in)
		if v.unknown {
			t.block.undecided = union(t.block.undecided, []*kernel.Site{in.Site})
			t.block.abandoned, t.code = true, nil
		}
	}
	return !t.ended()
}

func (t *thread) set(in *kernel.Instr, v value) {
	if len(in.Dst) > 0 {
		t.registers[in.Dst[0]] = v
	}
}

func (t *thread) fail(kind fault.Kind, in *kernel.Instr) {
	t.block.report(kind, in.Site)
	t.code = nil
}

func (t *thread) execute(in *kernel.Instr, args []value) {
	switch op := in.Op; {
	case op.IsDivision() && args[1].bits == 0 && args[1].undefined == 0:
		t.fail(fault.DivisionByZero, in)
	case op.IsArithmetic():
		t.set(in, compute(in, args))
	case op < kernel.Load:
		t.set(in, t.produce(in, args))
	case op.IsAccess():
		t.access(in, args)
	case op.IsCollective():
		t.block.arrive(arrival{t, in, slices.Clone(args), t.epoch, t.seen, false})
	case op == kernel.Assert && args[0].bits == 0 && in.Name == string(fault.OutOfBounds):
		t.fail(fault.OutOfBounds, in)
	case op == kernel.Assert && args[0].bits == 0:
		t.fail(fault.Assertion, in)
	case op == kernel.Jump:
		t.code = in.Targets[0].Instrs
	case op == kernel.Branch:
		t.code = in.Targets[1-args[0].bits].Instrs
	case op == kernel.Exit:
		t.code = nil
	}
}

// produce returns the result of an operation that only sets a register, and is not arithmetic.
func (t *thread) produce(in *kernel.Instr, args []value) value {
	switch in.Op {
	case kernel.Address:
		return value{bits: t.block.memory.variables[in.Variable].address}
	case kernel.ReadSpecial:
		return t.special(in.Special)
	case kernel.InSpace:
		o, _ := t.block.memory.find(args[0].bits)
		return derive(kernel.Truth(o != nil && o.space == in.Access.Space), kernel.Pred, args[0])
	case kernel.Undefined:
		return undefinedAt(in.Site, in.Type)
	case kernel.Freeze:
		v := args[0]
		for i := range in.Type.Size() {
			v.undefined &^= args[1].bits >> i & 1 * 0xff << (8 * i)
		}
		return v
	}
	return value{unknown: true}
}

func (t *thread) special(s kernel.Special) value {
	launch := t.block.launch
	switch s {
	case kernel.Lane:
		return value{bits: uint64(t.lane())}
	case kernel.DynamicSharedBytes:
		return value{bits: uint64(uint32(launch.SharedBytes)), unknown: launch.SharedBytes == kernel.Unbounded}
	}
	dims := [...]kernel.Dim{launch.Block.Position(int64(t.rank)), t.block.index, launch.Block, launch.Grid}
	return value{bits: uint64(dims[s/3][s%3])}
}

func (t *thread) access(in *kernel.Instr, args []value) {
	o, offset := t.block.memory.find(args[0].bits)
	inBounds, aligned := o.admits(in, offset), args[0].bits%uint64(max(in.Access.Align, 1)) == 0
	if !inBounds {
		t.block.report(fault.OutOfBounds, in.Site)
	}
	if !aligned {
		t.block.report(fault.Misaligned, in.Site)
	}
	if !inBounds || !aligned {
		for _, r := range in.Dst {
			t.registers[r] = value{unknown: true}
		}
		return
	}
	cells := o.cells(t, offset, in.Bytes())
	if o.space == kernel.Global || o.space == kernel.Shared {
		t.block.record(&access{t, t.epoch, in, offset}, o.space, cells)
	}
	for i, element := range slices.Collect(slices.Chunk(cells, in.Type.Size())) {
		switch in.Op {
		case kernel.Load:
			v := assemble(element, in.Site)
			v.unknown = v.unknown || in.Access.Order != program.Plain // another schedule may give it another write
			t.registers[in.Dst[i]] = v
		case kernel.Store:
			v := args[i+1]
			for j := range element {
				// A copy of a struct takes its padding along.
				if o.space == kernel.Global && o.layout.IsPadding(offset+int64(i*len(element)+j)) {
					v.undefined &^= 0xff << (8 * j)
				}
			}
			t.store(in, o, element, v)
		default:
			t.update(in, o, element, args[1:])
		}
	}
}

func (t *thread) store(in *kernel.Instr, o *object, cells []*cell, v value) {
	if o.space == kernel.Global && t.use(v, in) {
		v = value{unknown: true}
	}
	for i, c := range cells {
		c.value, c.unwritten = v.byteAt(i), false
	}
}

func (t *thread) update(in *kernel.Instr, o *object, cells []*cell, operands []value) {
	old, update := assemble(cells, in.Site), in.Access.Update
	if update != kernel.Exchange && t.use(old, in) {
		old = value{unknown: true}
	}
	y, z := operands[0], operands[len(operands)-1]
	v := y
	if update != kernel.Exchange {
		v = derive(update.Apply(in.Type, old.bits, y.bits, z.bits), in.Type, old, y, z)
	}
	v.unknown = v.unknown || !commutes(in, cells[0].writes)
	t.store(in, o, cells, v)
	old.unknown = true
	t.set(in, old)
}

// commutes tells whether an update, which is the last of some writes to a cell, leaves the same
// value in every schedule. That takes a single kind of update by the threads that it may overtake.
func commutes(in *kernel.Instr, writes []*access) bool {
	update := in.Access.Update
	alike := update >= kernel.FetchAdd && update <= kernel.FetchUMax && !in.Type.IsFloat()
	for _, w := range slices.Backward(writes) {
		if w.instr.Op != kernel.Atomic {
			break
		}
		if w.thread != writes[len(writes)-1].thread && (!alike || w.instr.Access.Update != update) {
			return false
		}
		if w.thread != writes[len(writes)-1].thread {
			break // it has looked at those before
		}
	}
	return true
}
