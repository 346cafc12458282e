// Package block runs one block of threads, a warp at a time, and checks all that it does.
//
// The run stands for a cohort of blocks, and for every value of the unknown data: where a
// branch depends on that, both arms run, each under a guard. With a model of the unknown
// data in place of terms, the same code replays a fault.
package block

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/handover"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Plan is what all runs of a launch share. Nothing changes it while they run.
type Plan struct {
	race.Rules
	Memory *memory.Map
	Grid   kernel.Dim // the largest that the arguments allow
	Needs  Needs
	Facts  handover.Facts

	// Comparing has the objects in which to look only for writes of different values.
	Comparing map[*memory.Object]bool

	Spread     bool // hold every register as a vector
	FullShadow bool // check objects that are only read, and forget no access

	// Induction is for the loops whose end depends on unknown data and, unless it is 0, for others that are many times longer than LongLoop.
	Induction bool
	LongLoop  int64

	// Unroll, if it is not 0, bounds the rounds of every loop, and Depth those whose end depends on unknown data.
	Unroll, Depth int64
	MaxSteps      int64
	MaxTerms      int
	MaxBytes      int64 // for one run; 0 is no bound
}

// Needs are the things that are costly, and that a run finds out it cannot do without. The
// launch is then verified anew, with them.
type Needs struct {
	// Uncertain has the objects whose races depend on unknown data.
	Uncertain map[*memory.Object]bool
	// Long has the indices of the loops that are better checked by induction, though their length is known.
	Long map[int]bool
	// Unwritten and BadShuffles are as in code.Wants.
	Unwritten   map[*memory.Object]bool
	BadShuffles bool
}

// Any tells whether anything is needed.
func (n *Needs) Any() bool {
	return len(n.Uncertain) > 0 || len(n.Unwritten) > 0 || len(n.Long) > 0 || n.BadShuffles
}

// Add adds other needs.
func (n *Needs) Add(other Needs) {
	for o := range other.Uncertain {
		include(&n.Uncertain, o)
	}
	for o := range other.Unwritten {
		include(&n.Unwritten, o)
	}
	for loop := range other.Long {
		include(&n.Long, loop)
	}
	n.BadShuffles = n.BadShuffles || other.BadShuffles
}

// AddUncertain says that the races in an object depend on unknown data.
func (n *Needs) AddUncertain(o *memory.Object) { include(&n.Uncertain, o) }

func include[T comparable](set *map[T]bool, member T) {
	if *set == nil {
		*set = map[T]bool{}
	}
	(*set)[member] = true
}

// An Outcome is what a run found.
type Outcome struct {
	finding.Ledger
	// Needs, if there are any, make the rest worthless.
	Needs Needs
	// Refused is an operation that is not supported, and that a thread reached.
	Refused *Refused
	// Stopped is the fault, if any, after which the block's behaviour is not defined.
	Stopped *finding.Key
	// Guarded has the objects in the footprint that are accessed only for some inputs.
	Guarded      map[*memory.Object]bool
	GridBarriers []int32         // the places of those that the block has passed
	Census       handover.Census // of the origin alone
	Steps        int64
	// HandsOver says that what one thread does depends on when another does something.
	HandsOver bool
	Input     *bitvec.Model // that a simulation has used
	Differ    bool          // whether a simulation that compares values has seen two writes race with different ones
	Induced   bool          // whether induction has taken the place of some rounds

	// Solver has the terms of the run, and is nil if there are none. Holds is the condition
	// that Block, the index of a block, is that of one which the run stands for.
	Solver       *bitvec.Solver
	Block, Holds bitvec.Term
	Excerpt      *race.Excerpt
}

// Refused names what is not supported.
type Refused struct {
	Site *kernel.Site
	What string
}

func (p *Plan) treatment(o *memory.Object) code.Treatment { return p.Program.Objects[o.ID] }
