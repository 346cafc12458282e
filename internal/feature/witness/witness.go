// Package witness explains a fault of a kernel at its full launch. Of a million threads it shows
// the two that matter, with the barriers around what they do, and for a race the cells nearby.
package witness

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Witness shows one fault of a launch, or says that it has none.
type Witness struct {
	File   *source.File
	Answer *report.Verification
	Fault  *report.Fault // one of the answer's, or nil

	Headline   string
	Why        string // for a race, why nothing orders the accesses; without a fault, whether the condition holds
	Incomplete string // why there is neither a fault nor a proof
	Threads    []Thread
	Cells      []Cell
}

// A Thread is what one thread does around the fault.
type Thread struct {
	Block string `json:"block"`
	Warp  string `json:"warp"`
	Name  string `json:"thread"`
	Steps []Step `json:"steps"`
}

// A Step is an access or a barrier, or stands for some that are left out.
type Step struct {
	Label   string `json:"label"` // "write tile[3][0]", "__syncthreads", "14 more steps"
	File    string `json:"file,omitempty"`
	Line    int    `json:"line,omitempty"`
	Text    string `json:"text,omitempty"`    // of its line
	Culprit bool   `json:"culprit,omitempty"` // it is part of the fault
	// Barrier numbers the barriers of a whole block from 1. It is 0 for other steps.
	Barrier int `json:"barrier,omitempty"`
}

// IsOmission tells whether s stands for steps that are left out.
func (s Step) IsOmission() bool { return s.File == "" }

// A Cell says who touches a cell between the barriers around a race.
type Cell struct {
	Name    string `json:"cell"`
	Writers string `json:"written_by,omitempty"`
	Readers string `json:"read_by,omitempty"`
	Raced   bool   `json:"raced,omitempty"` // it is the cell of the fault
}

// Of explains the first race of an answer, or else its first fault. If ctx ends,
// the witness has the fault's own steps and no others.
func Of(ctx context.Context, found *verify.Outcome) *Witness {
	t, a := found.Target, found.Answer
	described := t.Describe(a)
	w := &Witness{File: t.File, Answer: described, Headline: described.Summary()}
	if len(described.Faults) == 0 {
		if w.Incomplete = found.Incomplete; found.Program.Condition != nil {
			w.Why = found.Record(a.Model).ConditionSentence()
		}
		return w
	}
	w.Fault = &described.Faults[max(0, slices.IndexFunc(described.Faults, func(f report.Fault) bool { return IsRace(f.Kind) }))]
	f := &a.Faults[slices.IndexFunc(a.Faults, func(f fault.Fault) bool {
		other := t.DescribeFault(&f)
		return other.Key() == w.Fault.Key()
	})]
	w.Headline = fmt.Sprintf("%s has a fault under %s, of kind %s.", t.Name, a.Model, f.Kind)
	if IsRace(w.Fault.Kind) && len(f.Events) == 2 {
		w.Headline = fmt.Sprintf("%s has a race on %s under %s.", t.Name, f.Events[0].Place.Cell, a.Model)
	}
	runs := follow(ctx, t, f)
	for _, r := range runs {
		w.Threads = append(w.Threads, r.show(t))
	}
	if IsRace(w.Fault.Kind) && len(runs) == 2 {
		w.Why, w.Cells = whyUnordered(t, runs[0], runs[1]), cellsAround(ctx, t, f, runs)
	}
	return w
}

// IsRace is true of all kinds of fault that are two unordered accesses.
func IsRace(kind string) bool {
	return slices.Contains([]fault.Kind{fault.Race, fault.VolatileRace, fault.AssumesLockstep}, fault.Kind(kind))
}

func whyUnordered(t *verify.Target, a, b *run) string {
	x, y := a.events[0], b.events[0]
	line := func(s *step) int { return s.Instr.Site.InUserCode().Line }
	atomic := func(e fault.Event) bool {
		return e.Instr.Access != nil && e.Instr.Access.Order != program.Plain && !e.Instr.Access.Volatile
	}
	early, late := a, b
	if a.phase() > b.phase() {
		early, late = b, a
	}
	switch before, after := late.barrier(-1, isBlockBarrier), early.barrier(+1, isBlockBarrier); {
	case atomic(x) && atomic(y):
		return "Both accesses are atomic, but their scopes do not make them atomic with each other."
	case x.Block != y.Block:
		return "The threads are in different blocks, and a barrier orders only the threads of one."
	case !a.isTraced() || !b.isTraced():
		return ""
	case early.phase() != late.phase() && after != nil:
		return fmt.Sprintf("The barrier at line %d lies between the accesses, but does not order them.", line(after))
	default:
		var bounds []string
		if before != nil {
			bounds = append(bounds, fmt.Sprintf("after the barrier at line %d", line(before)))
		}
		if after != nil {
			bounds = append(bounds, fmt.Sprintf("before the barrier at line %d", line(after)))
		}
		why := "No barrier lies between the accesses"
		if len(bounds) == 2 && line(before) == line(after) {
			why += fmt.Sprintf(": both come after one pass of the barrier at line %d and before the next", line(before))
		} else if bounds != nil {
			why += ": both come " + strings.Join(bounds, " and ")
		}
		for _, r := range []*run{a, b} {
			if s := r.barrier(+1, isBarrier); s != nil && !isBlockBarrier(s.Instr) && warpOf(t, x.Thread) != warpOf(t, y.Thread) {
				return why + fmt.Sprintf(". The %s at line %d does not join their two warps.", s.Instr.Name, line(s))
			}
		}
		return why + "."
	}
}

func warpOf(t *verify.Target, thread kernel.Dim) int64 {
	return t.Launch.Block.Index(thread) / kernel.WarpSize
}
