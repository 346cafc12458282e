package event

import (
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A loop that keeps changing a constant is followed to its end, unless it takes
// more rounds than this. Then it is bounded like any other.
const (
	maxCountedRounds   = 1 << 16
	maxUncertainRounds = 64 // those that it may leave, depending on what it reads
	fewUncertainRounds = 4  // after which a count that steers nothing is not followed
)

type loopKey struct{ thread, top int }

// findLoops returns, for each target of a backward jump, the last instruction of
// its loop. A loop that another one straddles is stretched to contain it.
func findLoops(code []program.Instr) map[int]int {
	var ends map[int]int
	for pc, instr := range code {
		if jump, ok := instr.(*program.Jump); ok && jump.Target <= pc {
			ends = put(ends, jump.Target, pc)
		}
	}
	if len(ends) < 2 {
		return ends
	}
	var outermost []int // of the loops that start further down
	for _, top := range slices.Backward(slices.Sorted(maps.Keys(ends))) {
		for n := len(outermost); n > 0 && outermost[n-1] <= ends[top]; n-- {
			ends[top] = max(ends[top], ends[outermost[n-1]])
			outermost = outermost[:n-1]
		}
		outermost = append(outermost, top)
	}
	return ends
}

// A round is one pass through a loop.
type round struct {
	top, end int
	start    *path // without its dependencies
	// Where the round's own begin in the graph's lists.
	events, sites, choices, arrivals int
	previous                         int // where the events of the round before it begin
}

func (w *walker) newRound(p *path, top, end int) *round {
	w.steps += len(p.registers) / registersPerStep
	start := &path{guard: p.guard, registers: slices.Clone(p.registers)}
	return &round{top: top, end: end, start: start, events: len(w.Events), sites: len(w.Sites), choices: len(w.Choices), arrivals: len(w.arrivals)}
}

// runRound returns the path that comes back to the top. The others jump ahead.
func (w *walker) runRound(p *path, top, end int) *path {
	if left := w.walk(p, top, end, top); left != nil {
		w.ahead = put(w.ahead, end+1, w.merge(left, w.ahead[end+1]))
	}
	again := w.back[top]
	delete(w.back, top)
	if again != nil {
		for r, value := range again.registers {
			again.registers[r] = w.Terms.On(again.guard, value)
		}
	}
	return again
}

// loop unfolds the rounds of a loop.
func (w *walker) loop(p *path, top, end int) {
	for target := range w.ahead {
		if top < target && target <= end { // entered in the middle
			p = w.merge(p, w.runRound(nil, top, end))
			break
		}
	}
	periodic, leave := w.enterLoop(top, end)
	defer leave()
	var counted, uncertain, bounded, enough int
	var landmark *path // where some round began, to tell a count from a cycle
	for previous := len(w.Events); p != nil && !w.halted(); {
		r := w.newRound(p, top, end)
		r.previous, previous = previous, r.events
		outer := w.spent
		if outer == nil && bounded >= max(w.Rounds, enough) {
			w.spent = r // it may still leave, if it needs no event to do so
		}
		if periodic {
			p = w.offerPeriod(p, top)
		}
		p = w.runRound(p, top, end)
		spent := w.spent
		w.spent = outer
		switch key := (loopKey{w.id, top}); {
		case w.err != nil && (counted > maxUncertainRounds || uncertain > 1) && !w.endless[key]:
			w.endless[key], w.restart = true, true
		case p == nil:
		case !w.endless[key] && w.counts(r, p):
			if counted++; counted&(counted-1) == 0 {
				landmark = r.start
			}
			if p.guard != r.start.guard {
				uncertain++
			}
			hopeless := w.cycles(top, landmark, p) || uncertain == fewUncertainRounds && w.onlyTallies(r, p)
			if hopeless || counted > maxCountedRounds || uncertain > maxUncertainRounds {
				w.endless[key], w.restart = true, true
			}
		default:
			p = w.spin(p, r)
			bounded++
			if p != nil && bounded == 1 {
				enough = w.retryRounds(r)
			}
			switch {
			case p == nil:
			case bounded == enough:
				w.stop(p, w.failedRound(r, Retrying))
				return
			case spent != nil:
				w.cut(p, spent)
				return
			}
		}
	}
}

// spin stops a path if its round has changed nothing, and returns the one that goes on.
func (w *walker) spin(again *path, r *round) *path {
	idle, rest := w.split(again, w.Terms.Or(w.idle(r, again), w.idleTogether(r, again)))
	if idle != nil {
		w.repeatRound(r, idle.guard)
		w.stop(idle, w.failedRound(r, Spinning))
	}
	return rest
}

// carried returns the registers that one round hands to the next.
func (w *walker) carried(top int) []program.Reg {
	if w.live == nil {
		w.live = w.Program.Liveness(w.id)
	}
	return w.live.Before(top)
}

// counts tells whether a round has moved some register from one constant to another.
func (w *walker) counts(r *round, again *path) bool {
	return slices.ContainsFunc(w.carried(r.top), func(reg program.Reg) bool {
		before, after := r.start.registers[reg], again.registers[reg]
		return before != after && w.Terms.IsConstant(before) && w.Terms.IsConstant(after)
	})
}

// onlyTallies tells whether the registers that count have no say in what the loop does,
// as in while (!flag) polls++. No number of rounds brings such a loop to its end.
func (w *walker) onlyTallies(r *round, again *path) bool {
	tally := map[program.Reg]bool{}
	for _, reg := range w.carried(r.top) {
		tally[reg] = r.start.registers[reg] != again.registers[reg] && w.Terms.IsConstant(again.registers[reg])
	}
	for grew := true; grew; {
		grew = false
		for _, instr := range w.code[r.top : r.end+1] {
			reads := false
			for _, input := range program.Inputs(instr) {
				input.Walk(func(e *program.Expr) { reads = reads || e.Op == program.OpReg && tally[program.Reg(e.Value)] })
			}
			assign, ok := instr.(*program.Assign)
			if reads && !ok {
				return false
			}
			if reads && !tally[assign.Dst] {
				tally[assign.Dst], grew = true, true
			}
		}
	}
	return true
}

// cycles tells whether the constants that a loop carries are as they were some rounds ago.
func (w *walker) cycles(top int, then, now *path) bool {
	return !slices.ContainsFunc(w.carried(top), func(reg program.Reg) bool {
		before, after := then.registers[reg], now.registers[reg]
		return before != after && (w.Terms.IsConstant(before) || w.Terms.IsConstant(after))
	})
}

// idle returns the condition under which a round has changed nothing: no register
// that is carried on, and no value in memory.
func (w *walker) idle(r *round, again *path) term.ID {
	return w.Terms.And(w.effectless(r, again, Write|Barrier), w.restores(r, again))
}

func (w *walker) restores(r *round, again *path) term.ID {
	same := term.True
	for _, reg := range w.carried(r.top) {
		same = w.Terms.And(same, w.Terms.Equal(w.Terms.On(again.guard, r.start.registers[reg]), again.registers[reg]))
	}
	return same
}

// effectless returns the condition under which no event of some kinds has an effect.
func (w *walker) effectless(r *round, again *path, kinds Kind) term.ID {
	t, effectless := w.Terms, term.True
	for i := r.events; i < len(w.Events); i++ {
		e := &w.Events[i]
		if !e.Is(kinds) || e.Object != nil && e.Object.Scratch || t.Disjoint(again.guard, e.Guard) {
			continue
		}
		changes := term.True
		if e.Update {
			changes = t.Not(t.Equal(e.Stored, w.Sites[e.Site].Value))
		}
		effectless = t.And(effectless, t.Not(t.And(t.On(again.guard, e.Guard), changes)))
	}
	return effectless
}

func (w *walker) failedRound(r *round, kind StopKind) Stop {
	stop := Stop{Kind: kind, Span: w.loopSpan(r), Fair: term.True}
	for s := r.sites; s < len(w.Sites); s++ {
		stop.Sites = append(stop.Sites, s)
	}
	for _, choice := range w.Choices[r.choices:] {
		if choice.spurious {
			stop.Fair = w.Terms.And(stop.Fair, w.Terms.Not(choice.Value))
		}
	}
	return stop
}

func (w *walker) loopSpan(r *round) source.Span {
	for pc := r.end; pc > r.top; pc-- {
		if jump, ok := w.code[pc].(*program.Jump); ok && jump.Target == r.top {
			return jump.Span
		}
	}
	return w.code[r.top].Pos()
}

// cut ends a path at its loop's bound. Under a model that lets a read see a later
// write, what follows the loop may be what keeps it going. So the path may also
// skip to there, in executions that serve only to show that the bound is reached.
func (w *walker) cut(p *path, r *round) {
	w.stop(p, Stop{Kind: LoopBound, Span: w.loopSpan(r), Round: [2]int{r.previous, r.events}})
	if w.Periods {
		if key := (loopKey{w.id, r.top}); !w.unbounded[key] {
			w.unbounded[key], w.restart = true, true
		}
		return
	}
	skips := w.choose(p.guard)
	w.Genuine = w.Terms.And(w.Genuine, w.Terms.Not(skips))
	p.guard = w.Terms.And(p.guard, skips)
	w.ahead = put(w.ahead, r.end+1, w.merge(p, w.ahead[r.end+1]))
}
