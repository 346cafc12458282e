package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A path is the state of a thread at one instruction, over all the ways there.
// A nil *path is unreachable.
type path struct {
	guard     term.ID
	registers []term.ID // the thread's own, then a count for each barrier label
	sources   [][]dependency
	control   []dependency
}

// An operand is one side of one run of an Unsequenced bracket.
type operand struct{ bracket, side int }

// A walker unfolds one thread. It goes through the code from top to bottom, and
// merges the paths that meet at an instruction.
type walker struct {
	*unfolder
	id   int
	code []program.Instr

	loopEnd map[int]int   // for the top of each loop, its last instruction
	ahead   map[int]*path // paths that have jumped forward, by target
	back    map[int]*path // paths that have jumped back, by target
	labels  map[tally]int
	live    program.Liveness

	operands []operand
	brackets int
	spent    *round  // the round past its loop's bound that we are in, if any
	stopped  []*path // kept if a filter looks at the registers of a stopped thread

	periodFinder
}

func (u *unfolder) thread(id int) {
	t := u.Program.Threads[id]
	u.copies = 0
	w := &walker{unfolder: u, id: id, code: t.Code, loopEnd: findLoops(t.Code)}
	start := &path{guard: term.True, registers: make([]term.ID, len(t.Registers))}
	for r, register := range t.Registers {
		start.registers[r] = u.Terms.Const(register.Initial)
	}
	for _, instr := range t.Code {
		if barrier, ok := instr.(*program.Barrier); ok {
			if _, seen := w.labels[tallyOf(barrier)]; !seen {
				w.labels = put(w.labels, tallyOf(barrier), len(start.registers))
				start.registers = append(start.registers, term.False)
			}
		}
	}
	if u.Dependencies {
		start.sources = make([][]dependency, len(t.Registers))
	}

	start = w.offerStop(start, Unstarted, t.Span)
	end := w.arrive(len(t.Code), w.walk(start, 0, len(t.Code)-1, None))
	w.keepOutOfPeriod(u.Terms.Not(w.ended))
	finished := term.False
	var totals map[tally]term.ID
	if end != nil {
		finished = end.guard
		for label, counter := range w.labels {
			totals = put(totals, label, end.registers[counter])
		}
	}
	u.Finished, u.totals = append(u.Finished, finished), append(u.totals, totals)
	for _, stopped := range w.stopped {
		end = w.merge(stopped, end)
	}
	for i, o := range u.Program.Observed {
		if o.Thread == id && end != nil {
			u.Observed[i] = end.registers[o.Reg]
		}
	}
}

func put[K comparable, V any](m map[K]V, key K, value V) map[K]V {
	if m == nil {
		m = map[K]V{}
	}
	m[key] = value
	return m
}

// walk runs the instructions from first to last, and returns the path that falls
// off their end. The loop at top is the one whose round this is.
func (w *walker) walk(p *path, first, last, top int) *path {
	for pc := first; pc <= last && !w.halted(); pc++ {
		p = w.arrive(pc, p)
		if end, isLoop := w.loopEnd[pc]; isLoop && pc != top {
			w.loop(p, pc, end)
			p, pc = nil, end
			continue
		}
		if mark, ok := w.code[pc].(*program.Unsequenced); ok {
			w.mark(mark.Mark)
		} else if p != nil {
			p = w.step(p, pc)
		}
		w.checkSize(w.code[pc].Pos())
	}
	return p
}

// arrive merges p with the paths that have jumped to pc.
func (w *walker) arrive(pc int, p *path) *path {
	jumped := w.ahead[pc]
	delete(w.ahead, pc)
	p.rejoin(pc)
	jumped.rejoin(pc)
	return w.merge(p, jumped)
}

func (w *walker) mark(m program.Mark) {
	last := len(w.operands) - 1
	switch m {
	case program.BeginOperands:
		w.brackets++
		w.operands = append(slices.Clip(w.operands), operand{bracket: w.brackets})
	case program.NextOperand:
		w.operands = slices.Clone(w.operands) // events keep the old slice
		w.operands[last].side++
	case program.EndOperands:
		w.operands = w.operands[:last]
	}
}

// step runs one instruction, and returns the path to the next.
func (w *walker) step(p *path, pc int) *path {
	switch in := w.code[pc].(type) {
	case *program.Assign:
		w.assign(p, in.Dst, w.value(p, in.Value), p.sourcesOf(in.Value))
	case *program.Jump:
		return w.jump(p, pc, in)
	case *program.Assume:
		w.Assumed = append(w.Assumed, w.Terms.Not(w.Terms.And(p.guard, w.Terms.Not(w.value(p, in.Cond)))))
	case *program.Assert:
		return w.stopIf(p, w.Terms.Not(w.value(p, in.Cond)), Stop{Kind: AssertFailed, Span: in.Span})
	case *program.Require:
		return w.stopIf(p, w.Terms.Not(w.value(p, in.Cond)), Stop{Kind: Fault, Span: in.Span, Flag: in.Flag})
	case program.Operation:
		if p = w.beforeOperation(p, pc); p == nil {
			return nil
		}
		if w.spent != nil {
			w.cut(p, w.spent)
			return nil
		}
		defer w.markIgnored(len(w.Events), pc)
		return w.afterOperation(w.operate(p, in), in)
	}
	return p
}

func (w *walker) value(p *path, e *program.Expr) term.ID {
	if e == nil {
		return term.False
	}
	return w.Terms.Expr(e, p.registers)
}

func (w *walker) assign(p *path, r program.Reg, value term.ID, from []dependency) {
	p.registers[r] = value
	if w.Dependencies {
		p.sources[r] = from
	}
}

func (w *walker) jump(p *path, pc int, in *program.Jump) *path {
	cond := term.True
	if w.Free[in] {
		cond = w.choose(p.guard)
	} else if in.Cond != nil {
		cond = w.Terms.Truth(w.value(p, in.Cond))
		p.branchOn(p.sourcesOf(in.Cond), in.Rejoin)
	}
	taken, rest := w.split(p, cond)
	switch {
	case taken == nil:
	case in.Target > pc:
		taken.rejoin(in.Target)
		w.ahead = put(w.ahead, in.Target, w.merge(taken, w.ahead[in.Target]))
	default:
		w.back = put(w.back, in.Target, w.merge(taken, w.back[in.Target]))
	}
	return rest
}

// split divides a path by a condition. It uses p up.
func (w *walker) split(p *path, cond term.ID) (yes, no *path) {
	ifTrue, ifFalse := w.Terms.And(p.guard, cond), w.Terms.And(p.guard, w.Terms.Not(cond))
	switch {
	case ifTrue == term.False:
		return nil, p
	case ifFalse == term.False:
		return p, nil
	}
	yes = p.clone()
	w.copies += len(p.registers)
	yes.guard, p.guard = ifTrue, ifFalse
	return yes, p
}

func (p *path) clone() *path {
	return &path{p.guard, slices.Clone(p.registers), slices.Clone(p.sources), p.control}
}

// merge joins two paths that exclude each other. It uses both up.
func (w *walker) merge(a, b *path) *path {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	cameByA := w.Terms.Tells(a.guard, b.guard)
	for r, value := range b.registers {
		if value != a.registers[r] {
			a.registers[r] = w.Terms.Select(cameByA, a.registers[r], value)
		}
	}
	for r := range a.sources {
		a.sources[r] = w.mergeDependencies(cameByA, a.sources[r], b.sources[r], a.guard, b.guard)
	}
	a.control = w.mergeDependencies(cameByA, a.control, b.control, a.guard, b.guard)
	a.guard = w.Terms.Or(a.guard, b.guard)
	return a
}

// stopIf stops the thread where cond holds, and returns the path that goes on.
func (w *walker) stopIf(p *path, cond term.ID, stop Stop) *path {
	stopped, rest := w.split(p, cond)
	w.stop(stopped, stop)
	return rest
}

func (w *walker) stop(p *path, stop Stop) {
	if p == nil {
		return
	}
	stop.Thread, stop.Guard = w.id, p.guard
	w.Stops = append(w.Stops, stop)
	for _, s := range stop.Sites {
		w.Sites[s].Wasted = w.Terms.Or(w.Sites[s].Wasted, p.guard)
	}
	if w.Program.Filter != nil && stop.Kind != LoopBound {
		w.stopped = append(w.stopped, p)
	}
}

// choose returns a new free choice, which matters where guard is true.
func (w *walker) choose(guard term.ID) term.ID {
	choice := Choice{Guard: guard, Value: w.Terms.Variable(true), Thread: w.id}
	w.Choices = append(w.Choices, choice)
	return choice.Value
}
