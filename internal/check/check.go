// Package check answers the questions that are asked of a program under a model.
// For an axiomatic model it unfolds the program, puts each question to the search
// as a query of its own, and unfolds further while a loop bound hides something.
package check

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/solver"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A Model says what programs can do. If ctx ends a check, the result is what was
// known by then, marked incomplete.
type Model interface {
	Name() string
	Check(ctx context.Context, p *program.Program, opts outcome.Options) (*outcome.Result, error)
}

// A Checker is a Model that is given by a cat file.
type Checker struct {
	Model      *cat.Model
	Techniques search.Techniques

	SolverTechniques solver.Techniques
	NoHeadStart      bool // start both engines at once, for tests
}

// Axiomatic returns the checker for a cat model.
func Axiomatic(m *cat.Model) *Checker {
	// The benchmark also measures what each execution costs, which symmetry would hide.
	return &Checker{Model: m, Techniques: search.Techniques{NoSymmetry: os.Getenv("LAKMUS_SYMMETRY") == "off"}}
}

// Name returns the model's name.
func (c *Checker) Name() string { return c.Model.Name() }

// Plan returns the model as it applies to a dialect.
func (c *Checker) Plan(dialect program.Dialect) (*plan.Plan, error) {
	switch dialect {
	case program.PTX, program.CUDA:
		return c.Model.Plan(cat.DartagnanPartial)
	case program.Vulkan:
		return c.Model.Plan(cat.Dartagnan)
	}
	return c.Model.Plan(cat.Herd)
}

// Check implements Model.
func (c *Checker) Check(ctx context.Context, p *program.Program, opts outcome.Options) (*outcome.Result, error) {
	if opts.Count && opts.Engine == outcome.Solver {
		return nil, errSolverCounts
	}
	r := &outcome.Result{Partial: opts.Shard.Count > 1}
	var future beyondBound
	bounded := true
	incomplete, err := c.Deepen(ctx, p, opts, func(s *Subject) (_ bool, err error) {
		bounded = s.Graph.Stopped(event.LoopBound, event.Stray) != term.False
		s.anyWitness = true
		if r.Warnings == nil {
			r.Warnings = append(s.declaredWarnings(), s.warnings(ctx)...)
		}
		err = s.answer(ctx, r)
		if err == nil && opts.Termination {
			err = s.decideTermination(ctx, r, &future)
		}
		// After a livelock no bound is enough, and each costs far more than the last.
		return future.livelock != nil && opts.Unroll <= 0 && s.unfolding.Rounds > 1, err
	})
	if err != nil {
		return nil, err
	}
	if incomplete == "" && future.livelock != nil {
		incomplete = fmt.Sprintf("the loop at line %d can run for ever", future.livelock.Span.Line())
	}
	r.Incomplete = incomplete
	if incomplete != "" && bounded {
		forgetAbsences(r)
	}
	if future.ends {
		r.Terminates = outcome.Yes
	}
	r.Conclude(p)
	return r, nil
}

// forgetAbsences drops the answers that rest on having searched everything.
func forgetAbsences(r *outcome.Result) {
	for _, answer := range []*outcome.Answer{&r.Reached, &r.Finishes, &r.AssertFails, &r.Racy} {
		if *answer == outcome.No {
			*answer = outcome.Unknown
		}
	}
	if r.Terminates == outcome.Yes {
		r.Terminates = outcome.Unknown
	}
}

// Deepen calls ask with the program unfolded to ever more rounds of its loops,
// until ask has learned enough, or the rounds are all that there can be. Otherwise
// it returns why the search is incomplete.
func (c *Checker) Deepen(ctx context.Context, p *program.Program, opts outcome.Options, ask func(*Subject) (enough bool, err error)) (incomplete string, err error) {
	limit := opts.Unroll
	if limit <= 0 {
		limit = outcome.DefaultUnroll
	}
	// One round is all that most loops need: those that spin.
	for rounds := 1; ; rounds = min(2*rounds, limit) {
		end := opts.Stats.Start("unfolding", nil)
		s, err := c.Unfold(p, opts, rounds)
		end()
		if errors.Is(err, event.ErrTooLarge) && incomplete != "" {
			return incomplete + ", and more rounds are too many events", nil
		} else if err != nil {
			return "", err
		}
		enough, err := ask(s)
		var cut *event.Stop
		if err == nil && !enough {
			end := s.start("the loop bound")
			cut, err = s.cut(ctx)
			end()
		}
		switch {
		case err != nil:
			return interruption(ctx, err)
		case cut == nil:
			return "", nil
		}
		incomplete = describeCut(cut, rounds)
		if rounds == limit || cut.Kind == event.Stray {
			return incomplete, nil
		}
	}
}

func interruption(ctx context.Context, err error) (string, error) {
	switch {
	case errors.Is(err, search.ErrTooManyStates):
		return "", fmt.Errorf("%w: use --verdict, which decides the condition without them", err)
	case errors.Is(err, search.ErrTooManyExecutions):
		return outcome.Uncountable, nil
	case errors.Is(context.Cause(ctx), context.DeadlineExceeded):
		return "the time ran out", nil
	case errors.Is(context.Cause(ctx), context.Canceled):
		return "the search was interrupted", nil
	case ctx.Err() != nil:
		return context.Cause(ctx).Error(), nil
	}
	return "", err
}

func describeCut(cut *event.Stop, rounds int) string {
	where := fmt.Sprintf("line %d", cut.Span.Line())
	switch {
	case cut.Kind == event.Stray:
		return fmt.Sprintf("the access at %s can go to more addresses than can be followed", where)
	case rounds == 1:
		return fmt.Sprintf("the loop at %s can run more than once", where)
	}
	return fmt.Sprintf("the loop at %s can run more than %d times", where, rounds)
}

// start begins a phase of the statistics. The circuits that it builds are a phase of their own.
func (s *Subject) start(phase string) (end func()) {
	stats := s.opts.Stats
	if stats == nil {
		return func() {}
	}
	const binding = "specialising the model"
	stats.Events = max(stats.Events, len(s.Graph.Events))
	stats.Add(binding, 0, 0)
	before, stop := s.circuits.Spent, stats.Start(phase, s.opts.Steps)
	return func() {
		stop()
		stats.Add(phase, before-s.circuits.Spent, 0)
		stats.Add(binding, s.circuits.Spent-before, 0)
	}
}

// answer asks all questions of one unfolding. What an earlier one has witnessed
// stands.
func (s *Subject) answer(ctx context.Context, r *outcome.Result) (err error) {
	forgetAbsences(r)
	witness := func(phase string, answer *outcome.Answer, find func(context.Context) (*search.Execution, error)) {
		if err != nil || *answer == outcome.Yes {
			return
		}
		defer s.start(phase)()
		var x *search.Execution
		if x, err = find(ctx); err == nil {
			*answer = outcome.Known(x != nil)
		}
	}
	err = s.raiseFlags(ctx, r)
	witness("assertions", &r.AssertFails, s.FailedAssertion)
	if err == nil && (!s.opts.Verdict || s.opts.Count) {
		err = s.enumerate(ctx, r)
	}
	if s.opts.Verdict {
		witness("the condition", &r.Reached, s.Sought)
		if s.Graph.Program.Condition != nil && r.Reached == outcome.No && s.mayNotFinish() {
			witness("a final state", &r.Finishes, func(ctx context.Context) (*search.Execution, error) { return s.Find(ctx, s.Finishing()) })
		}
	} else if len(r.States) > 0 || err == nil {
		r.Finishes = outcome.Known(len(r.States) > 0)
	}
	if r.Reached == outcome.Yes {
		r.Finishes = outcome.Yes
	}
	return err
}

// mayNotFinish tells whether a filter or the program's own code can keep an execution from a final state.
func (s *Subject) mayNotFinish() bool {
	return slices.ContainsFunc(slices.Concat(s.Finishing().Assume, s.Graph.Assumed), func(id term.ID) bool { return id != term.True })
}

func (s *Subject) raiseFlags(ctx context.Context, r *outcome.Result) error {
	for _, name := range s.FlagNames() {
		if slices.Contains(r.Flags, name) {
			continue
		}
		end := s.start("the flag " + name)
		x, flag, err := s.Raised(ctx, name)
		end()
		if err != nil {
			return err
		}
		if x != nil {
			r.Flags = append(r.Flags, name)
			r.Undefined = r.Undefined || flag != nil && flag.Undefined
			if outcome.IsRace(name) {
				r.Racy = outcome.Yes
			}
		}
	}
	if r.Racy != outcome.Yes {
		r.Racy = outcome.No
	}
	return nil
}

func (s *Subject) enumerate(ctx context.Context, r *outcome.Result) error {
	var what search.What
	if !s.opts.Verdict {
		what |= search.States
	}
	if s.opts.Count {
		what |= search.Count
	}
	defer s.start([...]string{search.States: "states", search.Count: "the count", search.States | search.Count: "states and count"}[what])()
	census, err := s.census(ctx, what)
	r.Executions, r.Positive = max(r.Executions, census.Executions), max(r.Positive, census.Positive)
	if s.opts.Verdict {
		return err
	}
	if err == nil || r.States == nil {
		r.States = census.States
	} else {
		r.States = append(r.States, census.States...)
	}
	condition := s.Graph.Program.Condition
	if condition == nil {
		return err
	}
	sought := condition.Sought()
	if slices.ContainsFunc(r.States, func(state outcome.State) bool { return sought.Eval(state) != 0 }) {
		r.Reached = outcome.Yes
	} else if err == nil {
		r.Reached = outcome.No
	}
	return err
}
