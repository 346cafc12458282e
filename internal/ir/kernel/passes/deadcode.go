package passes

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// removeDeadCode removes the instructions and phis that no effect depends on.
func removeDeadCode(f *function) {
	a := algebra{f.definitions()}
	operands := make([][]kernel.Operand, len(f.Registers))
	live := make([]bool, len(f.Registers))
	var todo []kernel.Reg
	need := func(args []kernel.Operand) {
		for _, x := range args {
			if !x.IsConst() && !live[x.Reg] {
				live[x.Reg], todo = true, append(todo, x.Reg)
			}
		}
	}
	for _, b := range f.order {
		for _, p := range f.phis[b.Index] {
			operands[p.dst] = p.args
		}
		for _, in := range b.Instrs {
			if hasEffect(in, a) {
				need(in.Args)
				continue
			}
			for _, r := range in.Dst {
				operands[r] = in.Args
			}
		}
	}
	for len(todo) > 0 {
		r := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		need(operands[r])
	}
	isLive := func(r kernel.Reg) bool { return live[r] }
	for _, b := range f.order {
		f.phis[b.Index] = slices.DeleteFunc(f.phis[b.Index], func(p *phi) bool { return !live[p.dst] })
		b.Instrs = slices.DeleteFunc(b.Instrs, func(in *kernel.Instr) bool {
			return !slices.ContainsFunc(in.Dst, isLive) && !hasEffect(in, a)
		})
	}
}

// hasEffect tells whether an instruction matters even if nothing uses its result.
func hasEffect(in *kernel.Instr, a algebra) bool {
	switch {
	case in.Op.IsDivision():
		return !in.Args[1].IsConst() || in.Args[1].Value == 0
	case in.Op == kernel.Load:
		at, ok := a.address(in.Args[0])
		return !ok || !at.admits(in) || at.variable.Space != kernel.Param && at.variable.Space != kernel.Private
	}
	return in.Op.HasEffect()
}
