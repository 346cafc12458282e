package event

import (
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/source"
)

// With Options.Starve, a thread may stop for good wherever the program's scheduler does
// not promise to run it. No other thread can tell how far it has come since its last
// write or barrier, so it is enough to offer that at its start and right after those.

// offerStop lets a thread stop for no reason of its own, and returns the path that goes on.
func (w *walker) offerStop(p *path, kind StopKind, at source.Span) *path {
	if p == nil || !w.Starve {
		return p
	}
	return w.stopIf(p, w.choose(p.guard), Stop{Kind: kind, Span: at})
}

// afterOperation offers to preempt a thread that has done what others can see.
func (w *walker) afterOperation(p *path, op program.Operation) *path {
	switch op.(type) {
	case *program.Load, *program.Fence:
	default:
		if w.Program.Scheduler.Preempts() {
			return w.offerStop(p, Preempted, op.Pos())
		}
	}
	return p
}

// keepPromises rules out the executions that starve a unit which the scheduler must run.
func (u *unfolder) keepPromises() {
	t, p := u.Terms, u.Program
	type unit struct{ starved, started, unfinished term.ID }
	var units []unit
	for thread, finished := range u.Finished {
		for p.Unit(thread) >= len(units) {
			units = append(units, unit{})
		}
		own := &units[p.Unit(thread)]
		own.unfinished = t.Or(own.unfinished, t.Not(finished))
	}
	for _, stop := range u.Stops {
		own := &units[p.Unit(stop.Thread)]
		if stop.Kind == Unstarted {
			own.started = t.Or(own.started, t.Not(stop.Guard))
		}
		if stop.Kind == Unstarted || stop.Kind == Preempted {
			own.starved = t.Or(own.starved, stop.Guard)
		}
	}
	forbid := func(a, b term.ID) { u.Assumed = append(u.Assumed, t.Not(t.And(a, b))) }
	lowerEnded := term.True
	for i, own := range units {
		if p.Scheduler.FavoursLowest() {
			forbid(own.starved, lowerEnded)
			lowerEnded = t.And(lowerEnded, t.Not(own.unfinished))
		}
		if !p.Scheduler.Preempts() {
			forbid(own.starved, own.started)
		}
		if p.Scheduler == program.LOBE && i > 0 {
			forbid(units[i-1].starved, own.started)
		}
	}
}
