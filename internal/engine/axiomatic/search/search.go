// Package search finds the consistent executions of a program under a model. It
// goes depth first, one yes-or-no decision at a time: this read reads that write,
// this pair is in that order. After each it works out what follows, for values
// and control flow from the program's terms, and for relations from the model's
// circuit, and turns back as soon as an axiom can no longer hold.
package search

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// Techniques switch off what makes the search fast. No answer depends on them.
type Techniques struct {
	NoFolding         bool // evaluate in the search what the program alone decides
	NoSlicing         bool // compute also the values that nothing looks at
	NoPruning         bool // check the axioms on complete executions only
	NoInference       bool // try each choice, rather than rule out those that must fail
	NoIncrement       bool // compute each closure anew
	NoGreed           bool // never try to finish an order in one step
	NoSkipping        bool // search on where the final state is one already seen
	NoSymmetry        bool // search interchangeable threads in each of their roles
	NoFocus           bool // look for all racing pairs at once
	NoBackjump        bool // after a failure, retry even the orders that have no part in it
	NoLanes           bool // descend through the last reads one by one
	EagerLanes        bool // use lanes even in a search too small to gain by them
	NoAdaptivePruning bool // in an enumeration, evaluate also where that has seldom helped
}

// A Query asks for the consistent executions of a graph that meet some conditions.
type Query struct {
	Plan  *plan.Plan
	Graph *event.Graph

	Assume []term.ID     // terms that must be true
	Goals  []*plan.Axiom // axioms beyond the plan's
	Flag   string        // under an interpreted plan, a flag that must be raised
	// Accept, if not nil, stands in for Goals under an interpreted plan.
	Accept func(*Execution, plan.Run) bool

	Circuits   *bounds.Cache // used if it is for this plan and graph
	Workers    int
	Shard      outcome.Shard
	Techniques Techniques
	Steps      *atomic.Uint64 // if not nil, increased by the decisions made
}

// Find returns an execution, or nil if there is none. With one worker it is the
// same one every time. If ctx ends the search first, the error is its cause.
func Find(ctx context.Context, q Query) (*Execution, error) {
	p := newProblem(ctx, q, findOne)
	if p == nil {
		return nil, context.Cause(ctx)
	}
	pool := p.solve(ctx)
	if pool.witness != nil {
		return pool.witness, nil
	}
	return nil, pool.err
}

// A Census is what Enumerate has found.
type Census struct {
	States []outcome.State // in no order, and perhaps some twice
	// With counting, the distinct choices of path, rf and co, and those of them
	// with a final state that satisfies the condition's proposition.
	Executions, Positive uint64
}

// What says what Enumerate is to find.
type What uint8

// The things to find.
const (
	findOne What = 0
	States  What = 1
	Count   What = 2
)

// MaxStateValues limits the list of final states, in values over all of them.
const MaxStateValues = 1 << 25

// ErrTooManyStates ends a search whose states are too many to hold.
var ErrTooManyStates = errors.New("too many final states to list")

// ErrTooManyExecutions ends a count that 64 bits cannot hold.
var ErrTooManyExecutions = errors.New(outcome.Uncountable)

// Enumerate finds the final states, counts the executions, or both. With an error
// it returns what it had found by then.
func Enumerate(ctx context.Context, q Query, what What) (Census, error) {
	p := newProblem(ctx, q, what)
	if p == nil {
		return Census{}, context.Cause(ctx)
	}
	return p.solve(ctx).census()
}
