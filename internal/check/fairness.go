package check

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// Memory is fair: a thread that keeps reading a location sees each write to it in the
// end, or a later one. This file says so in relations that must be empty.

// A fairness gives such a relation, from the order of each location's writes.
type fairness func(later *plan.Node) *plan.Node

// missedWrites are those of another value that follow what a failed round reads.
// Where each class of events has an order of its own, that judges the class's reads.
func missedWrites(later *plan.Node) *plan.Node {
	missed := otherValue(then(base(event.Wasted), inverse(base(event.ReadsFrom)), later))
	for _, class := range bounds.FreeClasses(later) {
		missed = then(only(class), missed)
	}
	return missed
}

// obstaclesToRepeating keep a period from being repeated. Without them it comes after
// all else, starts from the latest values, and leaves those that it needs as it found
// them. Its copies then follow one another with no edge back, so each is as consistent
// as the first. Within a period, threads may be as weak as the model allows.
func obstaclesToRepeating(later *plan.Node) *plan.Node {
	rf, barriers, period := base(event.ReadsFrom), base("syncbar"), base(event.Repeated)
	prefix := apply(plan.Difference, base("id"), period)
	later = apply(plan.Closure, union(later, ownOrder()), nil)

	inherited := then(prefix, rf, period)
	rewritten := then(base("loc"), writes("W"), period)
	last := apply(plan.Difference, period, only(domain(later)))
	needed := only(domain(then(base("loc"), base(event.Heeded)))) // a counter that no loop looks at may grow
	return union(
		then(period, union(rf, later), prefix),
		apply(plan.Intersection, later, period), // with a cycle, no write is last
		then(period, barriers, prefix), then(prefix, barriers, period),
		apply(plan.Difference, then(only(domain(inherited)), rewritten), later),
		otherValue(then(inverse(inherited), later, prefix)),
		otherValue(then(needed, inverse(inherited), rewritten, last)),
	)
}

// require restricts a query to the executions that are fair.
func (s *Subject) require(q *search.Query, fair fairness) {
	later := apply(plan.Difference, then(writes("IW"), base("loc")), base("id"))
	if s.Plan.Interpret != nil {
		coherence := &plan.Node{Op: plan.Empty, Kind: plan.Relation} // stands for the order of each run
		goal := fair(amongWrites(union(later, coherence)))
		q.Accept = func(x *search.Execution, run plan.Run) bool {
			known := map[*plan.Node]relation.Matrix{coherence: run.Coherence}
			if run.Coherence == nil {
				known[coherence] = evaluate(x, ownOrder(), known)
			}
			return relation.IsEmpty(evaluate(x, goal, known))
		}
		return
	}
	coherent := false
	for _, n := range s.Plan.Nodes {
		if n.Op == plan.Chosen && n.Order.Coherence || n.Kind == plan.Relation && n.Name == "co" {
			later, coherent = union(later, n), true
		}
	}
	if !coherent {
		later = union(later, ownOrder())
	}
	goal := fair(amongWrites(later))
	for _, class := range slices.Backward(bounds.FreeClasses(goal)) {
		goal = apply(plan.UnionOver, goal, class)
	}
	q.Goals = []*plan.Axiom{{Name: "fairness", Of: goal}}
}

// ownOrder orders a thread's writes to one address, which C11's mo leaves out if they are plain.
func ownOrder() *plan.Node {
	return amongWrites(apply(plan.Intersection, base("po"), base("vloc")))
}

func amongWrites(r *plan.Node) *plan.Node { return then(writes("W"), r, writes("W")) }

// otherValue keeps the pairs of a read and a write that differ in value.
func otherValue(r *plan.Node) *plan.Node {
	return apply(plan.Difference, r, inverse(base("same-value")))
}

func base(name string) *plan.Node { return &plan.Node{Op: plan.Base, Kind: plan.Relation, Name: name} }

func writes(set string) *plan.Node { return only(&plan.Node{Op: plan.Base, Kind: plan.Set, Name: set}) }

func only(set *plan.Node) *plan.Node { return apply(plan.Identity, set, nil) }

func domain(r *plan.Node) *plan.Node { return &plan.Node{Op: plan.Domain, Kind: plan.Set, X: r} }

func inverse(r *plan.Node) *plan.Node { return apply(plan.Inverse, r, nil) }

func then(steps ...*plan.Node) *plan.Node { return fold(plan.Sequence, steps) }

func union(parts ...*plan.Node) *plan.Node { return fold(plan.Union, parts) }

func fold(op plan.Op, operands []*plan.Node) *plan.Node {
	r := operands[0]
	for _, next := range operands[1:] {
		r = apply(op, r, next)
	}
	return r
}

func apply(op plan.Op, x, y *plan.Node) *plan.Node {
	return &plan.Node{Op: op, Kind: plan.Relation, X: x, Y: y}
}

// evaluate computes one of this file's relations in an execution. A set is held as its identity.
func evaluate(x *search.Execution, n *plan.Node, known map[*plan.Node]relation.Matrix) relation.Matrix {
	if m, ok := known[n]; ok || n == nil {
		return m
	}
	space := x.Graph.Space
	m, a, b := space.New(), evaluate(x, n.X, known), evaluate(x, n.Y, known)
	switch n.Op {
	case plan.Base:
		if n.Kind == plan.Set {
			space.Identity(m, x.Set(n.Name))
		} else {
			m = x.Relation(n.Name)
		}
	case plan.Identity:
		m = a
	case plan.Union:
		relation.Union(m, a, b)
	case plan.Intersection:
		relation.Intersect(m, a, b)
	case plan.Difference:
		relation.Subtract(m, a, b)
	case plan.Sequence:
		space.Compose(m, a, b, x.Executed)
	case plan.Inverse:
		space.Transpose(m, a)
	case plan.Closure:
		copy(m, a)
		space.Close(m, x.Executed)
	case plan.Domain:
		set := space.NewSet()
		space.Domain(set, a)
		space.Identity(m, set)
	}
	known[n] = m
	return m
}
