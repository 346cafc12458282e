package hardware

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Histogram is the outcomes of a run.
type Histogram struct {
	Rows       []Row  // states in ascending order, then faults
	Iterations uint64 // those in Rows, and the discarded
	Discarded  uint64 // by the test's filter or an assumption
	// Unfinished counts further instances that were given up: in a loop, at a barrier
	// that not all reached, or past the room for an unbounded array.
	Unfinished uint64
	Incomplete string // why there are fewer iterations than were asked for
}

// A Row is one outcome: a final state, or a fault that stopped a thread.
type Row struct {
	State outcome.State // nil for a fault
	Fault string        // AssertionFails, or the flag that a guard raises
	At    source.Span   // of the fault
	Count uint64
}

// AssertionFails is the Fault of a failed assertion.
const AssertionFails = "assertion-fails"

// Histogram interprets what the harness printed.
func (h *Harness) Histogram(o *Output) (*Histogram, error) {
	if o.failure != "" {
		return nil, errors.New(o.failure)
	}
	g := &Histogram{}
	var rows []Row
	for _, c := range o.counts {
		if len(c.values) != len(h.program.Observed) || c.ending < endDone || c.ending >= int64(firstFault+len(h.faults)) {
			return nil, errors.New("the output is damaged: it has a count of an outcome that this test cannot have")
		}
		if c.ending == endUnfinished {
			g.Unfinished += c.n
			continue
		}
		g.Iterations += c.n
		if row, counts := h.row(c); counts {
			rows = append(rows, row)
		} else {
			g.Discarded += c.n
		}
	}
	slices.SortFunc(rows, compareRows)
	for _, row := range rows {
		if last := len(g.Rows) - 1; last >= 0 && compareRows(g.Rows[last], row) == 0 {
			g.Rows[last].Count += row.Count
		} else {
			g.Rows = append(g.Rows, row)
		}
	}
	switch {
	case o.ending == "stuck":
		g.Incomplete = fmt.Sprintf("the test hangs, or needs more rounds or memory than an instance gets: %d of %d iterations ended", g.Iterations, o.Wanted)
	case g.Iterations < o.Wanted || o.Wanted == 0:
		g.Incomplete = fmt.Sprintf("the run was stopped after %d of %d iterations", g.Iterations, o.Wanted)
	}
	return g, nil
}

func compareRows(a, b Row) int {
	return cmp.Or(cmp.Compare(a.Fault, b.Fault), cmp.Compare(a.At.String(), b.At.String()), slices.Compare(a.State, b.State))
}

// row returns the outcome of a count, and whether the test lets it count.
func (h *Harness) row(c count) (Row, bool) {
	if c.ending >= firstFault {
		f := h.faults[c.ending-firstFault]
		return Row{Fault: cmp.Or(f.flag, AssertionFails), At: f.span, Count: c.n}, true
	}
	state := make(outcome.State, len(c.values))
	for i, value := range c.values {
		state[i] = h.memory.observed[i].Wrap(value)
	}
	if c.ending == endDiscarded || h.program.Filter != nil && h.program.Filter.Eval(state) == 0 {
		return Row{}, false
	}
	for i, o := range h.program.Observed {
		if o.Hidden {
			state[i] = 0
		}
	}
	return Row{State: state, Count: c.n}, true
}

// Found tells whether a model's search came upon the outcome. It is Unknown if the
// search did not, but was cut short.
func (r Row) Found(p *program.Program, answer *outcome.Result) outcome.Answer {
	var found bool
	switch r.Fault {
	case "":
		_, found = slices.BinarySearchFunc(answer.States, r.State, slices.Compare)
	case AssertionFails:
		found = answer.AssertFails == outcome.Yes
	default:
		found = slices.Contains(answer.Flags, r.Fault)
	}
	// A fault has no final state, so whether the filter would drop it is not known.
	if !found && (answer.Incomplete != "" || r.Fault != "" && p.Filter != nil) {
		return outcome.Unknown
	}
	return outcome.Known(found)
}

// Allowed tells whether a model lets hardware show the outcome. A model that leaves
// the test undefined, as C11 does a racy one, forbids nothing.
func (r Row) Allowed(p *program.Program, answer *outcome.Result) outcome.Answer {
	if answer.Undefined {
		return outcome.Yes
	}
	return r.Found(p, answer)
}

// Total returns the number of iterations whose outcomes pass a test.
func (g *Histogram) Total(passes func(Row) bool) (n uint64) {
	for _, row := range g.Rows {
		if passes(row) {
			n += row.Count
		}
	}
	return n
}
