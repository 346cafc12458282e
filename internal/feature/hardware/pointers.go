package hardware

import (
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// pointers says which objects each register and object may hold the address of.
// A harness keeps the test's own addresses as values and translates them at each
// access, whose instruction depends on the width and address space of its cell.
type pointers struct {
	program   *program.Program
	registers [][]objectSet
	memory    map[*program.Object]objectSet
	assigned  [][]bool
}

type objectSet map[*program.Object]bool

func findPointers(p *program.Program) *pointers {
	a := &pointers{program: p, memory: map[*program.Object]objectSet{}}
	for _, o := range p.Objects {
		a.memory[o] = a.pointees(o.Initial...)
	}
	for _, t := range p.Threads {
		sets, assigned := make([]objectSet, len(t.Registers)), make([]bool, len(t.Registers))
		for r, register := range t.Registers {
			sets[r] = a.pointees(register.Initial)
		}
		for _, instr := range t.Code {
			for _, r := range program.Outputs(instr) {
				assigned[r] = true
			}
		}
		a.registers, a.assigned = append(a.registers, sets), append(a.assigned, assigned)
	}
	for changed := true; changed; {
		changed = false
		for thread, t := range p.Threads {
			for _, instr := range t.Code {
				changed = a.propagate(thread, instr) || changed
			}
		}
	}
	return a
}

func (a *pointers) pointees(values ...int64) objectSet {
	set := objectSet{}
	for _, v := range values {
		if object, _ := a.program.Resolve(v); object != nil {
			set[object] = true
		}
	}
	return set
}

// propagate lets addresses flow through an instruction, and tells whether any was new.
func (a *pointers) propagate(thread int, instr program.Instr) (changed bool) {
	flow := func(to, from objectSet) {
		before := len(to)
		maps.Copy(to, from)
		changed = changed || len(to) > before
	}
	if assign, ok := instr.(*program.Assign); ok {
		flow(a.registers[thread][assign.Dst], a.of(thread, assign.Value))
	}
	if address := addressOf(instr); address != nil {
		inputs, outputs := program.Inputs(instr), program.Outputs(instr)
		for object := range a.of(thread, address) {
			if len(outputs) > 0 {
				flow(a.registers[thread][outputs[0]], a.memory[object])
			}
			if len(inputs) > 1 {
				flow(a.memory[object], a.of(thread, inputs[len(inputs)-1]))
			}
		}
	}
	return changed
}

// of returns the objects that an expression may point into.
func (a *pointers) of(thread int, e *program.Expr) objectSet {
	set := objectSet{}
	visitParts([]*program.Expr{e}, func(part *program.Expr, _ bool) {
		switch part.Op {
		case program.OpConst:
			maps.Copy(set, a.pointees(part.Value))
		case program.OpReg:
			maps.Copy(set, a.registers[thread][part.Value])
		}
	})
	return set
}

// constant returns the value of an expression that reads no register that changes.
func (a *pointers) constant(thread int, e *program.Expr) (int64, bool) {
	fixed := true
	visitParts([]*program.Expr{e}, func(part *program.Expr, again bool) {
		shared := again && part.X != nil // Eval would take time exponential in the sharing
		fixed = fixed && !shared && (part.Op != program.OpReg || !a.assigned[thread][part.Value])
	})
	if !fixed {
		return 0, false
	}
	var registers []int64
	for _, r := range a.program.Threads[thread].Registers {
		registers = append(registers, r.Initial)
	}
	return e.Eval(registers), true
}

// touches tells whether a thread may access an object.
func (a *pointers) touches(thread int, object *program.Object) bool {
	return slices.ContainsFunc(a.program.Threads[thread].Code, func(instr program.Instr) bool {
		return a.of(thread, addressOf(instr))[object]
	})
}

// addressOf returns the address of an access, and nil for any other instruction.
func addressOf(instr program.Instr) *program.Expr {
	switch instr.(type) {
	case *program.Load, *program.Store, *program.Update, *program.CompareExchange:
		return program.Inputs(instr)[0]
	}
	return nil
}
