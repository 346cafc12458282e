package specialise

import (
	"cmp"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

const floatingPoint = "floating-point data"

// An unknownFlow finds the registers and cells whose values the program does not compute, and
// says where each comes from. The answer is exact as long as none of them decides anything.
type unknownFlow struct {
	*memory
	written map[field]string
	grew    bool
}

func followUnknowns(m *memory, bodies []*body) *unknownFlow {
	f := &unknownFlow{memory: m, written: map[field]string{}, grew: true}
	registers := make([][]string, len(bodies))
	for i, b := range bodies {
		registers[i] = make([]string, len(b.Registers))
		b.each(func(in *kernel.Instr) { f.prepare(b, in) })
	}
	for f.grew {
		f.grew = false
		for i, b := range bodies {
			b.each(func(in *kernel.Instr) { f.follow(b, in, registers[i]) })
		}
	}
	return f
}

func (f *unknownFlow) prepare(b *body, in *kernel.Instr) {
	if name, ok := strings.CutPrefix(in.Name, missingArgument); ok && f.launch.Zeros && !in.Type.IsFloat() {
		panic(source.Errorf(f.span(in.Site), "%s has no value", in.Name).WithHint("give it one with --arg %s=V, or // lakmus: arg %[1]s=V", name))
	}
	if in.Op.IsAccess() && in.Access.Order != program.Plain {
		for _, t := range b.fact(in.Args[0]).targets {
			t.unknown = t.unknown && t.given.Fill != kernel.DefaultFill // a buffer that threads meet in starts as zeros
		}
	}
}

func (f *unknownFlow) held(at field) string {
	switch {
	case at.shape.cells[at.number].Type.IsFloat():
		return floatingPoint
	case at.unknown:
		return "the unknown contents of " + at.name
	}
	return f.written[at]
}

// isInexact tells whether a program cannot compute an operation.
func isInexact(op kernel.Op) bool {
	return op >= kernel.FAdd && op <= kernel.FRound || op >= kernel.FEq && op <= kernel.FUnordered ||
		op >= kernel.SIntToFloat && op <= kernel.Function || op == kernel.Arbitrary || op == kernel.ActiveMask
}

func (f *unknownFlow) follow(b *body, in *kernel.Instr, registers []string) {
	of := func(args ...kernel.Operand) (origin string) {
		for _, x := range args {
			if !x.IsConst() {
				origin = cmp.Or(origin, registers[x.Reg])
			}
		}
		return origin
	}
	decides := func(what, origin string) {
		if origin != "" {
			panic(f.refuse(in.Site, "%s that depends on %s", what, origin))
		}
	}
	set := func(i int, origin string) {
		if i < len(in.Dst) && origin != "" && registers[in.Dst[i]] == "" {
			registers[in.Dst[i]], f.grew = origin, true
		}
	}
	switch op := in.Op; {
	case op == kernel.Branch, op == kernel.Assert:
		decides("control flow", of(in.Args[0]))
	case op.IsDivision():
		decides("control flow", of(in.Args[1]))
	case op == kernel.ActiveMask:
		set(0, "the mask of active lanes")
	case op == kernel.Arbitrary && !in.Type.IsFloat():
		set(0, cmp.Or(in.Name, "a timer"))
	case isInexact(op):
		set(0, floatingPoint)
	case op == kernel.Barrier && len(in.Dst) > 0:
		decides("a vote", of(in.Args...))
	}
	if !in.Op.IsAccess() {
		set(0, of(in.Args...))
		return
	}
	decides("an address", of(in.Args[0]))
	for i, c := range b.cells[in] {
		var old, written string
		for _, at := range c.fields {
			old = cmp.Or(old, f.held(at))
		}
		switch set(i, old); {
		case in.Op == kernel.Store:
			written = of(in.Args[i+1])
		case in.Op == kernel.Load:
		case in.Access.Update == kernel.CompareExchange:
			decides("a compare-exchange", cmp.Or(old, of(in.Args[1])))
			written = of(in.Args[2])
		case in.Type.IsFloat() && in.Access.Update != kernel.Exchange:
			written = floatingPoint
		default:
			written = of(in.Args[1])
		}
		for _, at := range c.fields {
			if written != "" && f.written[at] == "" {
				f.written[at], f.grew = written, true
			}
		}
	}
}

// checkObserved refuses a question about a cell whose value is not computed.
func (f *unknownFlow) checkObserved() {
	p := f.program
	for _, observed := range p.Observed {
		made, i := p.Resolve(observed.Address)
		if observed.Thread != program.InMemory {
			panic(source.Errorf(p.File.Span(0, 0), "a condition on a kernel's registers is not supported"))
		}
		if o := f.ofProgram[made]; o != nil {
			if origin := f.held(field{o, i % len(made.Fields)}); origin != "" {
				at := p.File.Span(0, 0)
				if p.Condition != nil {
					at = p.Condition.Span
				}
				panic(source.Errorf(at, "a condition on %s, which depends on %s, is not supported", observed.Name, origin))
			}
		}
	}
}
