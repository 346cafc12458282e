package cat

import (
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A choice is a set of orders, described and not listed.
type choice struct {
	pairs   *term // symmetric, without loops
	contain *term // each order has those of its pairs that are in pairs
	// events is the set that the orders are linearisations of, or nil.
	// There is none if contain relates one of these to itself.
	events  *term
	partial bool
}

// An order is a choice that a with has made.
type order struct {
	*choice
	with    *syntax.With
	chosen  *term
	classes []class // the loops around it
	given   bool    // the prelude made it
	place   int     // how many axioms precede it
}

func (e *evaluator) choice(pairs, contain, events *term, partial bool) value {
	if pairs == unknown || contain == unknown {
		return unknown
	}
	return &choice{e.subtract(pairs, e.loops()), contain, events, partial}
}

// choose compiles "with name from c".
func (e *evaluator) choose(s *syntax.With, c *choice, f frame) *term {
	b, pairs := e.builder, c.pairs
	b.admit(s.Span)
	for _, class := range f.classes {
		if pairs.classes&class.bit == 0 { // or all classes would share one order
			pairs = e.ifPresent(pairs, class)
		}
	}
	t := b.fresh(plan.Chosen, plan.Relation, nil, nil, s.Span)
	t.Name, t.Order = s.Name, &plan.Order{Name: s.Name, Pairs: &pairs.Node, Partial: c.partial, Span: s.Span}
	t.facts = facts{dynamic: true, chosen: true, classes: pairs.classes, strict: pairs.strict, withinLoc: pairs.withinLoc}
	t.x = pairs
	b.orders = append(b.orders, &order{c, s, t, f.classes, f.given, len(b.axioms)})
	return t
}

// withoutCo0 returns a union without its member co0, or nil if it has no other.
func (e *evaluator) withoutCo0(t *term) *term {
	e.step(t.Span)
	if !t.hasCo0 {
		return t
	}
	if t.Op == plan.Base {
		return nil
	}
	x, y := e.withoutCo0(t.x), e.withoutCo0(t.y)
	switch {
	case x == nil:
		return y
	case y == nil:
		return x
	}
	return e.union(x, y)
}

// implicitAxioms returns what a with demands of its order.
func (e *evaluator) implicitAxioms(o *order) []check {
	contain := o.contain
	if o.chosen.Order.HasCo0 {
		contain = e.withoutCo0(contain)
	}
	if contain == nil || contain.Op == plan.Empty {
		return nil
	}
	e.at = o.with.Span
	// The order is subtracted last, since that is the form from which the search takes its forced pairs.
	broken := []*term{e.subtract(e.ifPresent(e.intersect(contain, o.chosen.x), o.classes...), o.chosen)}
	if o.events != nil {
		broken = append(broken, e.ifPresent(e.intersect(contain, e.identity(o.events)), o.classes...))
	}
	axioms := make([]check, len(broken))
	for i, t := range broken {
		axioms[i].Axiom = plan.Axiom{Name: o.with.Name, Implicit: true, Span: o.with.Span}
		axioms[i].of = t
	}
	return axioms
}

// cross takes a member from each of some sets, in every way, and returns the unions.
func (e *evaluator) cross(sets operand) value {
	if f, ok := sets.value.(*family); ok {
		return e.crossClasses(f, sets.at)
	}
	if list, ok := sets.value.(*many); ok && !e.symbolic() {
		if c := e.crossDisjoint(list.values()); c != nil {
			return c
		}
	}
	if !e.isConcrete(sets.value) {
		return unknown
	}
	factors, _ := e.members(sets)
	unions := []value{nothing{}}
	for _, factor := range factors {
		members, _ := e.members(operand{factor, sets.at})
		var next []value
		for _, u := range unions {
			for _, member := range members {
				next = append(next, e.binary(syntax.Union, operand{u, sets.at}, operand{member, sets.at}))
			}
		}
		unions = e.distinct(next)
	}
	return listOf(unions, true).orNothing()
}

// crossClasses compiles a linearisation of each class to one choice.
func (e *evaluator) crossClasses(f *family, at source.Span) value {
	class, member := e.open(f, at)
	e.classDepth--
	c, ok := member.(*choice)
	if !ok || c.events != class.events || c.contain.classes&class.bit != 0 {
		return unknown
	}
	pairs := f.equivalence
	if f.within != nil {
		pairs = e.intersect(pairs, e.square(f.within))
	}
	return e.choice(pairs, c.contain, e.make(plan.Domain, plan.Set, pairs, nil), false)
}

// crossDisjoint joins linearisations of disjoint sets without listing them, or returns nil.
func (e *evaluator) crossDisjoint(factors []value) *choice {
	joined := &choice{pairs: e.empty(plan.Relation), contain: e.empty(plan.Relation), events: e.empty(plan.Set)}
	for _, factor := range factors {
		c, ok := factor.(*choice)
		if !ok || c.events == nil || relation.Overlap(c.events.bits, joined.events.bits) {
			return nil
		}
		joined.pairs, joined.events = e.union(joined.pairs, c.pairs), e.union(joined.events, c.events)
		joined.contain = e.union(joined.contain, e.intersect(c.contain, e.square(c.events)))
	}
	return joined
}
