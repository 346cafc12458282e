package reference

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// maxRounds bounds how often a path jumps back. An execution that needs more is cut short.
const maxRounds = 6

// An ending is why a path goes no further.
type ending uint8

const (
	finished ending = iota
	spinning        // after a round that changed nothing
	waiting         // at a barrier
	failed          // an assertion
	flagged         // at undefined behaviour
	cutShort
)

// A path is one way through a thread. Its expressions are over the values that its
// events read: in them, register i is what event i read.
type path struct {
	thread     int
	first      int // the number of its first event, once it is part of an execution
	events     []Event
	conditions []*program.Expr // all are true where the path is taken
	registers  []*program.Expr
	ending     ending
	flag       string           // if flagged
	barrier    *program.Barrier // if waiting

	controls []control
	operands []operand
	brackets int // how many have been opened
	visits   []visit
	rounds   int
}

// A control is a branch that the coming events depend on.
type control struct {
	on Set
	to int // the instruction at which that ends
}

// An operand says which operand of which bracket an event lies in.
type operand struct{ bracket, index int }

// A visit is the state in which a path reached an instruction.
type visit struct {
	pc, events int
	registers  []*program.Expr
}

// with returns a copy of a slice with more elements, so that paths can share their past.
func with[T any](past []T, more ...T) []T { return slices.Concat(past, more) }

// eval rewrites an expression over registers to one over values read.
func (p path) eval(e *program.Expr) *program.Expr {
	switch {
	case e == nil || e.Op == program.OpConst:
		return e
	case e.Op == program.OpReg:
		return p.registers[e.Value]
	}
	return &program.Expr{Op: e.Op, Type: e.Type, X: p.eval(e.X), Y: p.eval(e.Y), Z: p.eval(e.Z)}
}

// reads returns the events whose values some expressions mention.
func reads(exprs ...*program.Expr) (events Set) {
	for _, e := range exprs {
		e.Walk(func(part *program.Expr) {
			if part.Op == program.OpReg {
				events.Add(int(part.Value))
			}
		})
	}
	return events
}

// given continues a path on which a condition is true, unless it is plainly false.
func (p path) given(condition *program.Expr, next func(path)) {
	if reads(condition) != (Set{}) {
		p.conditions = with(p.conditions, condition)
	} else if condition.Eval(nil) == 0 {
		return
	}
	next(p)
}

func (p path) set(r program.Reg, value *program.Expr) path {
	p.registers = with(p.registers)
	p.registers[r] = value
	return p
}

func (p path) add(e Event) path {
	if len(p.events) == MaxEvents {
		panic(ErrTooLarge)
	}
	e.Thread, e.operands = p.thread, p.operands
	for _, c := range p.controls {
		e.ctrl = e.ctrl.combine(c.on, or)
	}
	p.events = with(p.events, e)
	return p
}

// nextRead is the value that the next event reads.
func (p path) nextRead() *program.Expr { return program.Get(program.Reg(len(p.events))) }

// A walker lists the paths of one thread.
type walker struct {
	*enumeration
	code  []program.Instr
	paths []path
}

func (e *enumeration) pathsOf(thread int) []path {
	start := path{thread: thread}
	for _, r := range e.program.Threads[thread].Registers {
		start.registers = append(start.registers, program.Const(r.Initial))
	}
	w := walker{enumeration: e, code: e.program.Threads[thread].Code}
	w.walk(start, 0)
	return w.paths
}

func (w *walker) end(how ending, flag string) func(path) {
	return func(p path) {
		p.ending, p.flag = how, flag
		w.paths = append(w.paths, p)
	}
}

func (w *walker) walk(p path, pc int) {
	w.budget.spend(1)
	if pc == len(w.code) {
		w.end(finished, "")(p)
		return
	}
	p.visits = with(p.visits, visit{pc, len(p.events), p.registers})
	p.controls = slices.DeleteFunc(with(p.controls), func(c control) bool { return pc >= c.to })
	next := func(p path) { w.walk(p, pc+1) }
	switch in := w.code[pc].(type) {
	case *program.Assign:
		next(p.set(in.Dst, p.eval(in.Value)))
	case *program.Jump:
		w.jump(p, in, pc)
	case *program.Assume:
		p.given(p.eval(in.Cond), next)
	case *program.Assert:
		p.given(p.eval(in.Cond), next)
		p.given(program.Not(p.eval(in.Cond)), w.end(failed, ""))
	case *program.Require:
		p.given(p.eval(in.Cond), next)
		p.given(program.Not(p.eval(in.Cond)), w.end(flagged, in.Flag))
	case *program.Unsequenced:
		next(p.mark(in.Mark))
	case *program.Fence:
		next(p.add(Event{Op: in, Order: in.Order}))
	case *program.Barrier:
		next(p.add(Event{Op: in, Order: in.Order}))
		p.barrier = in
		w.end(waiting, "")(p)
	case program.Operation:
		w.locate(p, in, func(p path, e Event) { w.access(p, e, next) })
	}
}

func (p path) mark(m program.Mark) path {
	last := len(p.operands) - 1
	switch m {
	case program.BeginOperands:
		p.brackets++
		p.operands = with(p.operands, operand{bracket: p.brackets})
	case program.NextOperand:
		p.operands = with(p.operands)
		p.operands[last].index++
	case program.EndOperands:
		p.operands = p.operands[:last]
	}
	return p
}

func (w *walker) jump(p path, in *program.Jump, pc int) {
	condition := program.Const(1)
	if in.Cond != nil {
		condition = p.eval(in.Cond)
		c := control{on: reads(condition), to: in.Rejoin}
		if c.to == 0 {
			c.to = len(w.code)
		}
		p.controls = with(p.controls, c)
	}
	p.given(program.Not(condition), func(p path) { w.walk(p, pc+1) })
	p.given(condition, func(p path) {
		if in.Target > pc {
			w.walk(p, in.Target)
			return
		}
		start := p.lastVisit(in.Target)
		idle, stuck := w.idle(p, start), p
		stuck.events = with(p.events)
		for i := start.events; i < len(p.events); i++ {
			stuck.events[i].wasted = true
		}
		stuck.given(idle, w.end(spinning, ""))
		p.given(program.Not(idle), func(p path) {
			if p.rounds++; p.rounds > maxRounds {
				w.end(cutShort, "")(p)
			} else {
				w.walk(p, in.Target)
			}
		})
	})
}

func (p path) lastVisit(pc int) visit {
	for _, v := range slices.Backward(p.visits) {
		if v.pc == pc {
			return v
		}
	}
	unsupported("a jump into a loop")
	return visit{}
}

// idle returns the condition under which the round since an earlier visit has
// changed no value in memory and no live register.
func (w *walker) idle(p path, before visit) *program.Expr {
	idle := program.Const(1)
	keeps := func(old, now *program.Expr) {
		if old != now {
			idle = program.Binary(program.OpBoth, program.Int, idle, program.Equal(old, now))
		}
	}
	for _, r := range w.program.Liveness(p.thread).Before(before.pc) {
		keeps(before.registers[r], p.registers[r])
	}
	for _, e := range p.events[before.events:] {
		switch {
		case e.isBarrier() || e.Writes && !e.Update:
			return program.Const(0)
		case e.Writes:
			keeps(e.replaces, e.stores)
		}
	}
	return idle
}

// locate tries each cell that an access could go to, and then none.
func (w *walker) locate(p path, op program.Operation, next func(path, Event)) {
	address, nowhere := p.eval(program.Inputs(op)[0]), program.Const(1)
	for _, cell := range w.cells {
		here := program.Equal(address, program.Const(cell))
		nowhere = program.Binary(program.OpBoth, program.Int, nowhere, program.Not(here))
		p.given(here, func(p path) {
			next(p, Event{Op: op, Order: op.Act().Order, Location: w.location(cell, p.thread), addr: reads(address)})
		})
	}
	p.given(nowhere, w.end(flagged, outcome.OutOfBounds))
}

func (w *walker) access(p path, e Event, next func(path)) {
	old := p.nextRead()
	switch in := e.Op.(type) {
	case *program.Load:
		e.Reads = true
		next(p.add(e).set(in.Dst, old))
	case *program.Store:
		e.Writes, e.stores = true, p.eval(in.Value)
		e.data = reads(e.stores)
		next(p.add(e))
	case *program.Update:
		result := in.Result(old, p.eval(in.Operand))
		next(w.update(p, e, result, Set{}).set(in.Dst, old))
	case *program.CompareExchange:
		match, desired := program.Equal(old, p.eval(in.Expected)), p.eval(in.Desired)
		failure := e
		failure.Reads, failure.Order = true, in.Failure
		w.update(p, e, desired, reads(match)).set(in.Old, old).set(in.Succeeded, decided(1, match)).given(match, next)
		if p = p.add(failure).set(in.Old, old).set(in.Succeeded, decided(0, match)); in.Weak {
			next(p)
		} else {
			p.given(program.Not(match), next)
		}
	}
}

// decided is a value that the path fixes, and that still has the dependencies of by.
func decided(value int64, by *program.Expr) *program.Expr {
	return &program.Expr{Op: program.OpSelect, X: program.Const(1), Y: program.Const(value), Z: by}
}

// update adds a read-modify-write, as one event or as two. Whether it writes
// depends on the events in decidedBy.
func (w *walker) update(p path, e Event, stores *program.Expr, decidedBy Set) path {
	old := p.nextRead()
	e.Update, e.Reads = true, true
	if w.model.dartagnan {
		read := e
		read.Order = halfOrder(e.Order, e.Order.Acquires(), program.Acquire)
		e.Order = halfOrder(e.Order, e.Order.Releases(), program.Release)
		p, e.Reads = p.add(read), false
	}
	e.Writes, e.stores, e.replaces = true, stores, old
	e.data, e.ctrl = reads(stores), decidedBy
	return p.add(e)
}

// halfOrder gives half of a read-modify-write its part of the order, if it has one.
func halfOrder(whole program.Order, has bool, part program.Order) program.Order {
	switch {
	case whole == program.SeqCst:
		return whole
	case has:
		return part
	}
	return program.Relaxed
}
