package check

import (
	"context"
	"errors"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Subject is a program unfolded for a model. Its methods each look for one
// execution, and return nil if there is none. It is not for concurrent use.
type Subject struct {
	Plan  *plan.Plan
	Graph *event.Graph

	checker   *Checker
	circuits  *bounds.Cache
	opts      outcome.Options
	unfolding event.Options
	ends      outcome.Answer // whether every thread is shown to end, past any bound
	starving  *Subject       // the unfolding that Stuck has asked in place of this one, if any

	anyWitness bool // only whether there is an execution matters, not which
}

// Unfold prepares a program, with a number of rounds for its unbounded loops.
func (c *Checker) Unfold(p *program.Program, opts outcome.Options, rounds int) (*Subject, error) {
	model, err := c.Plan(p.Dialect)
	if err != nil {
		return nil, err
	}
	unfolding := event.Options{Rounds: rounds, SplitUpdates: model.SplitUpdates, Dependencies: usesDependencies(model)}
	g, err := event.Unfold(p, unfolding)
	if err != nil {
		return nil, err
	}
	s := &Subject{Plan: model, Graph: g, checker: c, circuits: bounds.NewCache(model, g), opts: opts, unfolding: unfolding}
	if model.Interpret == nil && !s.hasFixedClasses() {
		interpreter := *c
		interpreter.Model = c.Model.Interpreted()
		return interpreter.Unfold(p, opts, rounds)
	}
	return s, s.refusal()
}

// variant unfolds a program that stands in for s's. It returns nil if that is too large.
func (s *Subject) variant(p *program.Program, unfolding event.Options) (*Subject, error) {
	g, err := event.Unfold(p, unfolding)
	if errors.Is(err, event.ErrTooLarge) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return s.withGraph(g, unfolding), nil
}

func (s *Subject) withGraph(g *event.Graph, unfolding event.Options) *Subject {
	return &Subject{Plan: s.Plan, Graph: g, checker: s.checker, circuits: bounds.NewCache(s.Plan, g), opts: s.opts, unfolding: unfolding}
}

// hasFixedClasses tells whether the plan takes classes of equivalences only. The
// connected parts of any other relation can fall apart where an event is not executed.
func (s *Subject) hasFixedClasses() bool {
	return !slices.ContainsFunc(s.Plan.Nodes, func(n *plan.Node) bool {
		if n.Op != plan.Class || n.X.Op != plan.Closure {
			return false
		}
		implied := &plan.Node{Op: plan.Difference, Kind: plan.Relation, X: n.X, Y: n.X.X}
		return s.circuits.Members(&plan.Node{Op: plan.Domain, Kind: plan.Set, X: implied}).Next(0) >= 0
	})
}

func usesDependencies(model *plan.Plan) bool {
	return model.Interpret != nil || slices.ContainsFunc(model.Nodes, func(n *plan.Node) bool {
		return n.Op == plan.Base && (n.Name == "addr" || n.Name == "data" || n.Name == "ctrl")
	})
}

// refusal names the first operation that the model gives no meaning to.
func (s *Subject) refusal() error {
	first, what := len(s.Graph.Events), ""
	for _, r := range program.Extensions {
		if e := s.Graph.Set(r.Tag).Next(0); e >= 0 && e < first && !slices.Contains(s.Plan.Mentions, r.Tag) {
			first, what = e, r.What
		}
	}
	for _, r := range s.Plan.Refusals {
		if e := s.circuits.Members(r.Events).Next(0); e >= 0 && e < first {
			first, what = e, r.What
		}
	}
	if what == "" {
		return nil
	}
	e := &s.Graph.Events[first]
	if e.Op == nil {
		return &outcome.Refusal{Reason: source.Errorf(e.Object.Span, "%s gives no meaning to %s (%s)", s.checker.Name(), what, e.Object.Name)}
	}
	if name := e.Action().Name; name != "" {
		what += " (" + name + ")"
	}
	return &outcome.Refusal{Reason: source.Errorf(e.Op.Pos(), "%s gives no meaning to %s", s.checker.Name(), what)}
}

// declaredWarnings points at the first operation that each warn statement of the model names.
func (s *Subject) declaredWarnings() (warnings []*source.Error) {
	for _, w := range s.Plan.Warnings {
		if e := s.circuits.Members(w.Events).Next(0); e >= 0 && s.Graph.Events[e].Op != nil {
			warnings = append(warnings, source.Errorf(s.Graph.Events[e].Op.Pos(), "%s %s", s.checker.Name(), w.What))
		}
	}
	return warnings
}

// Query returns the query for the executions in which some terms are true.
func (s *Subject) Query(assume ...term.ID) search.Query {
	return search.Query{
		Plan: s.Plan, Graph: s.Graph, Assume: assume, Circuits: s.circuits,
		Workers: s.opts.Workers, Shard: s.opts.Shard, Steps: s.opts.Steps, Techniques: s.checker.Techniques,
	}
}

// Finishing returns the query for the executions that have a final state, pass
// the filter, and make some further terms true.
func (s *Subject) Finishing(assume ...term.ID) search.Query {
	g := s.Graph
	return s.Query(slices.Concat(g.Completed(), assume, []term.ID{g.Prop(g.Program.Filter)})...)
}

// Counting returns the query for the executions whose flags count, finished or
// not, that make some terms true. The filter sees a stopped thread's registers as
// they are; it cannot judge one that was cut off.
func (s *Subject) Counting(assume ...term.ID) search.Query {
	g := s.Graph
	assume = append(slices.Clip(assume), g.Genuine)
	if g.Program.Filter != nil {
		assume = append(assume, g.Prop(g.Program.Filter), g.Terms.Not(g.Stopped(event.LoopBound, event.Retrying)))
	}
	return s.Query(assume...)
}

// Sought finds an execution whose final state decides the condition: one that
// satisfies an exists or ~exists, or breaks a forall.
func (s *Subject) Sought(ctx context.Context) (*search.Execution, error) {
	condition := s.Graph.Program.Condition
	if condition == nil {
		return nil, nil
	}
	return s.Find(ctx, s.Finishing(s.Graph.Prop(condition.Sought())))
}

// FailedAssertion finds an execution in which an assertion fails.
func (s *Subject) FailedAssertion(ctx context.Context) (*search.Execution, error) {
	return s.Find(ctx, s.Counting(s.Graph.Stopped(event.AssertFailed)))
}

// FlagNames lists the flags that the model or the program may raise.
func (s *Subject) FlagNames() []string {
	var names []string
	add := func(name string) {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, flag := range s.Plan.Flags {
		add(flag.Name)
	}
	for _, stop := range s.Graph.Stops {
		if stop.Kind == event.Fault {
			add(stop.Flag)
		}
	}
	if s.Graph.Diverged != term.False {
		add(outcome.BarrierDivergence)
	}
	return names
}

// Raised finds an execution that raises a flag. It also returns the model's
// statement that does, or nil if the program raises the flag itself.
func (s *Subject) Raised(ctx context.Context, name string) (*search.Execution, *plan.Flag, error) {
	g := s.Graph
	for _, flag := range s.Plan.Flags {
		if flag.Name != name {
			continue
		}
		q := s.Counting()
		if !outcome.IsRace(name) { // only a race is sure to outlast the rounds that were cut off
			q = s.Counting(g.Terms.Not(g.Stopped(event.LoopBound)))
		}
		if s.Plan.Interpret != nil {
			q.Flag = name
		} else {
			q.Goals = []*plan.Axiom{&flag.Axiom}
		}
		if x, err := s.Find(ctx, q); x != nil || err != nil {
			return x, flag, err
		}
	}
	raised := term.False
	if name == outcome.BarrierDivergence {
		raised = g.Diverged
	}
	for _, stop := range g.Stops {
		if stop.Kind == event.Fault && stop.Flag == name {
			raised = g.Terms.Or(raised, stop.Guard)
		}
	}
	x, err := s.Find(ctx, s.Counting(raised))
	return x, nil, err
}

// cut returns a stop at which some execution runs past what was unfolded. It is
// the one on the earliest line, and so does not depend on the execution that is found.
func (s *Subject) cut(ctx context.Context) (earliest *event.Stop, err error) {
	g := s.Graph
	for _, kind := range []event.StopKind{event.LoopBound, event.Stray} {
		for sought := g.Stopped(kind); sought != term.False; {
			q := s.Query(sought)
			q.Shard = outcome.Shard{} // all shards must end at the same bound
			x, err := s.Find(ctx, q)
			if err != nil {
				return nil, err
			} else if x == nil {
				break
			}
			first := slices.MinFunc(x.Stops(kind), func(a, b event.Stop) int { return a.Span.Line() - b.Span.Line() })
			earliest, sought = &first, term.False
			for _, stop := range g.Stops {
				if stop.Kind == kind && stop.Span.Line() < first.Span.Line() {
					sought = g.Terms.Or(sought, stop.Guard)
				}
			}
		}
		if earliest != nil {
			break
		}
	}
	if earliest == nil && s.starving != nil { // it follows a long counted loop less far
		return s.starving.cut(ctx)
	}
	return earliest, nil
}
