// Package reference is a plain evaluator, which only tests import. It lists every
// path of each thread, every source of each read and every choice of the model, and
// interprets the model's syntax tree on each. It is slow on purpose, and shares
// with the engine only the program form and the parser of cat.
//
// It knows the operations of the C, OPENCL and UPC dialects, and the part of cat that
// does not compute with single events. It refuses the rest with an error.
package reference

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// The reasons for giving no answer, apart from a mistake in the model.
var (
	ErrTooLarge    = errors.New("too large for the reference evaluator")
	ErrUnsupported = errors.New("the reference evaluator does not support this")
	ErrRefused     = errors.New("the model refuses an operation")
)

func unsupported(what string) { panic(fmt.Errorf("%w: %s", ErrUnsupported, what)) }

// catch turns the panics of this package back into errors.
func catch(err *error) {
	failure := recover()
	if e, ok := failure.(error); ok && (errors.Is(e, ErrTooLarge) || errors.Is(e, ErrUnsupported) || errors.Is(e, ErrRefused) || errors.Is(e, errModel)) {
		*err = e
	} else if failure != nil {
		panic(failure)
	}
}

// A budget is the work that is left, in steps of very roughly a microsecond.
type budget int

func (b *budget) spend(steps int) {
	if *b -= budget(steps); *b < 0 {
		panic(ErrTooLarge)
	}
}

// Executions visits every candidate execution, consistent or not.
func (m *Model) Executions(p *program.Program, visit func(*Execution)) (err error) {
	defer catch(&err)
	left := budget(m.Steps)
	(&enumeration{model: m, program: p, budget: &left, visit: visit}).run()
	return nil
}

// Runs visits every way through the model's choices on one execution, consistent or not.
func (m *Model) Runs(x *Execution, visit func(*Run)) (err error) {
	defer catch(&err)
	left := budget(m.Steps)
	(&interpreter{model: m, x: x, budget: &left, exhaustive: true}).run(visit)
	return nil
}

// Check answers as the engine does when it lists states and counts executions.
func (m *Model) Check(p *program.Program) (result *outcome.Result, err error) {
	defer catch(&err)
	left := budget(m.Steps)
	t := tally{flags: map[string]bool{}, counted: map[string]bool{}}
	t.Reached, t.AssertFails = outcome.No, outcome.No
	e := enumeration{model: m, program: p, budget: &left, visit: func(x *Execution) {
		if p.Filter == nil || p.Filter.Eval(x.State) != 0 || x.ends(cutShort) {
			(&interpreter{model: m, x: x, budget: &left}).run(func(run *Run) { t.add(x, run) })
		}
	}}
	e.run()

	t.Flags = slices.Collect(maps.Keys(t.flags))
	t.Racy = outcome.Known(slices.ContainsFunc(t.Flags, outcome.IsRace))
	for _, positive := range t.counted {
		t.Executions++
		t.Positive += uint64(program.Truth(positive))
	}
	t.Conclude(p)
	return &t.Result, nil
}

// A tally gathers the consistent executions.
type tally struct {
	outcome.Result
	flags   map[string]bool
	counted map[string]bool // for each path, rf and co, whether the proposition can be true
}

func (t *tally) add(x *Execution, run *Run) {
	for _, flag := range run.Flags {
		t.flags[flag] = true
	}
	t.Undefined = t.Undefined || run.Undefined
	if x.diverges {
		t.flags[outcome.BarrierDivergence] = true
	}
	for _, p := range x.paths {
		switch p.ending {
		case flagged:
			t.flags[p.flag] = true
		case failed:
			t.AssertFails = outcome.Yes
		case cutShort:
			t.Incomplete = fmt.Sprintf("a thread jumps back more than %d times", maxRounds)
		}
	}
	if x.Finished() {
		t.addFinished(x, run)
	}
}

func (t *tally) addFinished(x *Execution, run *Run) {
	state, positive := with(x.State), true
	if c := x.Program.Condition; c != nil {
		positive = c.Prop.Eval(state) != 0
		if c.Sought().Eval(state) != 0 {
			t.Reached = outcome.Yes
		}
	}
	for i, o := range x.Program.Observed {
		if o.Hidden {
			state[i] = 0
		}
	}
	t.States = append(t.States, state)

	key := fmt.Append(nil, run.coherence)
	for _, e := range x.Events {
		key = fmt.Appendf(key, " %d %p %t %d", e.Thread, e.Op, e.Writes, e.Source)
	}
	t.counted[string(key)] = t.counted[string(key)] || positive
}
