// Package code prepares a kernel for the SIMT engine: it finds what each access may touch,
// drops the values that cannot matter, and lays out the rest as one list of operations.
//
// In out[i] = a[i] * b[i], only the three addresses are computed. The loads and the store
// stay, without their values, and the product goes.
package code

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// The operations that only a Program has. Both go to Targets[0], the header of a Loop.
const (
	// Enter is where threads come into a loop.
	Enter = kernel.Unsupported + 1 + iota
	// Repeat ends each round. It lies after the loop's body, so that the lanes of a warp
	// finish one round before any starts the next.
	Repeat
)

// A Slot is a place in a warp's registers or, if it is negative, among a program's constants.
type Slot int32

// Zero is the constant that stands for a value that is not computed.
const Zero Slot = -1

// An Op is an instruction that is ready to run.
type Op struct {
	kernel.Arithmetic
	Instr *kernel.Instr
	Dst   []Slot
	Args  []Slot // at least three, for arithmetic
	Known uint8  // a bit for each of the first Args whose value is computed

	Valued  bool // whether to compute its result, or the value that it stores
	Traced  bool // whether to follow the taint of that
	Matters bool // whether its result decides an address, a branch or a check
	Used    bool // whether its result reaches what counts as a use of an uninitialised value
	Reads   bool // whether it is an access that changes nothing

	Targets [2]int32
	Loop    *Loop   // of Enter and Repeat; for a Branch, the outermost that it can leave
	Live    SlotSet // the slots that are read later, wherever lanes can wait

	Objects []*memory.Object // those that its address may point into
	Class   *Class           // of an access
	Lines   int32            // equal for instructions on the same lines of the source
	Place   int32            // equal for collectives at which threads meet if they are Aligned
}

// A Class is the copies of one access in the source that are alike as far as races go.
type Class struct {
	ID    int32
	Instr *kernel.Instr
	Lines int32
	site  int32 // with its columns, so that a fault can name Instr for any of the copies

	Write       bool
	Size        int
	Scope       program.Scope
	Volatile    bool
	NonCoherent bool
	Unused      bool // whether it is a load whose value nothing uses
	Matters     bool
}

// A Treatment says what the engine must know about an object's contents.
type Treatment struct {
	Valued, Tainting bool
	// Contended says that threads may access it at the same time without that being a fault.
	Contended bool
	// Commutes says that all strong writes to it leave the same value in whichever order they come.
	Commutes bool
	// Drawn says that it is global, and that the result of an atomic on it decides something.
	Drawn bool
	// Awaited says that a loop waits on it.
	Awaited bool
}

// A Program is a kernel that is ready to run.
type Program struct {
	Kernel    *kernel.Kernel
	Ops       []Op
	Slots     int
	Constants []lanes.Value
	Loops     []*Loop
	Classes   []*Class
	Objects   []Treatment // by ID

	// Synchronises tells whether it has fences or acquires, which could order different blocks.
	Synchronises bool
	// TellsBlocksApart says that it computes with the index of the block.
	TellsBlocksApart bool
	// Waits says that it has a spin loop or a barrier of the grid.
	Waits bool
}

// Follow returns the first operation from one on that is no jump.
func (p *Program) Follow(pc int32) int32 {
	for p.Ops[pc].Op == kernel.Jump {
		pc = p.Ops[pc].Targets[0]
	}
	return pc
}

// Wants are what a program must compute beyond what decides its addresses and branches.
type Wants struct {
	Everything bool
	Contents   map[*memory.Object]bool // the objects whose values are wanted
	Stored     map[*memory.Object]bool // those whose stores need their values, though no load does

	// Unwritten has the objects from which threads read bytes that nothing wrote, and
	// BadShuffles says that threads shuffle from absent lanes. Such values are traced.
	Unwritten   map[*memory.Object]bool
	BadShuffles bool
}

// Compile returns the program that computes what is wanted.
func (a *Analysis) Compile(wants Wants) *Program {
	p := &Program{Kernel: a.kernel, Objects: make([]Treatment, len(a.memory.Objects))}
	traced := a.trace(wants)
	computed := a.computed(wants, traced)
	for _, o := range a.memory.Objects {
		p.Objects[o.ID] = Treatment{
			Valued: computed.objects[o.ID], Tainting: traced.objects[o.ID],
			Contended: o.CanRace() && (a.atomic[o.ID] || a.awaited[o.ID]), Commutes: a.commutes[o.ID], Awaited: a.awaited[o.ID],
			Drawn: o.Space == kernel.Global && slices.ContainsFunc(a.stores[o.ID], func(n node) bool { return a.deciding.defines(n.Instr) }),
		}
	}
	newLayout(a, p, wants, computed, traced).emit()
	allocate(p)
	for _, l := range p.Loops {
		l.study(p)
		p.Waits = p.Waits || l.Waits
	}
	return p
}
