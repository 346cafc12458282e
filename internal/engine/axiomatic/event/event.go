// Package event unfolds a program into all the events that it may execute. Each
// has a guard, a term over the values that reads return, which says whether it is
// executed. So one graph stands for every control path, and no path is enumerated.
package event

import (
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A Kind says what an event does. A read-modify-write that is one event is Read|Write.
type Kind uint8

// The kinds.
const (
	Read Kind = 1 << iota
	Write
	Fence
	Barrier
)

// None stands for no thread, location or event.
const None = -1

// An Event is one access, fence or barrier at one location in one round of its loops.
type Event struct {
	Kind     Kind
	Thread   int // None for an initial write
	Location int // None for a fence or barrier
	Order    program.Order
	Op       program.Operation // nil for an initial write
	Object   *program.Object   // as the access names it, which may be an alias
	Update   bool              // it is a read-modify-write, or half of one

	Guard  term.ID
	Site   int // for a read, its index in Graph.Sites
	Stored term.ID
	// Repeats is true where the event lies in its thread's period. It needs Options.Periods.
	Repeats term.ID

	operands []operand // the unsequenced operands that it lies in, outermost first
	ignored  bool      // with Options.Periods: the loop that it lies in has no use for what it reads
}

// Is tells whether e has any of some kinds.
func (e *Event) Is(k Kind) bool { return e.Kind&k != 0 }

// Action returns what the instruction says of e. It is blank for an initial write.
func (e *Event) Action() *program.Action {
	if e.Op == nil {
		return &blankAction
	}
	return e.Op.Act()
}

var blankAction program.Action

// A Location is one copy of one cell.
type Location struct {
	Object *program.Object
	Cell   int
	Copy   program.Place // the work-group that a local cell belongs to
	Init   int           // its initial write
	Writes []int         // Init first
	Reads  []int
	// Final is the variable for its final value if that is looked at, else False.
	// Only then has it a final write.
	Final term.ID
}

// Name names the cell as the program does.
func (l *Location) Name() string { return l.Object.CellName(l.Cell) }

// IsObserved tells whether the location's final value is looked at.
func (l *Location) IsObserved() bool { return l.Final != term.False }
