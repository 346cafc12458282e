package passes

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// fromSSA removes the phis. A phi shares one register with those of its operands that are
// never live at the same time, and the others are copied on their edges.
func fromSSA(f *function) {
	shared := coalesce(f)
	for _, b := range f.order {
		for _, in := range b.Instrs {
			for i, x := range in.Args {
				in.Args[i] = shared.operand(x)
			}
			for i, r := range in.Dst {
				in.Dst[i] = shared.find(r)
			}
		}
	}
	for _, b := range f.order {
		for i, from := range f.preds[b.Index] {
			var copies []assignment
			for _, p := range f.phis[b.Index] {
				if to, x := shared.find(p.dst), shared.operand(p.args[i]); x != kernel.Use(to) {
					copies = append(copies, assignment{to, x})
				}
			}
			if len(copies) > 0 {
				copyOnEdge(f.Kernel, from, b, copies)
			}
		}
	}
}

// classes is a union-find forest of registers.
type classes []kernel.Reg

func (c classes) find(r kernel.Reg) kernel.Reg {
	for c[r] != r {
		c[r] = c[c[r]]
		r = c[r]
	}
	return r
}

func (c classes) operand(x kernel.Operand) kernel.Operand {
	if x.IsConst() {
		return x
	}
	return kernel.Use(c.find(x.Reg))
}

func coalesce(f *function) classes {
	c := make(classes, len(f.Registers))
	for r := range c {
		c[r] = kernel.Reg(r)
	}
	ranges := liveRanges(f)
	for _, b := range f.order {
		for _, p := range f.phis[b.Index] {
			// The edge that closes a loop is among the last, and a copy costs most there.
			for _, x := range slices.Backward(p.args) {
				if x.IsConst() {
					continue
				}
				if to, from := c.find(p.dst), c.find(x.Reg); to != from && !ranges[to].overlaps(ranges[from]) {
					c[from], ranges[to], ranges[from] = to, append(ranges[from], ranges[to]...).normalise(), nil
				}
			}
		}
	}
	return c
}

type assignment struct {
	to   kernel.Reg
	from kernel.Operand
}

// copyOnEdge makes assignments, all at once, on the way from one block to another.
func copyOnEdge(k *kernel.Kernel, from, to *kernel.Block, copies []assignment) {
	end := from.Terminator()
	b := &kernel.Builder{Kernel: k, Block: from, Site: end.Site}
	if end.Op == kernel.Branch {
		b.Block = k.NewBlock()
		end.Targets[slices.Index(end.Targets, to)] = b.Block
	} else {
		from.Instrs = from.Instrs[:len(from.Instrs)-1]
	}
	// A register that is both read and written is saved first, unless its readers all come before.
	written := make(map[kernel.Reg]int, len(copies))
	for i, c := range copies {
		written[c.to] = i
	}
	for i, c := range copies {
		if at, ok := written[c.from.Reg]; ok && at < i {
			copies[i].from = b.Compute(kernel.Move, k.Registers[c.to].Type, c.from)
		}
	}
	for _, c := range copies {
		b.Assign(c.to, c.from)
	}
	b.Jump(to)
}
