package block

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/handover"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A relay executes the atomics and fences of a block in a simulation.
type relay struct {
	*state
	data   *transfer
	fences handover.Fences

	observed map[cellKey]program.Scope // the widest at which the block has read each cell
	ticketed bool
	rounds   []pollRound // by warp
}

type cellKey struct {
	object, block int // the block of a cell in shared memory
	offset        int64
}

// A pollRound is the present round of a warp's spin loop. If it does nothing but read and
// test one cell, then a round that fails might as well not have happened.
type pollRound struct {
	loop     *code.Loop
	impure   bool
	attempt  *code.Op
	attempts int // on locks
	reads    [lanes.Count]*handover.Read
	access   *kernel.Access
	// The private memory that it has written, and that it has read before that.
	written, carried []cellKey
}

func (r *relay) reset(block int) {
	r.fences.Reset(len(r.rounds) * lanes.Count)
	for _, c := range r.fences.Clocks {
		c.Reset()
		c.Block = block
	}
	clear(r.rounds)
	r.observed, r.ticketed = map[cellKey]program.Scope{}, false
}

func (r *relay) key(o *memory.Object, offset int64) cellKey {
	if o.Space == kernel.Shared {
		return cellKey{o.ID, r.fences.Clocks[0].Block, offset}
	}
	return cellKey{o.ID, -1, offset}
}

// observes tells whether the earlier access of a conflict is a write that the block may have
// read atomically. PTX orders that before what follows at the same place, with no fence.
func (r *relay) observes(c race.Conflict) bool {
	write := c.Earlier.Class
	return !r.world.Certify && write.Write && min(write.Scope, r.observed[r.key(c.Object, c.Offset&^int64(write.Size-1))]) >= c.Distance &&
		c.Kind == fault.Race && write.Size == c.Later.Class.Size && !c.Later.Class.NonCoherent && !r.EqualScopes
}

// handles tells whether the accesses to an object need a relay.
func (r *relay) handles(o *memory.Object) bool {
	how := r.treatment(o)
	return r.world != nil && how.Contended && (how.Valued || r.Program.Synchronises && !r.world.Certify)
}

func (r *relay) peek(o *memory.Object, offset int64, size int) uint64 {
	if c := r.data.contents[o.ID]; c != nil && c.Valued {
		return c.Load(0, lanes.Number(uint64(offset)), size, true).Value.Bits
	}
	return 0
}

// access does that of one lane.
func (r *relay) access(g *group, op *code.Op, o *memory.Object, lane int, offset int64) {
	w, access, thread := r.world, op.Instr.Access, g.thread(lane)
	if access.Order == program.Plain {
		r.data.lane(g, op, o, lane, lanes.Number(uint64(offset)), bitvec.True)
		// Unless it races, a plain write is ordered with all accesses, so the cell starts anew.
		for at := offset; op.Op != kernel.Load && at < offset+int64(op.Class.Size); at += 1 << o.Granule {
			delete(w.cells, r.key(o, at))
		}
		return
	}
	key, t := r.key(o, offset), kernel.IntOfSize(op.Type.Size())
	before, cell := r.peek(o, offset, t.Size()), w.cells[key]
	if cell == nil || w.Certify && (cell.Type != t || cell.Value() != before) {
		cell = &handover.Cell{Type: t, Initial: before}
		if w.cells[key] = cell; w.Certify && !r.treatment(o).Commutes {
			w.certificate.Watch(cell)
		}
	}
	w.spoiled = w.spoiled || op.Instr.Elements() > 1
	r.data.lane(g, op, o, lane, lanes.Number(uint64(offset)), bitvec.True)
	exchanges := op.Op == kernel.Atomic && access.Update == kernel.CompareExchange
	fails := exchanges && r.treatment(o).Valued && before != g.value(op.Args[1]).Bits(lane)
	if op.Op != kernel.Store {
		if r.observed[key] = max(r.observed[key], access.Scope); w.Certify {
			r.certifyRead(g, op, cell, lane)
		} else {
			r.fences.Receive(thread, access.Order, access.Scope, cell.Message)
			if fails {
				r.fences.Receive(thread, access.Failure, access.Scope, cell.Message)
			}
		}
	}
	if w.spoiled = w.spoiled || exchanges; op.Reads && (op.Op == kernel.Load || w.Certify) || fails {
		return
	}
	// In some models a thread's later stores pass on its earlier release.
	writer := [2]int{r.fences.Clocks[0].Block, thread}
	if op.Op == kernel.Store && (w.Certify || cell.Writer != writer) {
		cell.Message = handover.Message{}
	}
	cell.Message, cell.Writer = r.fences.Send(thread, access, race.Spaces[race.SpaceOf(o)], cell.Message), writer
	if r.paused = r.paused || r.pausing && (o.Space == kernel.Global || w.Turns == AtRandom); w.Certify {
		after := r.peek(o, offset, t.Size())
		cell.Append(handover.Write{At: r.fences.Now(thread), Value: after, Update: op.Op == kernel.Atomic, Adds: adds(op), Message: cell.Message})
	}
}

// adds tells whether an atomic adds the same amount whatever it finds.
func adds(op *code.Op) bool {
	update := op.Instr.Access.Update
	return op.Op == kernel.Atomic && !op.Type.IsFloat() && (update == kernel.FetchAdd || update == kernel.FetchSub)
}

// certifyRead gives a lane a variable in place of what it has read.
func (r *relay) certifyRead(g *group, op *code.Op, cell *handover.Cell, lane int) {
	w := r.world
	if !op.Matters {
		return
	}
	if !op.Reads && op.Instr.Access.Update == kernel.FetchAdd && !r.Program.TellsBlocksApart && !r.ticketed && op.Objects[0].Space == kernel.Global {
		r.ticketed = true
		w.tickets[cell]++
		return
	}
	read, round := w.certificate.Read(cell, r.fences.Now(g.thread(lane)), !op.Reads), &r.rounds[g.warp.index]
	r.data.loaded[0].values[lane] = r.Scalar(read.Variable)
	round.impure = round.impure || round.reads[lane] != nil
	round.reads[lane], round.access = read, op.Instr.Access
}

// after notes an access that all its lanes have done.
func (r *relay) after(g *group, op *code.Op, o *memory.Object, among lanes.Mask) {
	if op.Instr.Access.Order != program.Plain && r.handles(o) {
		if op.Instr.Access.Order == program.SeqCst && !r.world.Certify {
			r.fences.Fence(g.warp.index, among, &kernel.Access{Order: program.SeqCst, Scope: op.Instr.Access.Scope})
		}
		r.fences.Tick(g.warp.index)
	}
}

// poll notes an access in a warp's present round. The offsets are nil if they are not known.
func (r *relay) poll(g *group, op *code.Op, o *memory.Object, among lanes.Mask, offsets *lanes.Vector) {
	round := &r.rounds[g.warp.index]
	switch {
	case round.loop == nil || round.impure:
		return
	case !r.replaying() && r.Facts[handover.Writer{Instr: op.Instr, Object: o}].Role == handover.Locks:
		if round.attempt != op {
			round.attempt, round.attempts = op, round.attempts+1
		}
		return
	case o.Space != kernel.Private || offsets == nil:
		round.impure = !op.Reads || o.Space == kernel.Private
		return
	}
	for lane := range among.Each {
		for at := int64(offsets[lane]); at < int64(offsets[lane])+int64(op.Class.Size); at += 1 << o.Granule {
			if key := (cellKey{o.ID, lane, at}); op.Op != kernel.Load {
				round.impure, round.written = round.impure || slices.Contains(round.carried, key), append(round.written, key)
			} else if !slices.Contains(round.written, key) {
				round.carried = append(round.carried, key)
			}
		}
	}
}

// startRound notes that a warp starts a round of a loop.
func (r *relay) startRound(w *warp, loop *code.Loop) {
	if loop.Waits && (r.certifying() || len(r.Facts) > 0) {
		r.rounds[w.index] = pollRound{loop: loop, impure: len(loop.Changed) > 0 || !loop.OnlyComputes}
	}
}

func (s *state) certifying() bool { return s.world != nil && s.world.Certify }

// pin replaces the terms in some registers by their values in this run.
func (s *state) pin(g *group, slots ...code.Slot) {
	for i := 0; s.certifying() && i < len(slots); i++ {
		v := g.value(slots[i])
		for lane := range (v.Symbolic() & g.lanes).Each {
			v.SetNumber(lane, s.world.certificate.Pin(bitvec.Term(v.Bits(lane))))
		}
	}
}

// branch decides a branch whose condition has terms. If it is the test of a wait, that takes its order now.
func (r *relay) branch(g *group, op *code.Op) {
	round, condition, c := &r.rounds[g.warp.index], g.value(op.Args[0]), r.world.certificate
	retry := slices.IndexFunc(op.Targets[:], func(pc int32) bool { return op.Loop != nil && r.Program.Follow(pc) == op.Loop.Repeat })
	if retry < 0 || op.Loop != round.loop || round.impure {
		// Whatever a read decides in another way holds for all its values, or the certificate fails.
		round.impure = true
		r.pin(g, op.Args[0])
		return
	}
	for lane := range (condition.Symbolic() & g.lanes).Each {
		read, test := round.reads[lane], condition.Condition(lane)
		if read == nil || !slices.Contains(r.Terms().Variables(test), read.Variable) {
			continue
		}
		accepts := test
		if retry == 0 {
			accepts = r.Not(test)
		}
		if r.Terms().Eval(accepts, c.Values) == 0 {
			read.Retry()
		} else {
			r.fences.Receive(g.thread(lane), round.access.Order, round.access.Scope, c.Accept(read, accepts))
		}
		condition.SetNumber(lane, r.Terms().Eval(test, c.Values))
	}
	r.pin(g, op.Args[0])
}
