package cat

import "github.com/lakmus-project/lakmus/internal/source"

// The limits on a model. Those on one file are in package syntax.
const (
	maxIncludeDepth = 50
	maxSteps        = 2_000_000 // expressions and statements evaluated in one compilation
	maxNodes        = 200_000
	maxChecks       = 10_000 // axioms, flags, refusals and choices
	maxClassDepth   = 8      // loops over classes within each other

	maxDepth = 10_000 // of calls and the expressions in them
	// An interpreted function recurses once for each member of a set, and n writes have n! orders.
	maxInterpretedDepth = 250_000

	pollInterval = 1024 // steps between an interpreter's looks at whether to stop
)

// A fatal is a panic that the model's try does not catch. A *source.Error is one that it does.
type fatal struct{ error }

func abort(at source.Span, format string, args ...any) {
	panic(fatal{source.Errorf(at, format, args...)})
}

// step counts a unit of work.
func (e *evaluator) step(at source.Span) {
	e.steps++
	switch {
	case e.symbolic() && e.steps > maxSteps:
		abort(at, "the model takes too long to evaluate: the limit is %d steps", maxSteps)
	case !e.symbolic() && e.steps-e.polled >= pollInterval:
		e.polled = e.steps
		if err := e.execution.Err(); err != nil {
			panic(fatal{err})
		}
	}
}

// enter counts a step that nests. The caller decrements e.depth when it is over.
func (e *evaluator) enter(at source.Span) {
	e.step(at)
	limit := maxDepth
	if !e.symbolic() {
		limit = maxInterpretedDepth
	}
	if e.depth++; e.depth > limit {
		abort(at, "recursion is too deep: the limit is %d levels", limit)
	}
}
