package block

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A transfer moves values and taints between registers and memory, as far as they matter.
type transfer struct {
	*state
	contents []*memory.Contents // by object; nil if it is enough to know what it starts with
	facts    *facts
	loaded   []element // one for each register of the present access
	result   lanes.Value
}

// An element is what the lanes of a warp load into one register.
type element struct {
	values [lanes.Count]lanes.Scalar
	taints [lanes.Count]lanes.Taint
}

func newTransfer(s *state) *transfer {
	t := &transfer{state: s, contents: make([]*memory.Contents, len(s.Objects))}
	for _, o := range s.Objects {
		if how := s.treatment(o); o.StartsUnwritten() && o.Read || o.Written && how.Valued {
			t.contents[o.ID] = memory.NewContents(o, &s.Inputs, int(s.Launch.Block.Count()), how.Valued, how.Tainting)
		}
	}
	return t
}

// reset prepares for a block, which may find global memory as the last one left it.
func (t *transfer) reset(keepGlobal bool) {
	for _, c := range t.contents {
		if c == nil || keepGlobal && c.Space == kernel.Global {
			continue
		}
		if c.Reset(); c.Space == kernel.Global && t.Needs.Uncertain[c.Object] && !t.replaying() {
			c.UseJournal()
		}
	}
}

// uniform does an access in which all lanes have one valid offset, if no check needs to see
// each lane. Most loads of parameters and most accesses to local arrays are such.
func (t *transfer) uniform(g *group, op *code.Op, address *lanes.Value) bool {
	base, stride, affine := address.Affine()
	if !affine || stride != 0 || len(op.Objects) != 1 || address.Slope != nil {
		return false
	}
	o, size := op.Objects[0], op.Type.Size()
	offset := int64(base - o.Base)
	if !admits(o, op.Instr) || o.SizeFormula != nil || offset < 0 || offset+int64(op.Class.Size) > o.Size || offset&int64(max(op.Instr.Access.Align, 1)-1) != 0 {
		return false
	}
	if c := t.contents[o.ID]; o.Space == kernel.Private && !setsRegisters(op) && op.Op != kernel.Atomic {
		switch {
		case c == nil:
			return true
		case !c.Plain():
			return false
		case op.Op == kernel.Load:
			return !op.Used || c.WarpWritten(g.warp.index, g.lanes, offset, op.Class.Size)
		}
		return g.guards == nil && c.MarkWarp(g.warp.index, g.lanes, offset, op.Class.Size)
	} else if !o.ReadOnly() {
		return false
	}
	for i, slot := range op.Dst {
		if op.Valued {
			t.result.SetUniform(op.Type, t.Initial(o, lanes.Number(uint64(offset)+uint64(i*size)), size))
		} else {
			t.result.SetAffine(op.Type, 0, 0)
		}
		t.result.Tainted = 0
		g.set(slot, &t.result)
	}
	return true
}

func setsRegisters(op *code.Op) bool { return len(op.Dst) > 0 && (op.Valued || op.Traced) }

func (t *transfer) begin(op *code.Op) {
	if setsRegisters(op) {
		t.loaded = append(t.loaded[:0], make([]element, len(op.Dst))...)
	}
}

func (t *transfer) end(g *group, op *code.Op) {
	if !setsRegisters(op) {
		return
	}
	for i, slot := range op.Dst {
		if t.result.SetAffine(op.Type, 0, 0); op.Valued {
			t.Gather(op.Type, &t.result, &t.loaded[i].values, g.lanes)
		}
		t.result.Tainted = 0
		for lane := 0; op.Traced && lane < lanes.Count; lane++ {
			t.result.SetTaint(lane, t.loaded[i].taints[lane])
		}
		g.set(slot, &t.result)
	}
}

// known does the access of some lanes whose offsets are numbers.
func (t *transfer) known(g *group, op *code.Op, o *memory.Object, among lanes.Mask, offsets *lanes.Vector, slope *cohort.Slope) {
	c := t.contents[o.ID]
	switch {
	case (c == nil || c.Settled()) && (!op.Valued || len(op.Dst) == 0):
		for i, slot := range op.Args[1:] {
			for lane := range (g.value(slot).Tainted & among).Each {
				offset := lanes.Scalar{Bits: offsets[lane] + uint64(i*op.Type.Size()), Slope: slope}
				t.escape(g, op, place{o, lane, offset, bitvec.True}, g.value(slot).Taint(lane))
			}
		}
		return
	case c != nil && c.Plain() && op.Op == kernel.Store && g.guards == nil:
		for lane := range among.Each {
			c.MarkWritten(g.thread(lane), int64(offsets[lane]), op.Class.Size)
		}
		return
	case c != nil && c.Plain() && op.Op == kernel.Load && !op.Valued:
		for lane := range among.Each {
			if op.Used && !c.AllWritten(g.thread(lane), int64(offsets[lane]), op.Class.Size) {
				t.lane(g, op, o, lane, lanes.Number(offsets[lane]), bitvec.True)
			}
		}
		return
	}
	for lane := range among.Each {
		t.lane(g, op, o, lane, lanes.Scalar{Bits: offsets[lane], Slope: slope}, bitvec.True)
	}
}

// escape counts a store to global memory as a use, unless it only copies a struct's padding.
func (t *transfer) escape(g *group, op *code.Op, p place, taint lanes.Taint) {
	if p.object.Space == kernel.Global && taint.Bits != 0 {
		t.useTaint(op, g.thread(p.lane), taint, t.And(t.And(g.guards.At(p.lane), p.when), t.Not(t.inPadding(p, taint.Bits))))
	}
}

// maxPaddedSize bounds the search for padding in a struct that is stored at an unknown place.
const maxPaddedSize = 1 << 12

// inPadding returns the condition under which some bits of a value at a place all lie in padding.
func (t *transfer) inPadding(p place, bits uint64) bitvec.Term {
	layout := p.object.Layout
	for layout != nil && layout.Kind == kernel.Array {
		layout = layout.Elem
	}
	if layout == nil || layout.Kind != kernel.Struct {
		return bitvec.False
	}
	within := t.Combine(kernel.Arithmetic{Op: kernel.URem, Type: kernel.I64}, p.offset, lanes.Number(uint64(layout.Size)))
	first, end := int64(0), min(layout.Size, maxPaddedSize)
	if !within.Symbolic && within.Slope == nil {
		first, end = int64(within.Bits), int64(within.Bits)+1
	}
	condition := bitvec.False
	for at := first; at < end; at++ {
		used := bits
		for i := range int64(8) {
			if layout.IsPadding((at + i) % layout.Size) {
				used &^= 0xff << (8 * i)
			}
		}
		if used == 0 {
			here := t.Combine(kernel.Arithmetic{Op: kernel.Eq, Type: kernel.I64}, within, lanes.Number(uint64(at)))
			condition = t.Or(condition, t.Term(kernel.Pred, here))
		}
	}
	return condition
}

// A place is the element that one lane accesses.
type place struct {
	object *memory.Object
	lane   int
	offset lanes.Scalar
	when   bitvec.Term // that its address points there
}

// lane does the access of one lane.
func (t *transfer) lane(g *group, op *code.Op, o *memory.Object, lane int, offset lanes.Scalar, when bitvec.Term) {
	size := op.Type.Size()
	for i := range op.Instr.Elements() {
		p := place{o, lane, offset, when}
		if i > 0 {
			p.offset = t.Combine(kernel.Arithmetic{Op: kernel.Add, Type: kernel.I64}, offset, lanes.Number(uint64(i*size)))
		}
		switch op.Op {
		case kernel.Load:
			t.deliver(op, p, i, t.load(g, op, p, op.Valued && !t.varies(op, o)), t.varies(op, o))
		case kernel.Store:
			v := g.value(op.Args[1+i])
			t.facts.write(g, op, p)
			t.store(g, op, p, memory.Datum{Value: v.Lane(lane), Taint: v.Taint(lane)})
		default:
			t.update(g, op, p)
		}
	}
}

// contended tells whether the outcome of an access depends on the schedule.
func (t *transfer) contended(op *code.Op, o *memory.Object) bool {
	return op.Instr.Access.Order != program.Plain && t.treatment(o).Contended
}

// varies tells whether what a load gets may come from a write that the run does not have, or in another order.
func (t *transfer) varies(op *code.Op, o *memory.Object) bool {
	return !t.replaying() && (t.contended(op, o) || (len(t.Facts) > 0 || len(t.outcome.GridBarriers) > 0) && o.Space == kernel.Global && o.Written)
}

func (t *transfer) load(g *group, op *code.Op, p place, valued bool) memory.Datum {
	c, size := t.contents[p.object.ID], op.Type.Size()
	if c == nil || c.Settled() {
		if !valued || !t.treatment(p.object).Valued {
			return memory.Datum{}
		}
		return memory.Datum{Value: t.Initial(p.object, p.offset, size)}
	}
	d := c.Load(g.thread(p.lane), p.offset, size, valued)
	if d.Unwritten == bitvec.False || !op.Used {
		return d
	}
	switch guard := t.And(g.guards.At(p.lane), p.when); {
	case t.And(guard, d.Unwritten) == bitvec.False:
	case c.Tainting:
		source := lanes.Source{Instr: op.Instr, Lines: op.Lines, When: d.Unwritten, Thread: g.thread(p.lane), Object: c.ID}
		if !p.offset.Symbolic {
			source.Offset = int64(p.offset.Bits)
		}
		d.Taint = t.Taints.Union(d.Taint, t.Taints.New(source, lanes.BitsOf(d.UnwrittenBytes)))
	default:
		include(&t.outcome.Needs.Unwritten, p.object)
	}
	return d
}

// deliver hands what a lane has read to a register.
func (t *transfer) deliver(op *code.Op, p place, i int, d memory.Datum, anything bool) {
	if !setsRegisters(op) {
		return
	}
	if t.outcome.HandsOver = t.outcome.HandsOver || op.Matters && t.contended(op, p.object); op.Valued && anything {
		d.Value = t.Fresh(op.Type)
	}
	into := &t.loaded[i]
	into.values[p.lane] = t.Select(op.Type, p.when, d.Value, into.values[p.lane])
	into.taints[p.lane] = t.Taints.Select(p.when, d.Taint, into.taints[p.lane])
}

func (t *transfer) store(g *group, op *code.Op, p place, d memory.Datum) {
	t.escape(g, op, p, d.Taint)
	c := t.contents[p.object.ID]
	if c == nil || c.Settled() {
		return
	}
	if !c.Tainting {
		d.Taint = lanes.Taint{}
	}
	if !c.Valued {
		d.Value = lanes.Number(0)
	} else if t.contended(op, p.object) && !t.treatment(p.object).Commutes && !t.replaying() {
		d.Value = t.Fresh(op.Type)
	}
	if c.Valued && t.replaying() && !d.Value.Symbolic && c.Load(g.thread(p.lane), p.offset, op.Type.Size(), true).Value != d.Value {
		if t.changes++; c.Space == kernel.Global {
			t.world.changes++
		}
	}
	c.Store(g.thread(p.lane), p.offset, op.Type.Size(), d, t.And(g.guards.At(p.lane), p.when))
}

func (t *transfer) update(g *group, op *code.Op, p place) {
	update, how, thread, guard := op.Instr.Access.Update, t.treatment(p.object), g.thread(p.lane), t.And(g.guards.At(p.lane), p.when)
	operand, last := g.value(op.Args[1]), g.value(op.Args[len(op.Args)-1])
	d := memory.Datum{Value: operand.Lane(p.lane), Taint: operand.Taint(p.lane)}
	racing := how.Contended && !t.replaying()
	old := t.load(g, op, p, !racing)
	if update != kernel.Exchange {
		t.useTaint(op, thread, old.Taint, guard)
		old.Taint, d.Taint = lanes.Taint{}, t.Taints.Union(d.Taint, last.Taint(p.lane)).WithBits(op.Type.Mask())
	}
	found, known := t.facts.write(g, op, p)
	if known {
		old.Value = found
	}
	t.deliver(op, p, 0, old, racing && !known)
	if c := t.contents[p.object.ID]; how.Valued && racing && how.Commutes {
		if d.Taint.Bits == 0 && c.Defer(thread, p.offset, kernel.Arithmetic{Op: update.Operation(op.Type), Type: op.Type}, d.Value, guard) {
			return
		}
		old = c.Load(thread, p.offset, op.Type.Size(), true)
	}
	if how.Valued && update != kernel.Exchange && (!racing || how.Commutes) {
		d.Value = t.apply(update, op.Type, old.Value, d.Value, last.Lane(p.lane))
	}
	t.store(g, op, p, d)
}

// apply returns what an atomic leaves in its cell.
func (t *transfer) apply(update kernel.Update, typ kernel.Type, old, y, z lanes.Scalar) lanes.Scalar {
	switch {
	case update >= kernel.FetchAdd && update <= kernel.FetchUMax:
		return t.Combine(kernel.Arithmetic{Op: update.Operation(typ), Type: typ}, old, y)
	case old.Symbolic || y.Symbolic || z.Symbolic || old.Slope != nil || y.Slope != nil || z.Slope != nil:
		return t.Fresh(typ)
	}
	return lanes.Number(update.Apply(typ, old.Bits, y.Bits, z.Bits))
}
