package machine

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// refuse names the first thing in p that m has no rule for.
func (m *Machine) refuse(p *program.Program) error {
	at, what := m.unsupported(p)
	if what == "" {
		return nil
	}
	return &outcome.Refusal{Reason: source.Errorf(at, "%s gives no meaning to %s", m.name, what)}
}

func (m *Machine) unsupported(p *program.Program) (source.Span, string) {
	if p.Scheduler != program.Fair {
		return p.File.Span(0, 0), "the scheduler " + p.Scheduler.String()
	}
	for _, o := range p.Objects {
		if o.Storage != nil {
			return o.Span, "the alias " + o.Name
		}
		if what := program.ExtensionIn(o.Tags); what != "" {
			return o.Span, what + " (" + o.Name + ")"
		}
	}
	if len(p.ThreadOrder) > 0 {
		return p.Threads[p.ThreadOrder[0][0]].Span, "threads that the system orders (ssw)"
	}
	for _, t := range p.Threads {
		if m.oneDevice && !t.Place.Shares(p.Threads[0].Place, program.Device) {
			return t.Span, "a second device"
		}
		for _, instr := range t.Code {
			if what := unsupportedInstr(instr); what != "" {
				return instr.Pos(), what
			}
		}
		if instr := waitInOperand(t.Code); instr != nil {
			return instr.Pos(), "a loop or barrier that is unsequenced with a later access"
		}
	}
	return source.Span{}, ""
}

func unsupportedInstr(instr program.Instr) string {
	op, ok := instr.(program.Operation)
	if !ok {
		return ""
	}
	if what := program.ExtensionIn(op.Act().Tags); what != "" {
		return what + " (" + op.Act().Name + ")"
	}
	for _, tag := range op.Act().Tags {
		if tag != "RED" { // PTX's red is an atom whose result goes unused
			return op.Act().Name + " (" + tag + ")"
		}
	}
	if barrier, ok := op.(*program.Barrier); ok {
		if what := unsupportedBarrier(barrier); what != "" {
			return what + " (" + barrier.Name + ")"
		}
	}
	return ""
}

func unsupportedBarrier(barrier *program.Barrier) string {
	switch {
	case barrier.Await:
		return "the second half of a split barrier"
	case barrier.Arrive:
		return "a barrier that does not wait"
	case barrier.Quorum != nil:
		return "a barrier with a quorum"
	case barrier.Named && barrier.ID != nil && barrier.ID.Op != program.OpConst:
		return "a barrier whose id is computed"
	}
	return ""
}

// waitInOperand finds a loop or barrier that an operation of a later operand could
// overtake. A thread cannot look past either.
func waitInOperand(code []program.Instr) program.Instr {
	type bracket struct{ current, earlier program.Instr }
	var open []bracket
	for pc, instr := range code {
		if mark, ok := instr.(*program.Unsequenced); ok {
			switch mark.Mark {
			case program.BeginOperands:
				open = append(open, bracket{})
			case program.NextOperand:
				open[len(open)-1].earlier = open[len(open)-1].current
			case program.EndOperands:
				open = open[:len(open)-1]
			}
		}
		if _, ok := instr.(program.Operation); ok {
			if i := slices.IndexFunc(open, func(b bracket) bool { return b.earlier != nil }); i >= 0 {
				return open[i].earlier
			}
		}
		_, isBarrier := instr.(*program.Barrier)
		if jump, ok := instr.(*program.Jump); isBarrier || ok && jump.Target <= pc {
			for i := range open {
				open[i].current = instr
			}
		}
	}
	return nil
}
