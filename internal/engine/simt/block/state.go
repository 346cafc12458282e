package block

import (
	"context"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A state is what all parts of a run share: its unknowns and its findings.
type state struct {
	*Plan
	memory.Inputs
	outcome *Outcome

	ctx   context.Context
	block kernel.Dim
	world *world // nil unless the run is part of a simulation
	// assumed is what the inputs satisfy if the run has got this far.
	assumed bitvec.Term
	ended   bool
	// pausing lets other blocks run after the next fence or write to a contended cell, which sets paused.
	pausing, paused bool
	changes         int64 // how often a value that matters has changed in its own memory
	// unchecked marks a round of an induction that only computes registers, and alone one in which threads do not even meet.
	unchecked, alone bool
	// effects counts the stores and the barriers, which are what can end another thread's wait.
	effects int64
	phase   int
}

func (s *state) replaying() bool { return s.world != nil }

// certain tells whether a fault happens for every input, and is new. If that depends on the input, it becomes a suspicion.
func (s *state) certain(key finding.Key, site *kernel.Site, condition bitvec.Term) bool {
	if s.unchecked {
		return false
	}
	if condition = s.And(s.assumed, condition); condition != bitvec.True {
		s.outcome.Suspect(key, site, finding.Case{When: condition})
		return false
	}
	return !s.outcome.Seen(key)
}

// fails is certain for a fault at one operation.
func (s *state) fails(kind fault.Kind, op *code.Op, condition bitvec.Term) bool {
	return condition != bitvec.False && s.certain(finding.KeyOf(kind, op.Lines, op.Lines), op.Instr.Site, condition)
}

func (s *state) report(kind fault.Kind, op *code.Op, message string, events ...fault.Event) {
	s.see(finding.KeyOf(kind, op.Lines, op.Lines), message, events...)
}

func (s *state) see(key finding.Key, message string, events ...fault.Event) {
	s.outcome.See(&finding.Sighting{Key: key, Fault: fault.Fault{Kind: key.Kind, Message: message, Events: events}})
}

func (s *state) event(in *kernel.Instr, thread int, role string) fault.Event {
	return fault.Event{Instr: in, Block: s.block, Thread: s.Launch.Block.Position(int64(thread)), Role: role}
}

// doubt records that the run does not cover what happens under a condition.
func (s *state) doubt(site *kernel.Site, reason string, condition bitvec.Term) *finding.Doubt {
	return s.outcome.Doubt(site, reason, s.And(s.assumed, condition))
}

// giveUp ends the run with a gap.
func (s *state) giveUp(site *kernel.Site, reason string) {
	if !s.ended {
		s.doubt(site, reason, bitvec.True)
	}
	s.ended = true
}

// exclude goes on only with the inputs for which a condition is false.
func (s *state) exclude(condition bitvec.Term) {
	s.assumed = s.And(s.assumed, s.Not(condition))
	s.ended = s.ended || s.assumed == bitvec.False
}

// refuse names what is not supported. If only some inputs may lead there, that is a gap.
func (s *state) refuse(site *kernel.Site, what string, condition bitvec.Term) {
	if s.And(s.assumed, condition) == bitvec.True {
		s.outcome.Refused = &Refused{site, what}
	}
	s.doubt(site, what+" is not supported", condition)
	s.exclude(condition)
}

// runBudget bounds the conflicts that a run spends on asking which paths are possible. After that, all are.
const runBudget = 100_000

func (s *state) solver() *bitvec.Solver {
	if s.outcome.Solver == nil || s.outcome.Solver.Table != s.Terms() {
		s.outcome.Solver = &bitvec.Solver{Table: s.Terms(), Budget: runBudget}
	}
	return s.outcome.Solver
}

// possible is false only if a condition never holds.
func (s *state) possible(condition bitvec.Term) bool {
	if condition <= bitvec.True {
		return condition == bitvec.True
	}
	return s.solver().Possible(s.ctx, s.And(s.assumed, condition))
}

// anyOf returns the condition that some lane's guard holds.
func (s *state) anyOf(among lanes.Mask, guards *lanes.Guards) bitvec.Term {
	if guards == nil {
		return bitvec.Bool(among != 0)
	}
	var terms []bitvec.Term
	for lane := range among.Each {
		if len(terms) == 0 || terms[len(terms)-1] != guards[lane] {
			terms = append(terms, guards[lane])
		}
	}
	return s.Terms().Any(terms)
}

// compare returns the condition that a comparison of two scalars holds.
func (s *state) compare(op kernel.Op, t kernel.Type, x, y lanes.Scalar) bitvec.Term {
	return bitvec.Term(s.Combine(kernel.Arithmetic{Op: op, Type: t}, x, y).Bits)
}

// convert returns a scalar as another integer type, extended by zeros.
func (s *state) convert(x lanes.Scalar, to kernel.Type) lanes.Scalar {
	if x.Symbolic {
		return s.Scalar(s.Terms().Extend(bitvec.Term(x.Bits), to, false))
	}
	return lanes.Number(x.Bits & to.Mask())
}

// use reports the reads that make a value undefined, in the lanes of a group.
func (s *state) use(g *group, op *code.Op, v *lanes.Value) {
	for lane := range (v.Tainted & g.lanes).Each {
		s.useTaint(op, g.thread(lane), v.Taint(lane), g.guards.At(lane))
	}
}

func (s *state) useTaint(op *code.Op, thread int, taint lanes.Taint, guard bitvec.Term) {
	for _, source := range s.Taints.Sources(taint) {
		key := finding.KeyOf(fault.UninitialisedRead, source.Lines, op.Lines)
		if !s.certain(key, source.Instr.Site, s.And(guard, source.When)) {
			continue
		}
		read := s.event(source.Instr, source.Thread, "the read")
		if source.Object >= 0 {
			read.Place = s.Objects[source.Object].Place(source.Offset, int64(source.Instr.Type.Size()))
		}
		s.see(key, uninitialisedMessage(read, op.Instr), read, s.event(op.Instr, thread, "the use"))
	}
}

// visit shows an event to whoever traces a simulation.
func (s *state) visit(event fault.Event) {
	s.ended = s.ended || !s.world.Visit(event, s.phase)
}

func (s *state) traced() bool { return s.world != nil && s.world.Visit != nil }

// hang reports that a group never gets past where it is: its barrier, or the load that its loop waits on.
func (s *state) hang(g *group, message string) {
	at, role := g.op(), "the barrier"
	if g.status != waiting {
		at, role = s.Program.Ops[g.pc-1].Loop.Test(s.Program), "the wait"
	}
	if s.fails(fault.Hang, at, s.anyOf(g.lanes, g.guards)) {
		s.report(fault.Hang, at, message, s.event(at.Instr, g.thread(g.lanes.First()), role))
	}
	s.outcome.Stopped = new(finding.KeyOf(fault.Hang, at.Lines, at.Lines))
}
