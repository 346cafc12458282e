// Package fault holds what verifying a kernel finds: faults, and what was left undecided.
package fault

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

// A Kind is a way in which a kernel can go wrong.
type Kind string

// The kinds of fault.
const (
	Race              Kind = "race"
	VolatileRace      Kind = "volatile-race"
	AssumesLockstep   Kind = "assumes-lockstep"
	OutOfBounds       Kind = "out-of-bounds"
	Misaligned        Kind = "misaligned"
	DivisionByZero    Kind = "division-by-zero"
	Assertion         Kind = "assertion"
	UninitialisedRead Kind = "uninitialised-read"
	BarrierDivergence Kind = "barrier-divergence"
	BadWarpMask       Kind = "bad-warp-mask"
	Hang              Kind = "hang"
)

// A Fault was seen in a run. It stands for all of its kind on the same source lines.
type Fault struct {
	Kind    Kind
	Message string
	// Events are what the threads did, with the one that Message speaks of first: the two
	// accesses of a race, the load and then the use of an uninitialised value, or the
	// barriers at which threads wait.
	Events []Event
	// Input has the cells and parameters that the run needs, by name: "in[3]". The other
	// unknown ones were zeros. It is empty if the fault happens whatever they hold.
	Input []Input

	SameValue  bool // in a race, both sides always write the same value
	UnusedRead bool // in a race, nothing uses the value that is read
}

// An Input is the value of a cell or a parameter, as --arg would take it.
type Input struct {
	Name, Value string

	Bits  uint64
	Place Place // of a cell
}

// An Event is one thread's execution of one instruction.
type Event struct {
	Instr         *kernel.Instr // its Site is the place
	Block, Thread kernel.Dim
	Role          string // what it is, for a note: "the write", "the use", "the other barrier"
	Place         Place  // what it accesses, if it is an access
}

// A Place is some bytes of memory.
type Place struct {
	Object       string // the variable, or the parameter that points to the buffer
	Space        kernel.Space
	Offset, Size int64
	Cell         string // as its author would name it: "tile[3][0]"
}

// A Gap is something that was neither proved nor seen to go wrong.
type Gap struct {
	Site   *kernel.Site // nil if it has no place, as with a time-out
	Reason string
}

// A Report is the answer for one launch. With no faults and no gaps, it is a proof.
type Report struct {
	Faults      []Fault // in the order of their places in the source
	Allowed     []Fault // those that the user chose not to count
	Gaps        []Gap
	Assumptions []string // "out has no bounds"
	AnyContents []string // the buffers that were read, and for all of whose contents the answer holds
}

// Complete tells whether the report covers every run of the launch.
func (r *Report) Complete() bool { return len(r.Gaps) == 0 }
