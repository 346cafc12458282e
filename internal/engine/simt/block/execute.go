package block

import (
	"context"
	"fmt"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An executor takes groups through the program.
type executor struct {
	*state
	calculator  calculator
	memory      *accessor
	collectives *collectives
	loops       *loops
	relay       *relay
	facts       *facts

	nextCheck int64 // the step at which to look at the limits again
}

// runWarp runs a warp until none of its groups can go on.
func (e *executor) runWarp(w *warp) {
	for !e.ended && !e.paused {
		if w.running != nil {
			e.runGroup(w.running)
		} else if w.induction != nil && !w.inside(w.induction.loop, nil) {
			e.loops.inductor.resume(w)
		} else if g := w.next(); g != nil {
			e.runGroup(g)
		} else if !e.collectives.completeKnown(w) {
			return
		}
	}
}

// runGroup runs a group until it is parked or gone.
func (e *executor) runGroup(g *group) {
	w, ops, start := g.warp, e.Program.Ops, g.pc
	for {
		op := &ops[g.pc]
		switch kind := op.Op; {
		case kind < kernel.Load:
			if kind.IsDivision() && !e.unchecked && !e.checkDivisor(g, op) {
				return
			}
			if op.Valued || op.Traced {
				e.calculator.execute(g, op)
			}
		case kind <= kernel.Atomic:
			if e.memory.access(g, op); e.paused {
				g.pc++
				return
			}
		case kind == kernel.Fence:
			if e.replaying() {
				e.relay.fences.Fence(w.index, g.lanes, op.Instr.Access)
			} else {
				e.facts.fence(g, op)
			}
			if e.paused = e.pausing && !e.world.Starve; e.paused {
				g.pc++
				return
			}
		case kind == kernel.Assert:
			if !e.unchecked && !e.assert(g, op) {
				return
			}
		default:
			if e.outcome.Steps += int64(g.pc-start) + 1; e.outcome.Steps >= e.nextCheck {
				e.checkLimits(g)
			}
			if e.ended || !e.control(g, op) {
				return
			} else if w.behind(g) {
				w.park(g)
				return
			}
			start = g.pc
			continue
		}
		g.pc++
	}
}

// control executes an operation that ends a segment, and tells whether the group runs on.
func (e *executor) control(g *group, op *code.Op) bool {
	if e.alone && op.Op.IsCollective() {
		e.calculator.guess(g, op)
		g.pc++
		return true
	}
	if op.Op.IsCollective() {
		e.pin(g, op.Args...)
	}
	switch w := g.warp; op.Op {
	case kernel.Jump:
		g.pc = op.Targets[0]
	case kernel.Branch:
		return e.branch(g, op)
	case code.Enter:
		w.loops[op.Loop.Index], g.pc = loopState{terms: e.TermCount()}, op.Targets[0]
		e.relay.startRound(w, op.Loop)
	case code.Repeat:
		return e.loops.repeat(g, op)
	case kernel.Exit:
		w.exit(g)
		return false
	case kernel.Unsupported:
		e.refuse(op.Instr.Site, op.Instr.Name, e.anyOf(g.lanes, g.guards))
		w.drop(g)
		return false
	case kernel.Barrier:
		e.use(g, op, g.value(op.Args[0]))
		e.use(g, op, g.value(op.Args[1]))
		g.status = waiting
		w.park(g)
		return false
	default:
		return e.collectives.arrive(g, op)
	}
	return true
}

func (e *executor) branch(g *group, op *code.Op) bool {
	w, condition := g.warp, g.value(op.Args[0])
	if e.use(g, op, condition); e.certifying() && condition.Symbolic()&g.lanes != 0 {
		e.relay.branch(g, op)
	}
	var arms [2]struct {
		lanes  lanes.Mask
		guards *lanes.Guards
	}
	if condition.Symbolic()&g.lanes == 0 {
		taken := condition.NonZero() & g.lanes
		arms[0].lanes, arms[1].lanes, arms[0].guards, arms[1].guards = taken, g.lanes&^taken, g.guards, g.guards
	} else {
		arms[0].guards, arms[0].lanes = lanes.MakeGuards(g.lanes, func(lane int) bitvec.Term { return e.And(g.guards.At(lane), condition.Condition(lane)) })
		arms[1].guards, arms[1].lanes = lanes.MakeGuards(g.lanes, func(lane int) bitvec.Term {
			return e.And(g.guards.At(lane), e.Not(condition.Condition(lane)))
		})
		e.loops.fork(g, op.Loop)
	}
	// The group itself takes the arm that comes first.
	first := int(kernel.Truth(arms[0].lanes == 0 || arms[1].lanes != 0 && op.Targets[1] < op.Targets[0]))
	g.pc, g.lanes, g.guards = op.Targets[first], arms[first].lanes, arms[first].guards
	if g.lanes == 0 {
		w.drop(g)
		return false
	}
	if other, pc := arms[1-first], op.Targets[1-first]; other.lanes != 0 {
		f := g.file
		if other.lanes&g.lanes != 0 {
			f = w.files.clone(f, e.Program.Ops[pc].Live)
		}
		w.park(w.newGroup(pc, other.lanes, other.guards, f))
	}
	return true
}

// checkDivisor ends the threads that divide by zero, and tells whether the group has any left.
func (e *executor) checkDivisor(g *group, op *code.Op) bool {
	e.pin(g, op.Args[1])
	divisor := g.value(op.Args[1])
	e.Box.Flatten(divisor.Slope)
	// An undefined divisor is a fault only if the quotient is used.
	var failed lanes.Mask
	for lane := range (g.lanes &^ divisor.Tainted & (divisor.Symbolic() | ^divisor.NonZero())).Each {
		zero := e.And(g.guards.At(lane), e.compare(kernel.Eq, op.Type, divisor.Lane(lane), lanes.Number(0)))
		if e.fails(fault.DivisionByZero, op, zero) {
			e.report(fault.DivisionByZero, op, "this divides by zero", e.event(op.Instr, g.thread(lane), "the division"))
		}
		if zero == bitvec.True && g.warp.induction == nil {
			failed |= lanes.Only(lane)
		}
	}
	return e.endLanes(g, failed)
}

func (e *executor) assert(g *group, op *code.Op) bool {
	e.pin(g, op.Args[0])
	condition := g.value(op.Args[0])
	e.use(g, op, condition)
	kind, message := assertion(op.Instr.Name)
	var failed lanes.Mask
	excluded := bitvec.False
	for lane := range (g.lanes & (condition.Symbolic() | ^condition.NonZero())).Each {
		fails := e.And(g.guards.At(lane), e.Not(condition.Condition(lane)))
		if op.Instr.Name != "assume" && e.fails(kind, op, fails) {
			e.report(kind, op, message, e.event(op.Instr, g.thread(lane), ""))
		}
		if fails == bitvec.True && g.warp.induction == nil {
			failed |= lanes.Only(lane)
		} else {
			excluded = e.Or(excluded, fails)
		}
	}
	if op.Instr.Name == "assume" && failed != 0 {
		e.giveUp(op.Instr.Site, "what the code assumes here is false at this launch")
	}
	e.exclude(excluded)
	if condition.Symbolic()&g.lanes == 0 && g.guards != nil {
		// No input that is left takes these lanes here, and what follows may be meaningless for them.
		if g.lanes &= condition.NonZero() | failed; g.lanes == 0 {
			g.warp.drop(g)
			return false
		}
	}
	return e.endLanes(g, failed)
}

func (e *executor) endLanes(g *group, failed lanes.Mask) bool {
	if failed == 0 {
		return true
	}
	w := g.warp
	w.live &^= failed
	if g.lanes &^= failed; g.lanes == 0 {
		w.discard(g)
		return false
	}
	return true
}

const maxSimulationBytes = 1 << 30

// stepsBetweenChecks takes about a millisecond.
const stepsBetweenChecks = 1 << 12

func (e *executor) checkLimits(g *group) {
	e.nextCheck = e.outcome.Steps + stepsBetweenChecks
	if e.TermCount() > 0 {
		e.nextCheck = e.outcome.Steps + stepsBetweenChecks/16
	}
	var site *kernel.Site
	if op := g.op(); op.Instr != nil {
		site = op.Instr.Site
	} else {
		site = op.Loop.Site
	}
	switch {
	case e.ctx.Err() != nil:
		e.giveUp(nil, context.Cause(e.ctx).Error())
	case e.outcome.Steps > e.MaxSteps, e.replaying() && e.world.MaxSteps > 0 && e.outcome.Steps > e.world.MaxSteps:
		e.giveUp(site, fmt.Sprintf("a block was still running after %d steps", e.MaxSteps))
	case e.TermCount()+e.memory.races.logged() > e.MaxTerms:
		e.giveUp(site, "too much depends on unknown data; give the buffers ranges or contents with --arg")
	case e.replaying() && e.memory.races.size() > maxSimulationBytes:
		e.giveUp(site, "running the blocks together needs too much memory")
	case e.MaxBytes > 0 && e.memory.races.size() > e.MaxBytes:
		e.giveUp(site, "one block needs more memory than --memory allows")
	}
}
