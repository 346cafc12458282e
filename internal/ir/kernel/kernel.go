// Package kernel is the form that every GPU kernel is read into, from source or from
// PTX: one function with all calls inlined, typed registers, byte addresses and a
// control-flow graph. It is the same for all threads and for every launch.
package kernel

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// WarpSize is how many threads make a warp or a sub-group.
const WarpSize = 32

// A Kernel is the code that each thread of a launch runs.
type Kernel struct {
	Name     string          // as its author would write it: "reduce<float, 128>"
	Language program.Dialect // CUDA, OpenCL or PTX
	Site     *Site           // its declaration

	// Variables are its parameters, in order, and the memory that it names.
	Variables []*Variable
	Registers []Register
	Blocks    []*Block // a thread starts in the first

	// RequiredBlock and RequiredCluster are the sizes that its declaration asks for, or zero.
	RequiredBlock, RequiredCluster Dim
	// MaxThreads is the largest block that __launch_bounds__ allows, or zero.
	MaxThreads int64
}

// A Register is a scalar that is private to a thread. It may be assigned many
// times, and must be assigned on every path before it is read.
type Register struct {
	Name string // empty for a temporary
	Type Type
}

// A Reg indexes a kernel's Registers.
type Reg int32

// A Block is a basic block. Its last instruction, and no other, is a terminator.
type Block struct {
	Index  int // in the kernel's Blocks
	Instrs []*Instr
}

// Terminator returns the instruction that ends b.
func (b *Block) Terminator() *Instr { return b.Instrs[len(b.Instrs)-1] }

// Successors returns the blocks that can follow b.
func (b *Block) Successors() []*Block { return b.Terminator().Targets }

// NewRegister adds a register.
func (k *Kernel) NewRegister(name string, t Type) Reg {
	k.Registers = append(k.Registers, Register{name, t})
	return Reg(len(k.Registers) - 1)
}

// NewBlock adds an empty block.
func (k *Kernel) NewBlock() *Block {
	b := &Block{Index: len(k.Blocks)}
	k.Blocks = append(k.Blocks, b)
	return b
}

// Params returns the kernel's parameters.
func (k *Kernel) Params() []*Variable {
	var params []*Variable
	for _, v := range k.Variables {
		if v.Space == Param {
			params = append(params, v)
		}
	}
	return params
}

// A Site is a place in the source, with the chain of calls that leads to it.
type Site struct {
	File         string
	Line, Column int    // from 1; a Column of 0 is unknown
	Function     string // the one that the place is in; may be empty
	Caller       *Site  // the call of that function; nil in the kernel itself
	System       bool   // whether File is a header of the toolkit or of a library

	// Span is the exact text, and Statement the whole statement around it. Only the
	// built-in reader knows them.
	Span, Statement source.Span
	// Refusal is that reader's own error for an Unsupported instruction here, or nil.
	Refusal *source.Error
}

// String returns FILE:LINE:COLUMN.
func (s *Site) String() string {
	switch {
	case s == nil:
		return "-"
	case s.Column == 0:
		return fmt.Sprintf("%s:%d", s.File, s.Line)
	}
	return fmt.Sprintf("%s:%d:%d", s.File, s.Line, s.Column)
}

// Chain returns s and its callers as text. Copies of one instruction have the same.
func (s *Site) Chain() string {
	if s == nil || s.Caller == nil {
		return s.String()
	}
	return s.String() + " < " + s.Caller.Chain()
}

// InUserCode returns the innermost site of the chain that is not in a system header.
func (s *Site) InUserCode() *Site {
	for s != nil && s.System && s.Caller != nil {
		s = s.Caller
	}
	return s
}
