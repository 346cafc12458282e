package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A lasso is an execution whose end can be repeated for ever. With Options.Periods,
// a thread may begin a period anywhere in an unbounded loop. It must then stop at the
// same instruction of a later round, with the same registers. A period need not begin
// at the top of a loop, since threads that keep each other going may never be at
// their tops together.

// A visit is a thread's being at an instruction where its period may begin.
type visit struct {
	begins    term.ID
	registers []term.ID
}

// A periodFinder is the part of a walker that offers periods.
type periodFinder struct {
	endlessLoop source.Span      // the outermost unbounded loop that we are in, if any
	within      program.Liveness // of that loop, for a thread that never leaves it
	visits      map[int][]visit
	offeredAt   int // how many events there were at the last visit
	// Paths exclude each other, so one term serves them all.
	begun, ended term.ID
}

// enterLoop tells whether periods may lie in a loop. Its caller calls leave afterwards.
func (w *walker) enterLoop(top, end int) (periodic bool, leave func()) {
	outer := w.endlessLoop
	periodic = w.Periods && w.unbounded[loopKey{w.id, top}]
	if periodic && outer.File == nil {
		w.endlessLoop, w.within, w.visits = w.loopSpan(&round{top: top, end: end}), w.livenessWithin(top, end), nil
	}
	return periodic, func() { w.endlessLoop = outer }
}

// livenessWithin leaves out what is only used after a loop, such as a count of its rounds.
func (w *walker) livenessWithin(top, end int) program.Liveness {
	code := slices.Clone(w.code[:end+1])
	for pc, instr := range code {
		if jump, ok := instr.(*program.Jump); ok && (jump.Target < top || jump.Target > end) {
			code[pc] = &program.Jump{Cond: jump.Cond, Target: len(code)}
		}
	}
	return (&program.Program{Threads: []*program.Thread{{Code: code}}}).Liveness(0)
}

// markIgnored notes whether the loop has no use for what the events from first on read.
func (w *walker) markIgnored(first, pc int) {
	if _, decides := w.code[pc].(*program.CompareExchange); decides || w.endlessLoop.File == nil {
		return
	}
	ignored := !slices.ContainsFunc(program.Outputs(w.code[pc]), func(r program.Reg) bool { return slices.Contains(w.within.Before(pc+1), r) })
	for e := first; e < len(w.Events); e++ {
		w.Events[e].ignored = ignored
	}
}

// beforeOperation offers a period at an operation, unless that gives no new way to
// divide the events.
func (w *walker) beforeOperation(p *path, pc int) *path {
	if _, fence := w.code[pc].(*program.Fence); fence || w.endlessLoop.File == nil || w.offeredAt == len(w.Events) {
		return p
	}
	return w.offerPeriod(p, pc)
}

// offerPeriod lets a period end or begin before an instruction, and returns the path that goes on.
func (w *walker) offerPeriod(p *path, pc int) *path {
	t := w.Terms
	w.offeredAt = len(w.Events)
	closes := term.False
	for _, earlier := range w.visits[pc] {
		same := earlier.begins
		for _, reg := range w.within.Before(pc) {
			same = t.And(same, t.Equal(t.On(p.guard, earlier.registers[reg]), t.On(p.guard, p.registers[reg])))
		}
		closes = t.Or(closes, same)
	}
	if possible := t.And(p.guard, closes); possible != term.False {
		ends := w.choose(possible)
		w.ended = t.Or(w.ended, ends)
		if p = w.stopIf(p, ends, Stop{Kind: Recurring, Span: w.endlessLoop}); p == nil {
			return nil
		}
	}
	if w.spent == nil {
		begins := w.choose(t.And(p.guard, t.Not(w.begun)))
		w.begun = t.Or(w.begun, begins)
		w.visits = put(w.visits, pc, append(w.visits[pc], visit{begins, slices.Clone(p.registers)}))
	}
	return p
}

// keepOutOfPeriod rules out the periods in which cond is true.
func (w *walker) keepOutOfPeriod(cond term.ID) {
	if within := w.Terms.And(w.begun, cond); within != term.False {
		w.Assumed = append(w.Assumed, w.Terms.Not(within))
	}
}

// repeatRound makes a round that changes nothing the period of a path that stops after it.
func (w *walker) repeatRound(r *round, stopped term.ID) {
	for i := r.events; w.Periods && i < len(w.Events); i++ {
		w.Events[i].Repeats = w.Terms.Or(w.Events[i].Repeats, stopped)
	}
}

// The identities on the events of a lasso's period, and on those of its reads whose
// values the loops use. No model can spell them.
const (
	Repeated = "(repeated)"
	Heeded   = "(heeded)"
)

func (g *Graph) periodRelation(name string) Relation {
	var pairs []Pair
	for id, e := range g.Events {
		if name == Repeated || e.Is(Read) && !e.ignored {
			pairs = append(pairs, Pair{id, id, e.Repeats})
		}
	}
	return listed(func(*Graph) []Pair { return pairs })(g)
}
