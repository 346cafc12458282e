package block

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/handover"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// facts gives atomics the results that the plan's facts allow, and checks that the block keeps to those.
type facts struct {
	*state
	log *race.Log

	drawn    int64              // how many atomics have had a number
	held     map[int][]*section // by thread
	attempts map[int]*section   // each thread's last
	spinners map[int]bool       // the threads that wait for a lock
	parked   map[int]bool       // those that may hold one at a barrier
}

// A section is an attempt on a lock.
type section struct {
	*race.Event             // its guard is that it succeeds
	made        bitvec.Term // that it is made
	open        bitvec.Term // that it has succeeded, and the lock has not been given back
	site        *kernel.Site
}

func (f *facts) reset() {
	f.drawn, f.held, f.attempts, f.spinners, f.parked = 0, map[int][]*section{}, map[int]*section{}, map[int]bool{}, map[int]bool{}
}

// write counts one lane's write, and returns the value that it finds if a fact says something of that.
func (f *facts) write(g *group, op *code.Op, p place) (found lanes.Scalar, ok bool) {
	if f.replaying() || op.Reads || !f.treatment(p.object).Drawn {
		return found, false
	}
	b, writer := f.Terms(), handover.Writer{Instr: op.Instr, Object: p.object}
	operand := func(i int) bitvec.Interval { return b.Signed(f.Term(op.Type, g.value(op.Args[i]).Lane(p.lane))) }
	offset := f.Term(kernel.I64, p.offset)
	if f.outcome.Census == nil {
		f.outcome.Census = handover.Census{}
	}
	f.outcome.Census.Add(writer, handover.Tally{Offsets: b.Signed(offset), Count: 1, Operand: operand(1), Desired: operand(len(op.Args) - 1), Matters: op.Matters})
	part, ok := f.Facts[writer]
	if !ok {
		return found, false
	}
	f.drawn++
	self, thread := b.Plus(b.Times(f.blockTerm(), handover.Instances), f.drawn), g.thread(p.lane)
	e := &race.Event{Object: p.object, Access: op.Instr.Access, Cell: part.Places}
	e.Offset, e.Guard = offset, f.And(f.assumed, f.And(g.guards.At(p.lane), p.when))
	switch part.Role {
	case handover.Draws:
		e.Place, e.Sends, e.Receives = b.Element(part.Places, self), true, true
		f.log.Note(thread, e)
		gained := f.Scalar(b.Times(b.Extend(e.Place, op.Type, false), part.Amount))
		return f.Combine(kernel.Arithmetic{Op: kernel.Add, Type: op.Type}, f.Initial(p.object, p.offset, op.Type.Size()), gained), true
	case handover.Reserves:
		start := f.FreshIn(kernel.I32, part.Places.Span)
		e.Place, e.Start, e.Length = self, b.Extend(start, kernel.I64, false), b.Extend(f.Term(op.Type, g.value(op.Args[1]).Lane(p.lane)), kernel.I64, true)
		f.log.Note(thread, e)
		f.exclude(b.Less(b.Int(part.Places.Span.High), b.Add(e.Start, e.Length), true))
		return f.Scalar(b.Extend(start, op.Type, false)), true
	case handover.Resets:
		last := f.log.Follows(thread, e.Guard, func(drawn *race.Event) bitvec.Term {
			return f.And(bitvec.Bool(drawn.Cell == part.Places), b.Equal(b.Extend(drawn.Place, kernel.I64, false), b.Int(part.Places.Span.High)))
		})
		f.doubt(op.Instr.Site, "this may reset a counter while other threads still draw from it", f.And(e.Guard, f.Not(last)))
	case handover.Claims:
		wins := b.Equal(b.Element(part.Places, offset), self)
		e.Place, e.Guard = self, wins
		f.log.Note(thread, e)
		return f.zeroIf(op.Type, wins), true
	case handover.Locks:
		return f.zeroIf(op.Type, f.lock(thread, op, e, b.Element(part.Places, self))), true
	case handover.Unlocks:
		f.unlock(thread, op, e)
	}
	return found, false
}

// zeroIf returns a value that is zero just when a condition holds.
func (f *facts) zeroIf(t kernel.Type, condition bitvec.Term) lanes.Scalar {
	b := f.Terms()
	other := b.Extend(f.FreshIn(kernel.I64, bitvec.Interval{Low: 1, High: int64(t.Mask() >> (t.Size() / 8))}), t, false)
	if t.Size() == 8 {
		other = f.Term(t, f.Fresh(t))
		other = b.Select(b.Equal(other, b.Int(0)), b.Int(1), other)
	}
	return f.Scalar(b.Select(condition, b.Const(t, 0), other))
}

func (f *facts) holding(thread int) bitvec.Term {
	holds := bitvec.False
	for _, s := range f.held[thread] {
		holds = f.Or(holds, s.open)
	}
	return holds
}

// lock returns the condition that an attempt succeeds.
func (f *facts) lock(thread int, op *code.Op, e *race.Event, place bitvec.Term) bitvec.Term {
	if f.Program.Waits {
		f.doubt(op.Instr.Site, "a thread may try this lock while it holds one, and whether that can deadlock is not decided", f.And(e.Guard, f.holding(thread)))
	}
	succeeds := bitvec.Term(f.Fresh(kernel.Pred).Bits)
	s := &section{Event: e, made: e.Guard, open: f.And(e.Guard, succeeds), site: op.Instr.Site}
	e.Guard, e.Place, e.Receives = s.open, place, true
	f.log.Note(thread, e)
	f.held[thread], f.attempts[thread] = append(f.held[thread], s), s
	return succeeds
}

func (f *facts) unlock(thread int, op *code.Op, e *race.Event) {
	owned := bitvec.False
	var still []*section
	for _, s := range f.held[thread] {
		if ends := f.And(e.Guard, f.Terms().Equal(s.Offset, e.Offset)); s.Cell == e.Cell && f.And(ends, s.open) != bitvec.False {
			sent := *e
			sent.Guard, sent.Place, sent.Sends = f.And(ends, s.open), s.Place, true
			owned, s.open = f.Or(owned, sent.Guard), f.And(s.open, f.Not(ends))
			// An exchange passes on what earlier holders have released, and a store does not.
			if f.log.Note(thread, &sent); op.Op == kernel.Store {
				f.doubt(op.Instr.Site, "this store gives a lock back without passing on what its earlier holders did", f.And(sent.Guard, f.Not(f.log.Relays(s.Event, &sent))))
			}
		}
		if s.open != bitvec.False {
			still = append(still, s)
		}
	}
	f.held[thread] = still
	f.doubt(op.Instr.Site, "this may give back a lock that the thread does not hold", f.And(e.Guard, f.Not(owned)))
}

func (f *facts) fence(g *group, op *code.Op) {
	for lane := 0; len(f.Facts) > 0 && !f.unchecked && lane < lanes.Count; lane++ {
		if g.lanes.Has(lane) {
			e := &race.Event{Access: op.Instr.Access}
			e.Guard = f.And(f.assumed, g.guards.At(lane))
			f.log.Note(g.thread(lane), e)
		}
	}
}

// retries tells whether a group goes round a loop just when its attempts on locks have failed.
// The run can then go on as if they had succeeded, since some later attempts do.
func (f *facts) retries(g *group) bool {
	for lane := range g.lanes.Each {
		s, repeats := f.attempts[g.thread(lane)], g.guards.At(lane)
		if s == nil || f.possible(f.And(repeats, f.Or(s.Guard, f.Not(s.made)))) || f.possible(f.And(f.And(s.made, f.Not(s.Guard)), f.Not(repeats))) {
			return false
		}
	}
	for lane := range g.lanes.Each {
		f.spinners[g.thread(lane)] = true
		f.exclude(g.guards.At(lane))
	}
	return true
}

// meet notes that a group waits for other threads.
func (f *facts) meet(g *group) {
	for lane := 0; len(f.held) > 0 && lane < lanes.Count; lane++ {
		if thread := g.thread(lane); g.lanes.Has(lane) && !f.parked[thread] && f.possible(f.And(g.guards.At(lane), f.holding(thread))) {
			f.parked[thread] = true
		}
	}
}

// finish checks that every wait for a lock ends.
func (f *facts) finish(threads int) {
	for thread := 0; len(f.attempts) > 0 && f.Program.Waits && thread < threads; thread++ {
		for _, s := range f.held[thread] {
			f.doubt(s.site, "a thread may end without giving this lock back", s.open)
		}
		if f.parked[thread] && len(f.spinners) > int(kernel.Truth(f.spinners[thread])) {
			f.doubt(f.attempts[thread].site, "a thread may hold this lock while it waits for one that wants it", bitvec.True)
		}
	}
}
