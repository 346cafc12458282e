package simt

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Options say how to verify a launch. The zero value uses one core and every technique.
type Options struct {
	Rules   Rules
	Workers int
	Off     Techniques

	// Resident, if it is not 0, is how many blocks fit on the device at once.
	Resident  int64
	Scheduler Scheduler

	// Unroll, if it is not 0, bounds the rounds of each loop.
	Unroll int
	// LongLoop is after how many rounds a loop of known length is summarised; 0 is some thousands.
	LongLoop int64
	// MaxSteps bounds the instructions that the warps of one block execute; 0 is DefaultMaxSteps.
	MaxSteps int64
	// MaxMemory bounds the bytes that the engine holds; 0 is no bound.
	MaxMemory int64

	// Allow tells whether the user chose not to count a fault. It may be nil, and is called by one goroutine at a time.
	Allow func(*fault.Fault) bool
	// Observe names the cells of global memory whose final values are wanted.
	Observe []fault.Place
	// Progress, if not nil, is called now and then, by one goroutine at a time.
	Progress func(blocksDone, blocks int64)
}

// DefaultMaxSteps is a few minutes of work, and hundreds of times what a large matrix product needs.
const DefaultMaxSteps = 1 << 34

// A Scheduler says which blocks are sure to make progress.
type Scheduler = program.Scheduler

// The schedulers.
const (
	Fair   = program.Fair
	HSA    = program.HSA
	OBE    = program.OBE
	HSAOBE = program.HSAOBE
	LOBE   = program.LOBE
)

// Rules are what differs among the memory models that the engine can stand for. In all
// of them, barriers order accesses and a program without races is sequentially consistent.
type Rules struct {
	// EqualScopes makes two atomics race unless they have the same scope. Otherwise it
	// is enough that the scope of each includes the other's thread.
	EqualScopes bool
}

// Techniques is a set of the ways in which the engine saves work. None changes an answer.
type Techniques uint8

// The techniques.
const (
	Slicing       Techniques = 1 << iota // compute only the values that can matter
	AffineLanes                          // hold a warp's register as a base and a stride
	SmallShadow                          // skip buffers that are only read, and keep few accesses of each word
	Cohorts                              // run blocks that behave alike once
	LoopSummaries                        // check the rounds of a long loop by induction

	AllTechniques = LoopSummaries<<1 - 1
)

// A Result is the answer for one launch.
type Result struct {
	fault.Report
	// Final has a value for each of Options.Observe.
	Final []FinalValue
	// HandsOver says that the gaps may be due to what threads read from each other's atomics, and
	// UsesInputs that unknown data or an argument with many values may decide something.
	HandsOver, UsesInputs bool
}

// A FinalValue is what a cell holds when the launch ends.
type FinalValue struct {
	Bits  uint64
	Known bool // false if it depends on the schedule or on unknown data
}

// MissingArguments is the error for integer parameters that matter and have no value.
type MissingArguments struct{ Names []string }

func (e *MissingArguments) Error() string {
	return "the kernel needs a value for " + strings.Join(e.Names, ", ")
}

// A Refusal is the error for an operation that a thread reaches, and that the engine does not model.
type Refusal struct {
	Site *kernel.Site
	What string
}

func (e *Refusal) Error() string { return e.Site.String() + ": " + e.What + " is not supported" }

// A Step is an access or a barrier in a block's run.
type Step struct {
	fault.Event
	Phase int // how many barriers of the whole block have completed before it
}
