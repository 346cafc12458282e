package block

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// completeGuarded completes the first barrier that threads reach only for some inputs.
// Unless it is forced, it does so only if no input leaves a thread behind.
func (b *barriers) completeGuarded(force bool) bool {
	var first *group
	guarded := false
	for _, w := range b.warps {
		for _, g := range w.groups {
			if guarded = guarded || g.guards != nil; atBarrier(g) && (first == nil || g.pc < first.pc) {
				first = g
			}
		}
	}
	if first == nil || !guarded && !b.anyExitIsGuarded() {
		return false
	}
	op := first.op()
	meeting, others, ok := b.sort(first)
	if !ok {
		return false
	}
	if slices.ContainsFunc(meeting, func(g *group) bool { return !g.warp.induction.inStepWith(first.warp.induction) }) {
		b.giveUp(op.Instr.Site, "the warps at this barrier are in different loops of unknown length")
		return false
	}
	passes, reached := make([]bitvec.Term, len(b.warps)*lanes.Count), bitvec.False
	fenced := op.Instr.Sync.Fenced
	for _, g := range meeting {
		reached, fenced = b.Or(reached, b.anyOf(g.lanes, g.guards)), fenced&g.op().Instr.Sync.Fenced
		for lane := range g.lanes.Each {
			passes[g.thread(lane)] = b.Or(passes[g.thread(lane)], g.guards.At(lane))
		}
	}
	absences := b.absences(op, others)
	for _, a := range absences {
		if diverges := b.And(reached, a.when); force {
			b.outcome.Suspect(a.key, op.Instr.Site, finding.Case{When: b.And(b.assumed, diverges)})
			b.exclude(diverges) // on those inputs no thread gets any further
		} else if b.possible(diverges) {
			return false
		}
	}
	b.races.guardedBarrier(fenced, func(thread int) bitvec.Term { return passes[thread] })
	for i := range b.open {
		b.open[i] = barrier{waiting: b.open[i].waiting[:0]}
	}
	for _, w := range b.warps {
		w.arrived, w.impatient = false, false
	}
	b.pass(meeting, true)
	return true
}

func (b *barriers) anyExitIsGuarded() bool {
	return slices.ContainsFunc(b.warps, func(w *warp) bool { return w.alive != nil || w.induction != nil })
}

// sort divides all groups into those that can meet one, and the others.
func (b *barriers) sort(first *group) (meeting, others []*group, ok bool) {
	number, _, _ := b.operands(first)
	for _, w := range b.warps {
		for _, g := range w.groups {
			if !atBarrier(g) {
				others = append(others, g)
				continue
			}
			n, count, ok := b.operands(g)
			if count != 0 && count != b.Launch.Block.Count() || g.op().Instr.Sync.Grid || g.op().Instr.Sync.Arrive || b.open[n].signaled {
				b.giveUp(g.op().Instr.Site, "unknown data decides which threads reach this barrier, which is not just for the whole block")
			}
			if !ok || b.ended {
				return nil, nil, false
			} else if n == number && meets(g.op(), first.op()) {
				meeting = append(meeting, g)
			} else {
				others = append(others, g)
			}
		}
	}
	return meeting, others, true
}

// An absence is a way in which threads can fail to come to a barrier.
type absence struct {
	key  finding.Key
	when bitvec.Term
}

func (b *barriers) absences(op *code.Op, others []*group) (list []absence) {
	add := func(key finding.Key, when bitvec.Term) {
		if at := slices.IndexFunc(list, func(a absence) bool { return a.key == key }); at >= 0 {
			list[at].when = b.Or(list[at].when, when)
		} else if when != bitvec.False {
			list = append(list, absence{key, when})
		}
	}
	for _, g := range others {
		other := op
		if atBarrier(g) {
			other = g.op()
		}
		add(deadlockKey(op, other), b.anyOf(g.lanes, g.guards))
	}
	for _, w := range b.warps {
		for in := w.induction; in != nil; in = in.outer {
			add(deadlockKey(op, op), in.left)
		}
		for lane := range w.present.Each {
			add(deadlockKey(op, op), b.And(w.expectedAt(lane), b.Not(w.aliveAt(lane))))
		}
	}
	return list
}

func deadlockKey(a, b *code.Op) finding.Key {
	if a.Instr.Sync.Aligned || b.Instr.Sync.Aligned {
		return finding.KeyOf(fault.BarrierDivergence, a.Lines, b.Lines)
	}
	return finding.KeyOf(fault.Hang, a.Lines, b.Lines)
}

// diagnose reports why the groups that are left, which all wait at barriers, will never go on.
func (b *barriers) diagnose(groups []*group) finding.Key {
	first := slices.MinFunc(groups, func(x, y *group) int { return int(x.pc - y.pc) })
	op, other := first.op(), first
	number, count, _ := b.operands(first)
	for _, g := range groups {
		if n, _, _ := b.operands(g); (n != number || !meets(g.op(), op)) && (other == first || g.pc < other.pc) {
			other = g
		}
	}
	key, events := deadlockKey(op, other.op()), []fault.Event{b.event(op.Instr, first.thread(first.lanes.First()), "the barrier")}
	var message string
	switch {
	case other != first:
		message = "threads of one block wait at different barriers"
		events = append(events, b.event(other.op().Instr, other.thread(other.lanes.First()), "the other barrier"))
	case count != 0:
		key.Kind, message = fault.Hang, fmt.Sprintf("this barrier waits for %d threads, and only %d arrive", count, b.open[number].arrived*lanes.Count)
	default:
		message = "some work-items of the group end without reaching this barrier"
	}
	if b.certain(key, op.Instr.Site, bitvec.True) {
		b.see(key, message, events...)
	}
	return key
}
