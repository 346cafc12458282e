// Package solver is the second engine. It answers the queries of package search
// by conflict-driven learning, with the cat model as its theory (Haas, Meyer and
// Ponce de León, "CAAT: Consistency as a Theory", OOPSLA 2022).
//
// The program, rf and the chosen orders are clauses from the start. The model is
// not: each assignment that satisfies the clauses is a candidate, on which the
// model is evaluated. Where an axiom fails, the steps that derive the failure
// become clauses too, over variables for the derived pairs.
package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// Techniques switch off what makes the solver fast, or force it. No answer depends on them.
type Techniques struct {
	NoDomains      bool // encode no value but a Boolean until a candidate gets it wrong
	NoGeneralising bool // learn only the steps of the failure at hand
	NoTriangles    bool // learn that an order is transitive from its cycles alone
	NoLeaders      bool // let interchangeable threads come in any order
	NoChains       bool // derive nothing from chains of read-modify-writes
	EarlyInduction bool // try an induction over a counter at once, which small tests never need
}

// ErrDeclined is wrapped by the error for a query that the solver cannot answer as the search would.
var ErrDeclined = errors.New("the solver does not support")

func decline(what string) error { return fmt.Errorf("%w %s", ErrDeclined, what) }

// Options say with what means to answer.
type Options struct {
	Techniques
	// MaxBytes bounds the clauses and variables. The solver as a whole takes up to four times as much.
	MaxBytes int
}

// A Task is a query, taken down so that it can be answered once, on any goroutine,
// while its graph is in use. It is always of the whole search, whatever the shard.
type Task struct {
	query   search.Query
	options Options
	graph   func() *event.Graph
}

// NewTask takes next to no time.
func NewTask(q search.Query, options Options) Task { return Task{q, options, q.Graph.Fork()} }

// Find is search.Find. The execution is the same one every time.
func (t Task) Find(ctx context.Context) (found *search.Execution, err error) {
	err = t.run(ctx, false, func(p *problem) (bool, error) {
		found = p.execution(t.query.Graph)
		return true, nil
	})
	return found, err
}

// States lists the final states, as search.Enumerate does, unless there are more than a limit.
func (t Task) States(ctx context.Context, limit int) (states []outcome.State, err error) {
	err = t.run(ctx, true, func(p *problem) (bool, error) {
		state := make(outcome.State, len(p.state))
		for i, id := range p.state {
			state[i] = p.flow.values[id]
		}
		if states = append(states, state); len(states) > limit || len(states)*len(state) > search.MaxStateValues {
			return false, search.ErrTooManyStates
		}
		p.Add(p.otherValues(p.state...)...)
		return false, nil
	})
	return states, err
}

// run shows consistent executions to visit, which must rule out each that is not enough.
func (t Task) run(ctx context.Context, states bool, visit func(*problem) (enough bool, err error)) error {
	switch {
	case slices.Contains(t.query.Assume, term.False):
		return nil
	case t.query.Plan.Interpret != nil:
		return decline("a model that has to be interpreted")
	}
	q := t.query
	q.Graph = t.graph()
	p := newProblem(ctx, q, t.options)
	err := p.encode(states)
	for enough := false; err == nil && !enough; {
		var found bool
		if found, err = p.solve(); found {
			enough, err = visit(p)
		} else if err == nil {
			return p.flow.doubt
		}
	}
	if errors.Is(err, sat.ErrTooLarge) {
		return decline(fmt.Sprintf("a question that takes more than %d MB of clauses", p.MaxBytes>>20))
	}
	return err
}

// The solver's work is counted in steps that take about as long as the search's.
const (
	stepsPerCandidate = 16
	conflictsPerTurn  = 1000 // a conflict is one step
)

func (p *problem) solve() (found bool, err error) {
	for {
		if len(p.counters) > 0 && (p.Conflicts > conflictsBeforeInduction || p.techniques.EarlyInduction) {
			c := p.counters[0]
			p.counters = p.counters[1:]
			if found, err = p.induce(c); found || err != nil {
				return found, err
			}
		}
		if found, err = p.solveWithin(conflictsPerTurn); !errors.Is(err, sat.ErrPatience) {
			return found, err
		}
	}
}

func (p *problem) solveWithin(conflicts uint64, assumptions ...sat.Lit) (bool, error) {
	before := p.Conflicts
	defer func() { p.count(p.Conflicts - before) }()
	return p.SolveWithin(p.ctx, conflicts, assumptions...)
}

func (p *problem) count(steps uint64) {
	if p.query.Steps != nil {
		p.query.Steps.Add(steps)
	}
}
