package passes

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
)

// A function is a kernel in static single assignment form: each register has one definition,
// which dominates its uses. The phis are kept beside the blocks, as the IR has none.
type function struct {
	*kernel.Kernel
	entry *kernel.Block   // has no predecessors
	order []*kernel.Block // the reachable blocks, each after those that dominate it
	preds [][]*kernel.Block
	phis  [][]*phi
}

// A phi gives dst the operand that belongs to the edge by which its block was entered.
type phi struct {
	dst  kernel.Reg
	args []kernel.Operand // one for each of the block's preds
}

func toSSA(k *kernel.Kernel) *function {
	unshare(k)
	entry := &kernel.Block{Instrs: []*kernel.Instr{{Op: kernel.Jump, Targets: []*kernel.Block{k.Blocks[0]}, Site: k.Site}}}
	setBlocks(k, append([]*kernel.Block{entry}, k.Blocks...))
	f := &function{k, entry, flow.ReversePostorder(k), flow.Predecessors(k), make([][]*phi, len(k.Blocks))}
	dominators := flow.Dominators(k)
	rename(f, dominators, reassigned(f, dominators))
	return f
}

// unshare gives each instruction operands of its own, since a reader may use one slice for several.
func unshare(k *kernel.Kernel) {
	var args, results int
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			args, results = args+len(in.Args), results+len(in.Dst)
		}
	}
	operands, registers := make([]kernel.Operand, args), make([]kernel.Reg, results)
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			n, m := copy(operands, in.Args), copy(registers, in.Dst)
			in.Args, operands = operands[:n:n], operands[n:]
			in.Dst, registers = registers[:m:m], registers[m:]
			in.Targets = slices.Clone(in.Targets)
		}
	}
}

func setBlocks(k *kernel.Kernel, blocks []*kernel.Block) {
	k.Blocks = blocks
	for i, b := range blocks {
		b.Index = i
	}
}

// reassigned marks the registers that do not have one definition that dominates all their uses.
func reassigned(f *function, dominators *flow.Tree) []bool {
	marked := make([]bool, len(f.Registers))
	home := make([]*kernel.Block, len(f.Registers))
	for _, b := range f.order {
		for _, in := range b.Instrs {
			for _, x := range in.Args {
				if !x.IsConst() && (home[x.Reg] == nil || !dominators.Dominates(home[x.Reg], b)) {
					marked[x.Reg] = true
				}
			}
			for _, r := range in.Dst {
				marked[r] = marked[r] || home[r] != nil
				home[r] = b
			}
		}
	}
	return marked
}

// removeEdge forgets one edge from a block to another. It leaves the terminator alone.
func (f *function) removeEdge(from, to *kernel.Block) {
	i := slices.Index(f.preds[to.Index], from)
	f.preds[to.Index] = slices.Delete(f.preds[to.Index], i, i+1)
	for _, p := range f.phis[to.Index] {
		p.args = slices.Delete(p.args, i, i+1)
	}
}

// removeUnreachable takes the blocks that no path reaches out of the order.
func (f *function) removeUnreachable() {
	reached := make([]bool, len(f.Blocks))
	before := f.order
	f.order = flow.ReversePostorder(f.Kernel)
	for _, b := range f.order {
		reached[b.Index] = true
	}
	for _, b := range before {
		for _, next := range b.Successors() {
			if !reached[b.Index] && reached[next.Index] {
				f.removeEdge(b, next)
			}
		}
	}
}

// definitions returns the instruction that sets each register, or nil if a phi does.
func (f *function) definitions() []*kernel.Instr {
	defs := make([]*kernel.Instr, len(f.Registers))
	for _, b := range f.order {
		for _, in := range b.Instrs {
			for _, r := range in.Dst {
				defs[r] = in
			}
		}
	}
	return defs
}

func move(t kernel.Type, to kernel.Reg, x kernel.Operand, site *kernel.Site) *kernel.Instr {
	return &kernel.Instr{Op: kernel.Move, Type: t, Dst: []kernel.Reg{to}, Args: []kernel.Operand{x}, Site: site}
}
