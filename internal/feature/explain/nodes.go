package explain

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// This file has the terms that an explanation adds to a model to steer its searches.

// exclusion returns an axiom that fails where all that a reason relies on is so.
func exclusion(w *world, reason *Reason) *plan.Axiom {
	only := func(e int) *plan.Node { return base(w.found.Graph.Singleton(e), plan.Set) }
	all := &plan.Node{Op: plan.Universe, Kind: plan.Set}
	need := func(n *plan.Node) {
		all = binary(plan.Intersection, all, &plan.Node{Op: plan.Nonempty, Kind: plan.Set, X: n})
	}
	needPair := func(of *plan.Node, a, b *Event) {
		need(binary(plan.Intersection, of, &plan.Node{Op: plan.Product, Kind: plan.Relation, X: only(a.id), Y: only(b.id)}))
	}
	paths := reason.paths()
	for _, f := range reason.Forced {
		paths = slices.Concat(paths, f.Otherwise.Path, slices.Concat(f.Otherwise.Beside...))
	}
	for _, e := range leaves(paths) {
		if e.Relation == event.ReadsFrom {
			needPair(base(event.ReadsFrom, plan.Relation), e.From, e.To)
		}
	}
	for _, e := range reason.Events() {
		if need(only(e.id)); e.Final {
			need(binary(plan.Intersection, only(e.id), base(event.FinalWrites, plan.Set)))
		}
	}
	for _, e := range reason.Assumed {
		if needPair(e.order.term.Node, e.From, e.To); e.order.class != nil {
			need(binary(plan.Intersection, e.order.class, only(e.order.members.Next(0))))
		}
	}
	return &plan.Axiom{Of: all}
}

func base(name string, kind plan.Kind) *plan.Node {
	return &plan.Node{Op: plan.Base, Kind: kind, Name: name}
}

func unary(op plan.Op, x *plan.Node) *plan.Node {
	return &plan.Node{Op: op, Kind: plan.Relation, X: x}
}

func binary(op plan.Op, x, y *plan.Node) *plan.Node {
	return &plan.Node{Op: op, Kind: x.Kind, X: x, Y: y}
}

// plausible rules out the candidates that make poor examples under any model: those
// that read from the future, or a value that the thread itself has overwritten.
func plausible() []*plan.Axiom {
	po, rf, loc := base("po", plan.Relation), base(event.ReadsFrom, plan.Relation), base("loc", plan.Relation)
	only := func(set string) *plan.Node { return unary(plan.Identity, base(set, plan.Set)) }
	own := binary(plan.Intersection, po, loc)
	first := binary(plan.Difference, binary(plan.Sequence, only("IW"), loc), base("id", plan.Relation))
	overwritten := binary(plan.Sequence, binary(plan.Union, own, first), only("W"))
	return []*plan.Axiom{
		{Test: plan.Acyclic, Of: binary(plan.Union, po, rf)},
		{Of: binary(plan.Intersection, rf, binary(plan.Sequence, overwritten, own))},
		{Of: binary(plan.Sequence, only(event.FinalWrites), overwritten)},
	}
}

// linked relates the events that could know of each other under any model.
func linked() *plan.Node {
	steps := binary(plan.Union, base("po", plan.Relation), base(event.ReadsFrom, plan.Relation))
	return unary(plan.Closure, binary(plan.Union, steps, base("syncbar", plan.Relation)))
}
