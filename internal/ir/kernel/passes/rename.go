package passes

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
)

// A renamer gives each assignment of some registers a register of its own, and joins them
// with phis (Cytron, Ferrante, Rosen, Wegman and Zadeck).
type renamer struct {
	f          *function
	dominators *flow.Tree
	marked     []bool       // the registers to rename
	current    []kernel.Reg // the latest version of each, or NoReg
	undo       []version
	placed     [][]placedPhi // by block
	edges      [][]edge      // those that leave each block for one with new phis
	unset      map[kernel.Reg]*kernel.Instr
	prologue   []*kernel.Instr // the values of unset, in order
}

type version struct{ of, is kernel.Reg }

type placedPhi struct {
	*phi
	of kernel.Reg
}

// An edge is the nth of those that enter a block.
type edge struct {
	to *kernel.Block
	n  int
}

func rename(f *function, dominators *flow.Tree, marked []bool) {
	r := &renamer{
		f: f, dominators: dominators, marked: marked,
		current: slices.Repeat([]kernel.Reg{kernel.NoReg}, len(marked)),
		placed:  make([][]placedPhi, len(f.Blocks)),
		edges:   make([][]edge, len(f.Blocks)),
		unset:   map[kernel.Reg]*kernel.Instr{},
	}
	r.placePhis()
	r.visit(f.entry)
	f.entry.Instrs = append(r.prologue, f.entry.Instrs...)
}

// frontiers returns, for each block, the joins at which its dominance ends.
func (r *renamer) frontiers() [][]*kernel.Block {
	frontiers := make([][]*kernel.Block, len(r.f.Blocks))
	for _, join := range r.f.order {
		for _, b := range r.f.preds[join.Index] {
			for ; b != r.dominators.Parent(join); b = r.dominators.Parent(b) {
				list := frontiers[b.Index]
				if len(list) > 0 && list[len(list)-1] == join {
					break
				}
				frontiers[b.Index] = append(list, join)
			}
		}
	}
	return frontiers
}

// assignments returns the blocks that assign each marked register, and whether any block
// reads it before assigning it. Only such a register can need a phi.
func (r *renamer) assignments() (blocks [][]*kernel.Block, crosses []bool) {
	blocks, crosses = make([][]*kernel.Block, len(r.marked)), make([]bool, len(r.marked))
	for _, b := range r.f.order {
		isSet := func(reg kernel.Reg) bool { return len(blocks[reg]) > 0 && blocks[reg][len(blocks[reg])-1] == b }
		for _, in := range b.Instrs {
			for _, x := range in.Args {
				if !x.IsConst() && r.marked[x.Reg] && !isSet(x.Reg) {
					crosses[x.Reg] = true
				}
			}
			for _, reg := range in.Dst {
				if r.marked[reg] && !isSet(reg) {
					blocks[reg] = append(blocks[reg], b)
				}
			}
		}
	}
	return blocks, crosses
}

func (r *renamer) placePhis() {
	frontiers := r.frontiers()
	assignments, crosses := r.assignments()
	for reg, todo := range assignments {
		for crosses[reg] && len(todo) > 0 {
			b := todo[len(todo)-1]
			todo = todo[:len(todo)-1]
			for _, join := range frontiers[b.Index] {
				list := r.placed[join.Index]
				if len(list) > 0 && list[len(list)-1].of == kernel.Reg(reg) {
					continue
				}
				p := &phi{args: make([]kernel.Operand, len(r.f.preds[join.Index]))}
				r.placed[join.Index] = append(list, placedPhi{p, kernel.Reg(reg)})
				r.f.phis[join.Index] = append(r.f.phis[join.Index], p)
				todo = append(todo, join)
			}
		}
	}
	for _, join := range r.f.order {
		if len(r.placed[join.Index]) > 0 {
			for n, from := range r.f.preds[join.Index] {
				r.edges[from.Index] = append(r.edges[from.Index], edge{join, n})
			}
		}
	}
}

func (r *renamer) visit(b *kernel.Block) {
	mark := len(r.undo)
	for _, p := range r.placed[b.Index] {
		p.dst = r.define(p.of)
	}
	for _, in := range b.Instrs {
		for i, x := range in.Args {
			if !x.IsConst() && r.marked[x.Reg] {
				in.Args[i].Reg = r.use(x.Reg, in.Site)
			}
		}
		for i, reg := range in.Dst {
			if r.marked[reg] {
				in.Dst[i] = r.define(reg)
			}
		}
	}
	for _, e := range r.edges[b.Index] {
		for _, p := range r.placed[e.to.Index] {
			p.args[e.n] = kernel.Use(r.use(p.of, b.Terminator().Site))
		}
	}
	for _, child := range r.dominators.Children(b) {
		r.visit(child)
	}
	for _, v := range slices.Backward(r.undo[mark:]) {
		r.current[v.of] = v.is
	}
	r.undo = r.undo[:mark]
}

func (r *renamer) define(reg kernel.Reg) kernel.Reg {
	r.undo = append(r.undo, version{reg, r.current[reg]})
	r.current[reg] = r.f.NewRegister(r.f.Registers[reg].Name, r.f.Registers[reg].Type)
	return r.current[reg]
}

// use returns the latest version of a register. If it has none, that is an undefined value.
func (r *renamer) use(reg kernel.Reg, site *kernel.Site) kernel.Reg {
	if r.current[reg] != kernel.NoReg {
		return r.current[reg]
	}
	if r.unset[reg] == nil {
		name, t := r.f.Registers[reg].Name, r.f.Registers[reg].Type
		r.unset[reg] = &kernel.Instr{Op: kernel.Undefined, Type: t, Name: name, Site: site, Dst: []kernel.Reg{r.f.NewRegister(name, t)}}
		r.prologue = append(r.prologue, r.unset[reg])
	}
	return r.unset[reg].Dst[0]
}
