package check

import (
	"context"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/cat/plan"
	"github.com/lakmus-project/lakmus/internal/circuit"
	"github.com/lakmus-project/lakmus/internal/event"
	"github.com/lakmus-project/lakmus/internal/search"
	"github.com/lakmus-project/lakmus/internal/term"
)

// Stuck finds an execution that a fair scheduler cannot get out of: each thread
// has ended, waits at a barrier, or spins on values that nothing has overwritten.
func (s *Subject) Stuck(ctx context.Context) (*search.Execution, error) {
	g, t := s.Graph, s.Graph.Terms
	assume := []term.ID{
		g.Stopped(event.Spinning, event.Waiting),
		t.Not(g.Stopped(event.Retrying, event.LoopBound, event.AssertFailed, event.Fault)),
	}
	for _, stop := range g.Stops {
		if stop.Kind == event.Spinning {
			assume = append(assume, t.Not(t.And(stop.Guard, t.Not(stop.Fair))))
		}
	}
	q := s.Counting(assume...)
	if g.Stopped(event.Spinning) != term.False {
		if s.Plan.Interpret != nil {
			return nil, fmt.Errorf("termination is not supported under %s, which has to be interpreted", s.checker.Name())
		}
		q.Goals = []*plan.Axiom{noStaleSpin(s.Plan)}
	}
	return s.Find(ctx, q)
}

// noStaleSpin says that no write of another value is coherence-after one that a
// failed round reads. Fairness would show it to the spinning thread in the end.
func noStaleSpin(model *plan.Plan) *plan.Axiom {
	base := func(name string, kind plan.Kind) *plan.Node { return &plan.Node{Op: plan.Base, Kind: kind, Name: name} }
	apply := func(op plan.Op, x, y *plan.Node) *plan.Node {
		return &plan.Node{Op: op, Kind: plan.Relation, X: x, Y: y}
	}
	writes, initial := base("W", plan.Set), base("IW", plan.Set)

	after := apply(plan.Difference, apply(plan.Sequence, apply(plan.Identity, initial, nil), base("loc", plan.Relation)), base("id", plan.Relation))
	source := apply(plan.Sequence, base(event.Wasted, plan.Relation), apply(plan.Inverse, base(event.ReadsFrom, plan.Relation), nil))
	missed := apply(plan.Sequence, source, after)
	for _, n := range model.Nodes {
		if n.Op == plan.Chosen && n.Order.Coherence || n.Kind == plan.Relation && n.Name == "co" {
			more := apply(plan.Sequence, source, n)
			for _, class := range slices.Backward(circuit.FreeClasses(n)) { // each class has a co of its own, for its own reads
				more = apply(plan.UnionOver, apply(plan.Sequence, apply(plan.Identity, class, nil), more), class)
			}
			missed = apply(plan.Union, missed, more)
		}
	}
	missed = apply(plan.Sequence, missed, apply(plan.Identity, writes, nil))
	stale := apply(plan.Difference, missed, apply(plan.Inverse, base("same-value", plan.Relation), nil))
	return &plan.Axiom{Name: "fairness", Of: stale}
}
