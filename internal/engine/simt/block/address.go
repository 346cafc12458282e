package block

import (
	"math"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// resolve visits the objects that an address can point into, each with the offset and the
// condition for that. The object is nil for an address that lies in none.
func (s *state) resolve(op *code.Op, address lanes.Scalar, when bitvec.Term, visit func(o *memory.Object, offset lanes.Scalar, when bitvec.Term), guard bitvec.Term) {
	if !address.Symbolic {
		o := s.objectAt(op, address.Bits)
		if o != nil {
			address.Bits -= o.Base
		}
		visit(o, address, when)
		return
	}
	b, term := s.Terms(), bitvec.Term(address.Bits)
	span := b.Signed(term)
	o := s.objectAt(op, uint64(span.Low/2+span.High/2))
	if o == nil || len(op.Objects) > 1 || !o.Near(uint64(span.Low)) || !o.Near(uint64(span.High)) {
		if cond, then, otherwise, ok := b.Cases(term, 1<<20); ok {
			for _, arm := range [2][2]bitvec.Term{{cond, then}, {b.Not(cond), otherwise}} {
				if when := b.And(when, arm[0]); b.And(guard, when) != bitvec.False {
					s.resolve(op, s.Scalar(arm[1]), when, visit, guard)
				}
			}
			return
		}
		sample := b.Eval(term, bitvec.NewModel())
		if o = s.objectAt(op, sample); o == nil || !o.Near(sample) {
			if !s.unchecked {
				s.doubt(op.Instr.Site, "this pointer comes from unknown data, so it may point anywhere", b.And(guard, when))
			}
			return
		}
	}
	visit(o, s.Scalar(b.Plus(term, -int64(o.Base))), when)
}

// objectAt returns the object that a known address was computed from, or nil.
func (s *state) objectAt(op *code.Op, address uint64) *memory.Object {
	o := memory.Nearest(op.Objects, address)
	if o == nil || o.Space != kernel.Shared && !o.Near(address) || o.Space == kernel.Shared && address < 1<<16 {
		return nil
	}
	return o
}

// A bounds checker finds the accesses that are outside their object or misaligned.
type bounds struct{ *state }

// admits tells whether an access can be in bounds at any offset.
func admits(o *memory.Object, in *kernel.Instr) bool {
	return o != nil && !o.Null && (in.Access.Space == kernel.Generic || in.Access.Space == o.Space) && (in.Op == kernel.Load || !o.ReadOnly())
}

// limits returns the least and the greatest offset that an access may have, as far as they are numbers.
func (b bounds) limits(o *memory.Object, size int) (low, high int64) {
	const far = memory.Spacing / 2
	switch {
	case o.SizeFormula != nil && b.replaying():
		return 0, int64(b.Formula(o.SizeFormula).Bits) - int64(size)
	case o.Size != kernel.Unbounded && o.SizeFormula == nil:
		return 0, o.Size - int64(size)
	case o.Bounded() || o.Space == kernel.Shared:
		return 0, far
	}
	// A pointer to a buffer of unknown size may point into the middle of it.
	return -far, far
}

// known checks offsets that are numbers, and returns the lanes that pass. It shrinks the
// box until that holds for all its blocks.
func (b bounds) known(g *group, op *code.Op, o *memory.Object, among lanes.Mask, offsets *lanes.Vector, slope *cohort.Slope) lanes.Mask {
	if !admits(o, op.Instr) {
		for lane := range among.Each {
			b.outside(g, op, o, lane, int64(offsets[lane]), bitvec.True)
		}
		return 0
	}
	low, high := b.limits(o, op.Class.Size)
	least, most, ones := extremes(among, offsets)
	misaligned := uint64(max(op.Instr.Access.Align, 1) - 1)
	if slope != nil {
		var uneven cohort.Slope
		for axis, gain := range slope {
			uneven[axis] = gain & int64(misaligned)
		}
		b.Box.Flatten(&uneven)
	}
	passed := among
	if least < low || most > high || ones&misaligned != 0 {
		passed = b.sift(g, op, o, among, offsets, slope)
		least, most, _ = extremes(passed, offsets)
	}
	if passed != 0 {
		b.Box.Confine(slope, uint64(least-low), uint64(high-most))
	}
	if o.SizeFormula != nil && !b.replaying() {
		for lane := range passed.Each {
			if g.guards != nil || int64(offsets[lane]) == most {
				offset := b.Term(kernel.I64, lanes.Scalar{Bits: offsets[lane], Slope: slope})
				b.outside(g, op, o, lane, int64(offsets[lane]), b.pastFormula(o, offset, op.Class.Size))
			}
		}
	}
	return passed
}

func extremes(among lanes.Mask, offsets *lanes.Vector) (least, most int64, ones uint64) {
	least, most = math.MaxInt64, math.MinInt64
	if among == lanes.All {
		for _, offset := range offsets {
			least, most, ones = min(least, int64(offset)), max(most, int64(offset)), ones|offset
		}
		return least, most, ones
	}
	for lane := range among.Each {
		least, most, ones = min(least, int64(offsets[lane])), max(most, int64(offsets[lane])), ones|offsets[lane]
	}
	return least, most, ones
}

func (b bounds) sift(g *group, op *code.Op, o *memory.Object, among lanes.Mask, offsets *lanes.Vector, slope *cohort.Slope) lanes.Mask {
	low, high := b.limits(o, op.Class.Size)
	for lane := range among.Each {
		offset := int64(offsets[lane])
		if offset < low {
			b.Box.Confine(slope, memory.Spacing, uint64(low-offset-1))
		} else if offset > high {
			b.Box.Confine(slope, uint64(offset-high-1), memory.Spacing)
		}
		if offset < low || offset > high {
			b.outside(g, op, o, lane, offset, bitvec.True)
			among &^= lanes.Only(lane)
		}
		if offset%int64(max(op.Instr.Access.Align, 1)) != 0 {
			b.misaligned(g, op, o, lane, offset, bitvec.True)
			among &^= lanes.Only(lane)
		}
	}
	return among
}

func (b bounds) pastFormula(o *memory.Object, offset bitvec.Term, size int) bitvec.Term {
	t := b.Terms()
	return t.Less(b.Term(kernel.I64, b.Formula(o.SizeFormula)), t.Plus(offset, int64(size)), true)
}

// outermost returns the lanes with unknown addresses that must be checked. One whose address lies
// between those of its neighbours, with the same guard and alignment, can fail only if they do.
func (b bounds) outermost(g *group, op *code.Op, address *lanes.Value) lanes.Mask {
	among := g.lanes & address.Symbolic()
	inner := among & (among << 1) & (among >> 1)
	for lane := range inner.Each {
		rest, constant := b.Terms().Split(bitvec.Term(address.Bits(lane)))
		var gaps [2]int64
		for i, other := range [2]int{lane - 1, lane + 1} {
			otherRest, otherConstant := b.Terms().Split(bitvec.Term(address.Bits(other)))
			if gaps[i] = otherConstant - constant; otherRest != rest || g.guards.At(other) != g.guards.At(lane) || gaps[i]%int64(max(op.Instr.Access.Align, 1)) != 0 {
				inner &^= lanes.Only(lane)
			}
		}
		if gaps[0] != -gaps[1] {
			inner &^= lanes.Only(lane)
		}
	}
	return among &^ inner
}

// unknown checks one lane's offset as a term, and tells whether it can pass.
func (b bounds) unknown(g *group, op *code.Op, o *memory.Object, lane int, at lanes.Scalar, when bitvec.Term) bool {
	if !admits(o, op.Instr) {
		b.outside(g, op, o, lane, int64(at.Bits), when)
		return false
	}
	t, offset, outside := b.Terms(), b.Term(kernel.I64, at), bitvec.False
	if low, high := b.limits(o, op.Class.Size); o.SizeFormula != nil {
		outside = t.Or(t.Less(offset, t.Int(0), true), b.pastFormula(o, offset, op.Class.Size))
	} else if o.Bounded() {
		outside = t.Or(t.Less(offset, t.Int(low), true), t.Less(t.Int(high), offset, true))
	} else if low == 0 {
		outside = t.Less(offset, t.Int(0), true)
	}
	rest := t.Apply(kernel.Arithmetic{Op: kernel.And, Type: kernel.I64}, offset, t.Int(int64(max(op.Instr.Access.Align, 1)-1)))
	misaligned := t.Not(t.Equal(rest, t.Int(0)))
	// A fault that is certain here happens for every offset, and so for the one of zeros.
	example := func(failed bitvec.Term) int64 {
		if failed != bitvec.True {
			return 0
		}
		return int64(t.Eval(offset, bitvec.NewModel()))
	}
	b.outside(g, op, o, lane, example(outside), t.And(when, outside))
	b.misaligned(g, op, o, lane, example(misaligned), t.And(when, misaligned))
	return outside != bitvec.True && misaligned != bitvec.True
}

func (b bounds) outside(g *group, op *code.Op, o *memory.Object, lane int, offset int64, when bitvec.Term) {
	if !b.fails(fault.OutOfBounds, op, b.And(g.guards.At(lane), when)) {
		return
	}
	event, size := b.accessEvent(op.Instr, g.thread(lane), o, offset), int64(0)
	if o != nil {
		_, size = b.limits(o, 0)
	}
	b.invalid(fault.OutOfBounds, op, boundsMessage(op.Instr, o, event.Place, size), event)
}

func (b bounds) misaligned(g *group, op *code.Op, o *memory.Object, lane int, offset int64, when bitvec.Term) {
	if b.fails(fault.Misaligned, op, b.And(g.guards.At(lane), when)) {
		event := b.accessEvent(op.Instr, g.thread(lane), o, offset)
		b.invalid(fault.Misaligned, op, alignmentMessage(op.Instr, event.Place), event)
	}
}

// invalid reports an access that the run then skips.
func (b bounds) invalid(kind fault.Kind, op *code.Op, message string, event fault.Event) {
	b.report(kind, op, message, event)
	b.outcome.Sightings[len(b.outcome.Sightings)-1].Decides = op.Matters
}

func (s *state) accessEvent(in *kernel.Instr, thread int, o *memory.Object, offset int64) fault.Event {
	event := s.event(in, thread, "the "+noun(in))
	if o != nil {
		event.Place = o.Place(offset, int64(in.Bytes()))
	}
	return event
}
