package hardware

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxThreads is the most threads that a harness has for one instance of a test.
const MaxThreads = 64

func refuse(target Target, at source.Span, format string, args ...any) *source.Error {
	return source.Errorf(at, "cannot run on %s: %s", target, fmt.Sprintf(format, args...))
}

// start is where a complaint about a whole test points.
func start(p *program.Program) source.Span { return source.Span{File: p.File} }

// checkSupport refuses what a target has no faithful translation of.
func checkSupport(p *program.Program, target Target) error {
	if !slices.Contains([]program.Dialect{program.C, program.OpenCL, program.CUDA, program.PTX}, p.Dialect) {
		return refuse(target, start(p), "no target has the operations of a %s test", p.Dialect).
			WithHint("C, OPENCL, CUDA and PTX tests can be run")
	}
	if len(p.Threads) == 0 || len(p.Threads) > MaxThreads {
		return refuse(target, start(p), "the test has %d threads, and a harness from 1 to %d", len(p.Threads), MaxThreads)
	}
	if err := checkHosts(p, target); err != nil {
		return err
	}
	for _, t := range p.Threads {
		if !t.Place.Shares(p.Threads[0].Place, program.Device) {
			return refuse(target, t.Span, "%s and %s are on different devices, and a harness uses one",
				p.Threads[0].Name, t.Name)
		}
		for _, instr := range t.Code {
			if lack := lacking(p, t, instr, target); lack != "" {
				return refuse(target, instr.Pos(), "%s", lack)
			}
		}
	}
	for _, o := range p.Objects {
		if o.Storage != nil {
			return refuse(target, o.Span, "%s is an alias of %s, and a harness has one address for a location",
				o.Name, o.Storage.Name)
		}
		if what := program.ExtensionIn(o.Tags); what != "" {
			return refuse(target, o.Span, "a harness has no translation of %s (%s)", what, o.Name)
		}
		for _, tag := range o.Tags {
			if tag != program.FineGrainAtomics && tag != program.OfKernel {
				return refuse(target, o.Span, "%s is in %s memory", o.Name, tag)
			}
		}
	}
	return nil
}

// checkHosts refuses a host thread, unless all are and the target is the host.
func checkHosts(p *program.Program, target Target) error {
	host := slices.IndexFunc(p.Threads, func(t *program.Thread) bool { return t.Host })
	if host < 0 {
		return nil
	}
	t := p.Threads[host]
	if slices.ContainsFunc(p.Threads, func(t *program.Thread) bool { return !t.Host }) {
		return refuse(target, t.Span, "%s is a host thread beside work-items, and a harness runs all threads on one device", t.Name)
	}
	if target != CPU {
		return refuse(target, t.Span, "%s is a host thread, and would run as a work-item", t.Name).WithHint("add --on cpu")
	}
	return nil
}

// lacking says why an instruction cannot run, or returns "".
func lacking(p *program.Program, t *program.Thread, instr program.Instr, target Target) string {
	if usesFloats(instr) {
		return "floating-point values are not tracked, so no outcome could be judged"
	}
	op, ok := instr.(program.Operation)
	if !ok {
		return ""
	}
	act := op.Act()
	if what := program.ExtensionIn(act.Tags); what != "" {
		return fmt.Sprintf("a harness has no translation of %s (%s)", what, act.Name)
	}
	for _, tag := range act.Tags {
		switch tag {
		case "SUR", "TEX", "CON", "PROXY":
			return act.Name + " needs a proxy other than the generic one, which is all that a harness has"
		case "RED": // runs as atom, with its result unused
		default:
			return fmt.Sprintf("%s is marked %s, which has no translation", act.Name, tag)
		}
	}
	if barrier, ok := instr.(*program.Barrier); ok {
		return lackingBarrier(p, t, barrier, target)
	}
	// The CPU has one scope, which includes every other.
	if target != CPU && slices.Contains([]program.Scope{program.WorkItem, program.SubGroup, program.QueueFamily}, act.Scope) {
		return fmt.Sprintf("%s has %s scope, which the target lacks", act.Name, act.Scope)
	}
	return ""
}

func usesFloats(instr program.Instr) bool {
	update, ok := instr.(*program.Update)
	found := ok && update.Op == program.FetchFloat
	visitParts(program.Inputs(instr), func(e *program.Expr, _ bool) { found = found || e.Op == program.OpFloat })
	return found
}

func lackingBarrier(p *program.Program, t *program.Thread, b *program.Barrier, target Target) string {
	switch {
	case b.Arrive:
		return b.Name + " arrives at a barrier without waiting"
	case b.Quorum != nil:
		return b.Name + " is a barrier with a quorum"
	case b.ID != nil && b.ID.Op != program.OpConst:
		return b.Name + " is a barrier whose id is computed"
	case target != CPU && b.Group > program.WorkGroup:
		return fmt.Sprintf("%s is a barrier across a %s, and the target's end at the work-group", b.Name, b.Group)
	case target == CUDA && b.Scope > program.WorkGroup:
		return fmt.Sprintf("%s orders memory at %s scope, and the target's barriers only in a block", b.Name, b.Scope)
	}
	for _, peer := range p.Threads {
		differs := func(other *program.Barrier) bool { return other.Label == b.Label && barrierID(other) != barrierID(b) }
		if peer.Place.Shares(t.Place, b.Group) && slices.ContainsFunc(barriers(peer), differs) {
			return b.Name + " is one barrier instance with several ids"
		}
	}
	return ""
}

func barrierID(b *program.Barrier) int64 {
	if b.ID == nil {
		return 0
	}
	return b.ID.Value
}

func barriers(threads ...*program.Thread) []*program.Barrier {
	var all []*program.Barrier
	for _, t := range threads {
		for _, instr := range t.Code {
			if b, ok := instr.(*program.Barrier); ok {
				all = append(all, b)
			}
		}
	}
	return all
}

// checkSites refuses atomics that are narrower than a GPU's, and more sites than its marks can number.
func (h *Harness) checkSites() error {
	if h.Target == CUDA && len(h.sites) >= endEvent {
		return refuse(h.Target, start(h.program), "the test has more than %d accesses and fences", endEvent-1)
	}
	for _, s := range h.sites {
		narrow := s.kind != fence && s.cell.Bits < 32
		if narrow && (h.Target == OpenCL && s.order != program.Plain || h.Target == CUDA && s.kind >= update) {
			return refuse(h.Target, s.span, "the target has no atomics of %d bits", s.cell.Bits)
		}
	}
	return nil
}
