// Package passes turns what a reader emits into the form that the engines run fastest.
package passes

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// maxPromotions bounds the rounds of promotion. Each follows pointers one level further.
const maxPromotions = 16

// Simplify rewrites a kernel in place. It keeps private variables in registers where their
// addresses are known, propagates constants and copies, folds constant branches, merges
// blocks, removes dead code, and numbers registers and blocks densely.
//
// The kernel has the same faults afterwards. Every access that another thread could see or
// that could fail stays, in its order, and so do barriers, assertions and divisions that can
// fail. A promoted load of what nothing wrote becomes an Undefined with the load's site.
// No rule discards an operand but a Select's, so x*0 still depends on x.
func Simplify(k *kernel.Kernel) { _ = SimplifyContext(context.Background(), k) }

// SimplifyContext is Simplify for kernels so large that it takes a while. If it fails, the kernel is unusable.
func SimplifyContext(ctx context.Context, k *kernel.Kernel) error {
	f := toSSA(k)
	for round := 0; ctx.Err() == nil; round++ {
		propagate(f)
		removeDeadCode(f)
		if ctx.Err() == nil && (round == maxPromotions || !promote(f)) {
			fromSSA(f)
			mergeBlocks(k)
			compact(k)
			return nil
		}
	}
	return ctx.Err()
}

// compact drops the registers and private variables that nothing names. It numbers the
// other registers in the order in which they appear.
func compact(k *kernel.Kernel) {
	old := k.Registers
	k.Registers = nil
	numbers := make([]kernel.Reg, len(old)) // one more than the new number
	renumber := func(r *kernel.Reg) {
		if numbers[*r] == 0 {
			numbers[*r] = k.NewRegister(old[*r].Name, old[*r].Type) + 1
		}
		*r = numbers[*r] - 1
	}
	named := map[*kernel.Variable]bool{}
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			for i := range in.Args {
				if !in.Args[i].IsConst() {
					renumber(&in.Args[i].Reg)
				}
			}
			for i := range in.Dst {
				renumber(&in.Dst[i])
			}
			if in.Op == kernel.Address {
				named[in.Variable] = true
			}
		}
	}
	k.Variables = slices.DeleteFunc(k.Variables, func(v *kernel.Variable) bool {
		return v.Space == kernel.Private && !named[v]
	})
}
