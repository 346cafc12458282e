// Package explain says why a model answers as it does: with an execution that
// shows an outcome, a race with its nearest miss, or the cycles that forbid.
//
// It knows no model. It evaluates the model's plan on one execution (world.go) and
// derives pairs from base edges (proof.go, breach.go). For a forbidden outcome it
// searches under fewer axioms (forbidden.go) and deduces the orders (forced.go).
// For a race (race.go) it tries the execution with other attributes (amend.go).
package explain

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// Options say what to explain. Of the embedded ones, Termination, Unroll, Workers,
// Memory and Steps count.
type Options struct {
	outcome.Options
	// Outcome, if not nil, is a proposition on final states. It is explained in place
	// of all else, even if the program races.
	Outcome *program.Expr
	// FaultsOnly leaves the Kind empty rather than explain an outcome.
	FaultsOnly bool
	// Relatives are models to try where a race is down to the model, not the program.
	Relatives func() []check.Model
}

// State returns the proposition that a final state is the given one.
func State(p *program.Program, state outcome.State) *program.Expr {
	var parts []*program.Expr
	for i, o := range p.Observed {
		if !o.Hidden {
			parts = append(parts, program.Equal(program.Get(program.Reg(i)), program.Const(state[i])))
		}
	}
	return conjunction(parts)
}

// Explain explains the first of these that p has: a stuck thread if asked for, a
// race, a failed assertion, another flag, and else its condition. The model is a
// *check.Checker or a *machine.Machine. If ctx ends, the explanation is incomplete.
func Explain(ctx context.Context, model check.Model, p *program.Program, opts Options) (*Explanation, error) {
	opts.Shard = outcome.Shard{}
	switch m := model.(type) {
	case *check.Checker:
		return axiomatic(ctx, m, p, opts)
	case *machine.Machine:
		return operational(ctx, m, p, opts)
	}
	return nil, fmt.Errorf("%s cannot explain its answers", model.Name())
}

// An inquiry is the search for one explanation in one unfolding of the program.
type inquiry struct {
	*check.Subject
	*Explanation
	opts Options
	// patience is how long a search may take that only makes the explanation better.
	patience time.Duration
}

// minPatience is far more than a litmus test needs, so its explanation is always the same.
const minPatience = 3 * time.Second

func axiomatic(ctx context.Context, model *check.Checker, p *program.Program, opts Options) (*Explanation, error) {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	var last *inquiry
	start := time.Now()
	// What an unfolding shows stands, but a deeper one may show something that goes before it.
	best := &Explanation{Program: p, Model: model.Name(), Asked: opts.Outcome}
	incomplete, err := model.Deepen(ctx, p, opts.Options, func(s *check.Subject) (bool, error) {
		if events := len(s.Graph.Events); opts.Memory > 0 && worldBytes(s.Plan, events) > opts.Memory/2 {
			giveUp(fmt.Errorf("an explanation of %d events needs more than the memory limit", events))
			return false, ctx.Err()
		}
		last = &inquiry{s, &Explanation{Program: p, Model: model.Name(), Asked: opts.Outcome}, opts, minPatience}
		enough, err := last.look(ctx)
		if last.Kind != "" {
			best = last.Explanation
		}
		return enough, err
	})
	if err != nil {
		return nil, err
	}
	if best.Incomplete = incomplete; incomplete != "" && ctx.Err() != nil {
		best.Incomplete = context.Cause(ctx).Error()
	}
	if incomplete == "" && !opts.FaultsOnly {
		last.Explanation, last.patience = best, max(minPatience, 2*time.Since(start))
		if best.Kind == "" {
			last.forbidden(ctx)
		}
		if opts.Outcome == nil && best.Flag == "" && best.Kind != Stuck {
			last.raceFreedom(ctx)
			best.Besides = last.remark(ctx)
		}
	}
	best.Terminates = opts.Termination && opts.Outcome == nil && best.Kind != Stuck && incomplete == ""
	best.Headline = best.headline()
	if best.Race != nil && !best.Race.Undefined && !opts.FaultsOnly && !p.Kernel && p.Condition != nil {
		best.Besides = besides(ctx, model, best, opts)
	}
	return best, nil
}

// besides explains the condition of a racy test, or returns nil if that takes long.
func besides(ctx context.Context, model *check.Checker, race *Explanation, opts Options) *Explanation {
	p := race.Program
	opts.Outcome = p.Condition.Sought()
	e := &Explanation{Program: p, Model: race.Model, Kind: Witness, Execution: race.Execution}
	if state := race.State(); state == nil || opts.Outcome.Eval(state) == 0 {
		ctx, cancel := context.WithTimeout(ctx, 2*minPatience)
		defer cancel()
		if e, _ = axiomatic(ctx, model, p, opts); e == nil || e.Incomplete != "" {
			return nil
		}
	}
	e.Asked = nil
	e.Headline = e.headline()
	return e
}

// look finds the execution to show, if there is one, and tells whether no deeper
// unfolding can have one that goes before it.
func (q *inquiry) look(ctx context.Context) (enough bool, err error) {
	if q.opts.Outcome != nil {
		return q.show(ctx, Witness, func(s *check.Subject) (*search.Execution, error) {
			return s.Find(ctx, s.Finishing(s.Graph.Prop(q.opts.Outcome)))
		})
	}
	if q.opts.Termination {
		if found, err := q.show(ctx, Stuck, func(s *check.Subject) (*search.Execution, error) { return s.Stuck(ctx) }); found || err != nil {
			return found, err
		}
	}
	names := q.FlagNames()
	for _, name := range names {
		if outcome.IsRace(name) {
			if found, err := q.flag(ctx, Racy, name); found || err != nil {
				return found && !q.opts.Termination, err
			}
		}
	}
	if q.Assertion, err = q.show(ctx, Witness, func(s *check.Subject) (*search.Execution, error) { return s.FailedAssertion(ctx) }); q.Assertion || err != nil {
		return false, err
	}
	for _, name := range names {
		if outcome.IsRace(name) || q.isRemark(name) {
			continue
		}
		if found, err := q.flag(ctx, Witness, name); found || err != nil {
			return false, err
		}
	}
	if q.opts.FaultsOnly || q.Program.Condition == nil && hasAssertion(q.Program) {
		return false, nil
	}
	_, err = q.show(ctx, Witness, func(s *check.Subject) (*search.Execution, error) {
		return s.Find(ctx, s.Finishing(s.Graph.Prop(q.sought())))
	})
	return false, err
}

// isRemark tells whether a flag is one that the condition goes before: the model's own,
// and neither a race nor undefined behaviour.
func (q *inquiry) isRemark(name string) bool {
	flags := slices.DeleteFunc(slices.Clone(q.Plan.Flags), func(f *plan.Flag) bool { return f.Name != name })
	return q.Program.Condition != nil && !q.opts.FaultsOnly && !outcome.IsRace(name) && len(flags) > 0 &&
		!slices.ContainsFunc(flags, func(f *plan.Flag) bool { return f.Undefined })
}

// remark explains the first such flag that is raised, or returns nil.
func (q *inquiry) remark(ctx context.Context) *Explanation {
	other := *q
	other.Explanation = &Explanation{Program: q.Program, Model: q.Model}
	for _, name := range q.FlagNames() {
		if !q.isRemark(name) {
			continue
		}
		if found, _ := other.flag(ctx, Witness, name); found {
			other.Headline = other.headline()
			return other.Explanation
		}
	}
	return nil
}

// sought returns the outcome in question, or nil if any will do.
func (q *inquiry) sought() *program.Expr {
	if q.opts.Outcome == nil && q.Program.Condition != nil {
		return q.Program.Condition.Sought()
	}
	return q.opts.Outcome
}

func hasAssertion(p *program.Program) bool {
	for _, thread := range p.Threads {
		if slices.ContainsFunc(thread.Code, func(in program.Instr) bool { _, ok := in.(*program.Assert); return ok }) {
			return true
		}
	}
	return false
}

// repeatable lets all workers find out whether there is an execution. One alone then
// finds the one to show, which is the same on every run.
func (q *inquiry) repeatable(ctx context.Context, find func(*check.Subject) (*search.Execution, error)) (*search.Execution, error) {
	x, err := find(q.Subject)
	if x == nil || q.opts.Workers <= 1 {
		return x, err
	}
	if same, _ := find(q.Alone()); same != nil || ctx.Err() == nil {
		return same, nil
	}
	return x, nil
}

func (q *inquiry) show(ctx context.Context, kind Kind, find func(*check.Subject) (*search.Execution, error)) (bool, error) {
	x, err := q.repeatable(ctx, find)
	if x != nil {
		q.Kind, q.Execution = kind, describe(q.Plan, x)
	}
	return x != nil, err
}

var errImpatient = errors.New("the search took too long")

// try runs a search that the explanation can do without. Unless sure, there may be
// an execution although it returns none.
func (q *inquiry) try(ctx context.Context, query search.Query) (x *search.Execution, sure bool) {
	ctx, cancel := context.WithTimeoutCause(ctx, q.patience, errImpatient)
	defer cancel()
	query.Workers = 1
	x, err := q.Find(ctx, query)
	if errors.Is(err, errImpatient) {
		q.patience /= 2 // so that all such searches together are bounded too
	}
	return x, err == nil
}
