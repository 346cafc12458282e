package passes

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A propagation replaces each register that equals a constant or another register by that.
type propagation struct {
	f      *function
	equals []kernel.Operand // a register that equals nothing else has itself
	algebra
	constants []*kernel.Instr // to go at the start
}

// propagate folds constants, copies and branches until nothing changes. The instructions
// whose results it replaces stay behind as dead code.
func propagate(f *function) {
	p := &propagation{f, make([]kernel.Operand, len(f.Registers)), algebra{f.definitions()}, nil}
	for r := range p.equals {
		p.equals[r] = kernel.Use(kernel.Reg(r))
	}
	for again := true; again; {
		again = p.sweep()
		for p.sweepPhis() {
			again = true
		}
	}
	f.entry.Instrs = append(p.constants, f.entry.Instrs...)
}

// sweep visits each block once, and tells whether it removed an edge.
func (p *propagation) sweep() (pruned bool) {
	for _, b := range p.f.order {
		if b != p.f.entry && len(p.f.preds[b.Index]) == 0 {
			// Cutting its edges now lets the joins after it fold in this same sweep.
			for _, next := range b.Successors() {
				p.f.removeEdge(b, next)
			}
			b.Instrs = []*kernel.Instr{{Op: kernel.Exit}}
			continue
		}
		p.foldPhis(b)
		for _, in := range b.Instrs {
			p.substitute(in)
			if x, ok := p.simplify(in); ok {
				p.replace(in.Dst[0], x)
				*in = kernel.Instr{Op: kernel.Move, Type: in.ResultType(), Dst: in.Dst, Args: append(in.Args[:0], x), Site: in.Site}
			}
		}
		if end := b.Terminator(); end.Op == kernel.Branch && end.Args[0].IsConst() {
			taken := 1 - end.Args[0].Value
			p.f.removeEdge(b, end.Targets[1-taken])
			end.Op, end.Args, end.Targets = kernel.Jump, nil, end.Targets[taken:taken+1]
			pruned = true
		}
	}
	if pruned {
		p.f.removeUnreachable()
	}
	return pruned
}

// sweepPhis folds the phis of loops, whose operands a sweep has not seen when it gets to them.
func (p *propagation) sweepPhis() (folded bool) {
	for _, b := range p.f.order {
		folded = p.foldPhis(b) || folded
	}
	return folded
}

// foldPhis removes the phis of a block that can have only one value.
func (p *propagation) foldPhis(b *kernel.Block) bool {
	before := len(p.f.phis[b.Index])
	p.f.phis[b.Index] = slices.DeleteFunc(p.f.phis[b.Index], func(phi *phi) bool {
		self := kernel.Use(phi.dst)
		only, several := self, false
		for i := range phi.args {
			x := p.resolve(phi.args[i])
			phi.args[i] = x
			if x != self && x != only {
				only, several = x, only != self
			}
		}
		if several || only == self {
			return false
		}
		p.replace(phi.dst, only)
		return true
	})
	return len(p.f.phis[b.Index]) < before
}

func (p *propagation) replace(r kernel.Reg, x kernel.Operand) {
	p.equals[r] = x
	if !x.IsConst() && p.f.Registers[x.Reg].Name == "" {
		p.f.Registers[x.Reg].Name = p.f.Registers[r].Name
	}
}

func (p *propagation) resolve(x kernel.Operand) kernel.Operand {
	if x.IsConst() || p.equals[x.Reg].Reg == x.Reg {
		return x
	}
	p.equals[x.Reg] = p.resolve(p.equals[x.Reg])
	return p.equals[x.Reg]
}

func (p *propagation) substitute(in *kernel.Instr) {
	for i, old := range in.Args {
		x := p.resolve(old)
		if in.Op == kernel.Function && x.IsConst() && !old.IsConst() && p.f.Registers[old.Reg].Type.Bits() != in.Type.Bits() {
			// Only a register can tell a Function that an operand has another width.
			x = p.constant(p.f.Registers[old.Reg].Type, x)
		}
		in.Args[i] = x
	}
}

// constant returns a new register that holds x.
func (p *propagation) constant(t kernel.Type, x kernel.Operand) kernel.Operand {
	r := p.f.NewRegister("", t)
	in := move(t, r, x, nil)
	p.equals, p.defs = append(p.equals, kernel.Use(r)), append(p.defs, in)
	p.constants = append(p.constants, in)
	return kernel.Use(r)
}
