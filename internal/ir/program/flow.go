package program

import "slices"

// Inputs returns the expressions that an instruction evaluates. Some may be nil.
func Inputs(instr Instr) []*Expr {
	switch in := instr.(type) {
	case *Load:
		return []*Expr{in.Address}
	case *Store:
		return []*Expr{in.Address, in.Value}
	case *Update:
		return []*Expr{in.Address, in.Operand}
	case *CompareExchange:
		return []*Expr{in.Address, in.Expected, in.Desired}
	case *Barrier:
		return []*Expr{in.ID, in.Quorum}
	case *Assign:
		return []*Expr{in.Value}
	case *Jump:
		return []*Expr{in.Cond}
	case *Assert:
		return []*Expr{in.Cond}
	case *Assume:
		return []*Expr{in.Cond}
	case *Require:
		return []*Expr{in.Cond}
	}
	return nil
}

// Outputs returns the registers that an instruction sets.
func Outputs(instr Instr) []Reg {
	switch in := instr.(type) {
	case *Load:
		return []Reg{in.Dst}
	case *Update:
		return []Reg{in.Dst}
	case *CompareExchange:
		return []Reg{in.Old, in.Succeeded}
	case *Assign:
		return []Reg{in.Dst}
	}
	return nil
}

// ThinAir returns what a value that only a cycle justifies ranges over: the
// program's constants, addresses apart, and last one fresh value.
func (p *Program) ThinAir() []int64 {
	values := []int64{0}
	collect := func(e *Expr) {
		if e.Op == OpConst {
			values = append(values, e.Value)
		}
	}
	for _, o := range p.Objects {
		values = append(values, o.Initial...)
	}
	for _, t := range p.Threads {
		for _, r := range t.Registers {
			values = append(values, r.Initial)
		}
		for _, instr := range t.Code {
			for _, input := range Inputs(instr) {
				input.Walk(collect)
			}
		}
	}
	p.Filter.Walk(collect)
	if p.Condition != nil {
		p.Condition.Prop.Walk(collect)
	}
	values = slices.DeleteFunc(values, func(v int64) bool {
		object, _ := p.Resolve(v)
		return object != nil
	})
	slices.Sort(values)
	values = slices.Compact(values)
	fresh := int64(1)
	for slices.Contains(values, fresh) {
		fresh++
	}
	return append(values, fresh)
}
