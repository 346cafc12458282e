package code

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A slice is the registers, contents and branches that some values depend on.
type slice struct {
	*Analysis
	registers []bool
	objects   []bool
	branches  []bool // by block
	reached   []bool // the blocks of which it matters whether they run

	dataOnly bool // whether to leave out what only decides which instructions run
	direct   bool // whether to stop at memory
	pending  []node
}

func (a *Analysis) newSlice() *slice {
	return &slice{
		Analysis: a, registers: make([]bool, len(a.kernel.Registers)), objects: make([]bool, len(a.memory.Objects)),
		branches: make([]bool, len(a.kernel.Blocks)), reached: make([]bool, len(a.kernel.Blocks)),
	}
}

func (s *slice) has(x kernel.Operand) bool { return !x.IsConst() && s.registers[x.Reg] }

// defines tells whether an instruction sets a register of the slice.
func (s *slice) defines(in *kernel.Instr) bool {
	return slices.ContainsFunc(in.Dst, func(r kernel.Reg) bool { return s.registers[r] })
}

// touches tells whether an access may touch an object of the slice.
func (s *slice) touches(in *kernel.Instr) bool {
	return slices.ContainsFunc(s.Analysis.objects(in), func(o *memory.Object) bool { return s.objects[o.ID] })
}

func (s *slice) add(operands ...kernel.Operand) {
	for _, x := range operands {
		if !x.IsConst() && !s.registers[x.Reg] {
			s.registers[x.Reg], s.pending = true, append(s.pending, s.defs[x.Reg]...)
		}
	}
}

func (s *slice) addContents(o *memory.Object) {
	if !s.objects[o.ID] && !s.direct {
		s.objects[o.ID] = true
		for _, n := range s.stores[o.ID] {
			s.add(n.Args[1:]...)
		}
	}
}

func (s *slice) addBlock(b *kernel.Block) {
	if !s.reached[b.Index] && !s.dataOnly {
		s.reached[b.Index] = true
		for _, controller := range s.controllers[b.Index] {
			s.addBranch(controller)
		}
	}
}

func (s *slice) addBranch(b *kernel.Block) {
	if !s.branches[b.Index] {
		s.branches[b.Index], s.pending = true, append(s.pending, node{b.Terminator(), b})
	}
}

// close adds all that the slice depends on.
func (s *slice) close() {
	for len(s.pending) > 0 {
		n := s.pending[len(s.pending)-1]
		s.pending = s.pending[:len(s.pending)-1]
		if s.addBlock(n.block); !n.Op.IsAccess() {
			s.add(n.Args...)
			continue
		}
		s.add(n.Args[0])
		for _, o := range s.Analysis.objects(n.Instr) {
			s.addContents(o)
		}
	}
}

// checked returns the operands that an instruction needs whatever becomes of its result,
// and whether it must run at all.
func (a *Analysis) checked(in *kernel.Instr) ([]kernel.Operand, bool) {
	switch op := in.Op; {
	case op.IsDivision():
		return in.Args[1:], !in.Args[1].IsConst() || in.Args[1].Value == 0
	case op.IsAccess():
		return in.Args[:1], !a.origin.isFixed(in)
	case op == kernel.Barrier:
		return in.Args[:2], true
	case op == kernel.Shuffle:
		return []kernel.Operand{in.Args[0], in.Args[2]}, true
	case op.IsCollective(), op == kernel.Assert:
		return in.Args[:1], true
	}
	return nil, in.Op == kernel.Unsupported || in.Op == kernel.Fence
}

func (s *slice) addRoots() {
	for n := range s.nodes {
		if operands, runs := s.checked(n.Instr); runs {
			s.add(operands...)
			s.addBlock(n.block)
		}
		// A loop stays even if it computes nothing that matters, since it may never end.
		if n.Op == kernel.Branch && (s.leaves(n.block) != nil || s.after.Parent(n.block) == nil) {
			s.addBranch(n.block)
		}
	}
}

// computed returns the slice of the values to compute.
func (a *Analysis) computed(wants Wants, traced *slice) *slice {
	s := a.newSlice()
	s.addRoots()
	for _, o := range a.memory.Objects {
		if wants.Everything || wants.Contents[o] {
			s.addContents(o)
		}
		for _, n := range a.stores[o.ID] {
			if wants.Stored[o] {
				s.add(n.Args[1:]...)
			}
		}
	}
	for n := range a.nodes {
		switch {
		case n.Op == kernel.Branch && (wants.Everything || traced != nil && traced.has(n.Args[0])):
			s.addBranch(n.block)
		case wants.Everything:
			s.add(n.Args...)
		case traced != nil && traced.defines(n.Instr):
			s.addBlock(n.block)
			s.add(traced.masks(n.Instr)...)
		}
	}
	s.close()
	return s
}

// masks returns the operands of an instruction whose values can hide the taint of another.
func (s *slice) masks(in *kernel.Instr) []kernel.Operand {
	switch {
	case in.Op == kernel.Select && (s.has(in.Args[1]) || s.has(in.Args[2])):
		return in.Args[:1]
	case (in.Op == kernel.And || in.Op == kernel.Or) && in.Type == kernel.Pred:
		return in.Args
	}
	return nil
}

// uses returns the slice of the values that reach an address, a branch, a check or global memory.
func (a *Analysis) uses() *slice {
	s := a.newSlice()
	s.dataOnly = true
	for n := range a.nodes {
		if operands, runs := a.checked(n.Instr); runs {
			s.add(operands...)
		} else if n.Op == kernel.Branch {
			s.add(n.Args...)
		}
		if n.Op != kernel.Store && n.Op != kernel.Atomic {
			continue
		}
		for _, o := range a.objects(n.Instr) {
			if o.Space == kernel.Global || updates(n.Instr) {
				s.addContents(o)
			}
		}
	}
	s.close()
	return s
}

// updates tells whether an instruction is an atomic that uses the value that it finds.
func updates(in *kernel.Instr) bool {
	return in.Op == kernel.Atomic && in.Access.Update != kernel.Exchange
}

// trace returns the part of the used values that can be tainted.
func (a *Analysis) trace(wants Wants) *slice {
	s := a.newSlice()
	for o := range wants.Unwritten {
		s.objects[o.ID] = true
	}
	for changed := true; changed; {
		changed = false
		for n := range a.nodes {
			tainted := slices.ContainsFunc(n.Args, s.has)
			if n.Op.IsAccess() {
				for _, o := range a.objects(n.Instr) {
					if o.StartsUnwritten() && a.used.objects[o.ID] && !s.objects[o.ID] && slices.ContainsFunc(n.Args[1:], s.has) {
						s.objects[o.ID], changed = true, true
					}
				}
				tainted = s.touches(n.Instr)
			}
			if !tainted && n.Op != kernel.Undefined && (n.Op != kernel.Shuffle || !wants.BadShuffles) {
				continue
			}
			for _, r := range n.Dst {
				if a.used.registers[r] && !s.registers[r] {
					s.registers[r], changed = true, true
				}
			}
		}
	}
	return s
}
