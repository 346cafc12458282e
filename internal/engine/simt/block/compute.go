package block

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A calculator executes the operations that only set a register.
type calculator struct {
	*state
	result  lanes.Value
	scalars [lanes.Count]lanes.Scalar
	ticks   uint64 // what a timer shows in a replay
}

func (c *calculator) execute(g *group, op *code.Op) {
	// Most operations can write their register directly.
	if op.Op < kernel.Function && !op.Traced && (g.file.users == 1 || g.kept(op.Dst[0]) == 0) {
		dst := &g.file.values[op.Dst[0]]
		c.Compute(op.Arithmetic, dst, g.value(op.Args[0]), g.value(op.Args[1]), g.value(op.Args[2]), g.lanes)
		dst.Tainted = 0
		return
	}
	if c.result.SetAffine(op.Instr.ResultType(), 0, 0); op.Valued {
		c.compute(g, op)
	}
	if c.result.Tainted = 0; op.Traced {
		c.trace(g, op)
	}
	g.set(op.Dst[0], &c.result)
}

func (c *calculator) compute(g *group, op *code.Op) {
	switch op.Op {
	case kernel.Function:
		c.pin(g, op.Args...)
		c.eachLane(g, op.Type, func(lane int) lanes.Scalar { return c.function(g, op, lane) })
	case kernel.ReadSpecial:
		c.special(g, op.Instr.Special)
	case kernel.InSpace:
		c.pin(g, op.Args...)
		address := g.value(op.Args[0])
		c.eachLane(g, kernel.Pred, func(lane int) lanes.Scalar { return c.inSpace(op, address.Lane(lane), g.guards.At(lane)) })
	case kernel.Undefined:
	case kernel.Freeze:
		c.result.Copy(g.value(op.Args[0]))
	case kernel.Arbitrary:
		c.eachLane(g, op.Type, func(int) lanes.Scalar { return c.arbitrary(op.Type) })
		c.ticks += 1 << 10
	case kernel.ActiveMask:
		c.activeMask(g, op)
	default:
		c.Compute(op.Arithmetic, &c.result, g.value(op.Args[0]), g.value(op.Args[1]), g.value(op.Args[2]), g.lanes)
	}
}

func (c *calculator) eachLane(g *group, t kernel.Type, value func(lane int) lanes.Scalar) {
	for lane := range g.lanes.Each {
		c.scalars[lane] = value(lane)
	}
	c.Gather(t, &c.result, &c.scalars, g.lanes)
}

func (c *calculator) function(g *group, op *code.Op, lane int) lanes.Scalar {
	in := op.Instr
	if c.replaying() {
		numbers := make([]uint64, len(in.Args))
		for i := range numbers {
			numbers[i] = g.value(op.Args[i]).Bits(lane)
		}
		result, known := bitvec.Approximate(in.Name, op.Type, numbers)
		c.ended, c.world.spoiled = c.ended || !known && op.Matters, true
		return lanes.Number(result)
	}
	terms := make([]bitvec.Term, len(in.Args))
	for i, x := range in.Args {
		t := op.Type
		if !x.IsConst() {
			t = c.Program.Kernel.Registers[x.Reg].Type
		}
		terms[i] = c.Term(t, g.value(op.Args[i]).Lane(lane))
	}
	return c.Scalar(c.Terms().Function(in.Name, op.Type, terms...))
}

func (c *calculator) special(g *group, which kernel.Special) {
	dim, number := int(which%3), func(n int64) lanes.Scalar { return lanes.Number(uint64(n)) }
	var value lanes.Scalar
	switch {
	case which <= kernel.ThreadZ:
		c.result.Copy(&g.warp.ids[dim])
		return
	case which == kernel.Lane:
		c.result.SetAffine(kernel.I32, 0, 1)
		return
	case which <= kernel.BlockZ:
		value = c.blockIndex(dim)
	case which <= kernel.BlockDimZ:
		value = number(c.Launch.Block[dim])
	case which <= kernel.GridDimZ && c.Launch.GridFormulas[dim] != nil:
		value = c.convert(c.Formula(c.Launch.GridFormulas[dim]), kernel.I32)
	case which <= kernel.GridDimZ:
		value = number(c.Grid[dim])
	case c.Launch.SharedFormula != nil:
		value = c.convert(c.Formula(c.Launch.SharedFormula), kernel.I32)
	default:
		if value = number(max(c.Launch.SharedBytes, 0)); c.Launch.SharedBytes == kernel.Unbounded {
			c.giveUp(g.op().Instr.Site, "the kernel reads the size of its dynamic shared memory, which needs --shared")
		}
	}
	c.result.SetUniform(kernel.I32, value)
}

func (s *state) blockIndex(dim int) lanes.Scalar {
	return lanes.Scalar{Bits: uint64(s.block[dim]), Slope: s.Box.BlockSlope(dim)}
}

// blockTerm returns the number of the block in the grid.
func (s *state) blockTerm() bitvec.Term {
	index := s.Terms().Int(0)
	for dim := 2; dim >= 0; dim-- {
		index = s.Terms().Add(s.Terms().Times(index, s.Grid[dim]), s.Term(kernel.I64, s.blockIndex(dim)))
	}
	return index
}

func (c *calculator) inSpace(op *code.Op, address lanes.Scalar, guard bitvec.Term) lanes.Scalar {
	in := bitvec.False
	c.resolve(op, address, bitvec.True, func(o *memory.Object, _ lanes.Scalar, when bitvec.Term) {
		if o != nil && !o.Null && o.Space == op.Instr.Access.Space {
			in = c.Or(in, when)
		}
	}, guard)
	return c.Scalar(in)
}

func (c *calculator) arbitrary(t kernel.Type) lanes.Scalar {
	if c.replaying() {
		c.world.spoiled = true
		return lanes.Number(c.ticks & t.Mask())
	}
	return c.Fresh(t)
}

// guess lets the result of an operation be anything.
func (c *calculator) guess(g *group, op *code.Op) {
	if setsRegisters(op) {
		c.eachLane(g, op.Type, func(int) lanes.Scalar { return c.Fresh(op.Type) })
		c.result.Tainted = 0
		g.set(op.Dst[0], &c.result)
	}
}

// activeMask gives the lanes of the group, which is one of the masks that a GPU may give.
func (c *calculator) activeMask(g *group, op *code.Op) {
	if op.Matters && bits.OnesCount32(uint32(g.warp.live)) > 1 {
		c.doubt(op.Instr.Site, "it depends on which lanes happen to run together, and only the case that all do was checked", c.anyOf(g.lanes, g.guards))
	}
	c.result.SetUniform(kernel.I32, c.maskOf(g.lanes, g.guards.At))
}

// maskOf returns the mask of the lanes for which a condition holds.
func (s *state) maskOf(among lanes.Mask, holds func(lane int) bitvec.Term) lanes.Scalar {
	mask := lanes.Number(0)
	for lane := range among.Each {
		bit := s.convert(s.Scalar(holds(lane)), kernel.I32)
		bit = s.Combine(kernel.Arithmetic{Op: kernel.Shl, Type: kernel.I32}, bit, lanes.Number(uint64(lane)))
		mask = s.Combine(kernel.Arithmetic{Op: kernel.Add, Type: kernel.I32}, mask, bit)
	}
	return mask
}

// trace gives the result its taints.
func (c *calculator) trace(g *group, op *code.Op) {
	var room [4]lanes.Operand
	operands, tainted := room[:0], lanes.Mask(0)
	for i, slot := range op.Args {
		operands = append(operands, lanes.Operand{Value: g.value(slot), Known: op.Known>>i&1 != 0})
		tainted |= g.value(slot).Tainted
	}
	if op.Op == kernel.Undefined {
		source := lanes.Source{Instr: op.Instr, Lines: op.Lines, When: bitvec.True, Object: -1}
		for lane := range g.lanes.Each {
			source.Thread = g.thread(lane)
			c.result.SetTaint(lane, c.Taints.New(source, op.Type.Mask()))
		}
	}
	for lane := range (tainted & g.lanes).Each {
		if taint := operands[0].Taint(lane); op.Op == kernel.Freeze {
			c.result.SetTaint(lane, taint.WithBits(taint.Bits&^lanes.BitsOf(uint8(op.Instr.Args[1].Value))))
		} else {
			c.result.SetTaint(lane, c.Taints.Propagate(op.Arithmetic, operands, lane))
		}
	}
}
