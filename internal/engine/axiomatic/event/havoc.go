package event

import (
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Cell is a location in all its copies.
type Cell struct {
	Object *program.Object
	Index  int
}

// CellOf returns the cell of an access.
func (g *Graph) CellOf(e int) Cell {
	l := &g.Locations[g.Events[e].Location]
	return Cell{l.Object, l.Cell}
}

// A Havocked program is one that knows nothing of some cells. It does not access
// them, and where the original branches on what they hold, it may go either way.
// So it can take every path that the original can, and a loop that only changed
// those cells has become a spin loop.
type Havocked struct {
	*program.Program
	Free  map[*program.Jump]bool // for Options.Free
	Cells map[Cell]bool          // those asked for, and those that get their values from them
}

// Havoc returns p without some cells, or nil if an address or a barrier depends on
// them. An access to a computed address stays, so the caller must ask Avoids.
func Havoc(p *program.Program, cells map[Cell]bool) *Havocked {
	for cells = maps.Clone(cells); ; {
		before := len(cells)
		b := &Havocked{
			Program: &program.Program{
				Dialect: p.Dialect, Kernel: p.Kernel, File: p.File, Objects: p.Objects,
				Scheduler: p.Scheduler, ThreadOrder: p.ThreadOrder, NamedScopes: p.NamedScopes,
			},
			Free: map[*program.Jump]bool{}, Cells: cells,
		}
		for _, t := range p.Threads {
			thread := *t
			if thread.Code = b.code(t); thread.Code == nil && t.Code != nil {
				return nil
			}
			b.Threads = append(b.Threads, &thread)
		}
		if len(cells) == before {
			return b
		}
	}
}

// Avoids tells whether an unfolding of b keeps clear of the havocked cells.
func (b *Havocked) Avoids(g *Graph) bool {
	return !slices.ContainsFunc(g.Locations, func(l Location) bool { return b.Cells[Cell{l.Object, l.Cell}] })
}

func (b *Havocked) code(t *program.Thread) []program.Instr {
	code, unknown := slices.Clone(t.Code), map[program.Reg]bool{}
	fixed := fixedRegisters(t)
	for known := -1; known != len(unknown); {
		known = len(unknown)
		for pc, instr := range code {
			cell, isFixed := b.fixedCell(instr, fixed)
			if havocked := isFixed && b.Cells[cell]; !havocked && !mentions(program.Inputs(instr), func(r program.Reg) bool { return unknown[r] }) {
				continue
			}
			code[pc] = &program.Assume{At: program.At{Span: instr.Pos()}, Cond: program.Const(1)}
			switch in := instr.(type) {
			case *program.Jump:
				free := &program.Jump{At: in.At, Cond: program.Const(1), Target: in.Target, Rejoin: in.Rejoin}
				code[pc], b.Free[free] = free, true
			case program.Operation:
				if !isFixed {
					return nil
				}
				b.Cells[cell] = true
			}
			for _, r := range program.Outputs(instr) {
				unknown[r] = true
			}
		}
	}
	return code
}

// fixed has a thread's initial registers, and those that it may change.
type fixed struct {
	initial []int64
	changed map[program.Reg]bool
}

func fixedRegisters(t *program.Thread) fixed {
	f := fixed{changed: map[program.Reg]bool{}}
	for _, r := range t.Registers {
		f.initial = append(f.initial, r.Initial)
	}
	for _, instr := range t.Code {
		for _, r := range program.Outputs(instr) {
			f.changed[r] = true
		}
	}
	return f
}

// fixedCell returns the cell of an access that always goes to the same one.
func (b *Havocked) fixedCell(instr program.Instr, f fixed) (Cell, bool) {
	switch instr.(type) {
	case *program.Load, *program.Store, *program.Update, *program.CompareExchange:
	default:
		return Cell{}, false
	}
	address := program.Inputs(instr)[:1]
	if mentions(address, func(r program.Reg) bool { return f.changed[r] }) {
		return Cell{}, false
	}
	object, index := b.Resolve(address[0].Eval(f.initial))
	if object == nil || !object.Contains(index) {
		return Cell{}, false
	}
	return Cell{storage(object), index}, true
}

func mentions(exprs []*program.Expr, which func(program.Reg) bool) (found bool) {
	for _, e := range exprs {
		e.Walk(func(e *program.Expr) { found = found || e.Op == program.OpReg && which(program.Reg(e.Value)) })
	}
	return found
}
