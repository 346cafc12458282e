package lower

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Floating-point values are carried along but not computed. That is exact as long
// as none decides what a thread does or what the test observes, which is checked here.

// noteFloatCell records a write to a floating-point cell. What is read from such
// a cell becomes an integer only through OpFloat, so the write need not be followed.
func (l *lowerer) noteFloatCell(write program.Instr, p value) {
	if p.typ.Kind != types.KindFloat {
		return
	}
	if l.floatWrites == nil {
		l.floatWrites = map[program.Instr]bool{}
	}
	l.floatWrites[write] = true
}

// An origin is what a value may come from, on any path.
type origin struct {
	float  bool
	object *program.Object // that it points into; nil if it is no address
	any    bool            // whether it may point into other objects too
}

func (o origin) join(other origin) origin {
	o.float = o.float || other.float
	o.any = o.any || other.any || o.object != nil && other.object != nil && o.object != other.object
	if o.object == nil {
		o.object = other.object
	}
	return o
}

// A floatFlow finds the registers and objects whose integers may come from floating-point data.
type floatFlow struct {
	*unit
	registers map[*program.Thread][]origin
	objects   map[*program.Object]bool // the key nil stands for all
	grew      bool
}

// checked returns the program, unless it depends on a floating-point value.
func (u *unit) checked() (*program.Program, error) {
	f := floatFlow{unit: u, grew: true}
	if u.floats {
		f.registers, f.objects = map[*program.Thread][]origin{}, map[*program.Object]bool{}
		for _, thread := range u.program.Threads {
			f.registers[thread] = make([]origin, len(thread.Registers))
		}
	}
	for u.floats && f.grew {
		f.grew = false
		for _, thread := range u.program.Threads {
			for _, instr := range thread.Code {
				if what := f.follow(f.registers[thread], instr); what != "" {
					return nil, source.Errorf(instr.Pos(), "%s that depends on floating-point data is not supported", what)
				}
			}
		}
	}
	if i := slices.IndexFunc(u.program.Observed, f.isInexact); i >= 0 {
		at := u.program.File.Span(0, 0)
		if u.program.Condition != nil {
			at = u.program.Condition.Span
		}
		return nil, source.Errorf(at, "a condition on %s, which depends on floating-point data, is not supported", u.program.Observed[i].Name)
	}
	return u.program, nil
}

func (f *floatFlow) isInexact(o program.Observable) bool {
	if o.Thread != program.InMemory {
		return f.floats && f.registers[f.program.Threads[o.Thread]][o.Reg].float
	}
	object, _ := f.program.Resolve(o.Address)
	return f.objects[object] || f.objects[nil]
}

func (f *floatFlow) of(registers []origin, x *program.Expr) (o origin) {
	x.Walk(func(e *program.Expr) {
		switch e.Op {
		case program.OpFloat:
			o.float = true
		case program.OpReg:
			o = o.join(registers[e.Value])
		case program.OpConst:
			object, _ := f.program.Resolve(e.Value)
			o = o.join(origin{object: object})
		}
	})
	return o
}

// follow passes origins through an instruction. It returns what must not depend on a float, if that does.
func (f *floatFlow) follow(registers []origin, instr program.Instr) string {
	inputs := program.Inputs(instr)
	if len(inputs) == 0 {
		return ""
	}
	first, result := f.of(registers, inputs[0]), origin{}
	_, acts := instr.(program.Operation)
	cas, compares := instr.(*program.CompareExchange)
	switch _, assigns := instr.(*program.Assign); {
	case assigns:
		result = first
	case first.float && acts:
		return "an address"
	case first.float:
		return "control flow"
	case acts:
		if first.any {
			first.object = nil
		}
		result.float = f.objects[first.object] || f.objects[nil] || first.object == nil && len(f.objects) > 0
		if compares && (result.float || f.of(registers, cas.Expected).float) {
			return "a compare-exchange"
		}
		if len(inputs) > 1 && !f.floatWrites[instr] && !f.objects[first.object] && f.of(registers, inputs[len(inputs)-1]).float {
			f.objects[first.object], f.grew = true, true
		}
	}
	for _, r := range program.Outputs(instr) {
		result.any = result.any || acts && f.loadsPointers
		if joined := registers[r].join(result); joined != registers[r] {
			registers[r], f.grew = joined, true
		}
	}
	return ""
}
