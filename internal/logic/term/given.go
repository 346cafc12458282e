package term

import "github.com/lakmus-project/lakmus/internal/ir/program"

// OnlyVariable returns a term's variable, if it has exactly one.
func (t *Table) OnlyVariable(id ID) (variable ID, ok bool) {
	n := 0
	t.Variables(func(v ID) { variable, n = v, n+1 }, id)
	return variable, n == 1
}

// Given returns the value of a term whose only variable has a value.
func (t *Table) Given(id ID, variable int64) int64 {
	known := map[ID]int64{}
	var of func(ID) int64
	of = func(id ID) int64 {
		value, ok := known[id]
		switch term := &t.terms[id]; {
		case ok:
		case term.Op == program.OpConst:
			return term.Value
		case term.Op == program.OpReg:
			return variable
		default:
			value = term.apply(of(term.X), of(term.Y), of(term.Z))
			known[id] = value
		}
		return value
	}
	return of(id)
}

// apply returns the value of a term that is no variable, from those of its operands.
func (t *Term) apply(x, y, z int64) int64 {
	switch {
	case t.Op == program.OpConst:
		return t.Value
	case t.Op == program.OpCast:
		return t.Type.Wrap(x)
	case t.Op == program.OpSelect && x != 0:
		return y
	case t.Op == program.OpSelect:
		return z
	}
	return program.Apply(t.Op, t.Type, x, y)
}
