package cat

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A group is the bindings of one let rec.
type group struct {
	outer     *scope
	functions []syntax.Binding
	equations []syntax.Binding
	values    []value // of the equations, so far
}

// scope binds the group's names, with the values that it has so far.
func (g *group) scope() *scope {
	s := g.outer
	for i, b := range g.equations {
		s = s.with(b.Pattern[0].Text, g.values[i])
	}
	closures := make([]closure, len(g.functions))
	for i, b := range g.functions {
		closures[i].Func, _ = b.Value.(*syntax.Func)
		s = s.with(b.Pattern[0].Text, &closures[i])
	}
	for i := range closures {
		closures[i].scope = s
	}
	return s
}

// letRec solves equations by iteration from the empty set. When compiling, that
// only finds which names are sets and which are relations; they then become nodes.
func (e *evaluator) letRec(bindings []syntax.Binding, s *scope) *scope {
	g := &group{outer: s}
	for _, b := range bindings {
		if len(b.Pattern) != 1 {
			panic(source.Errorf(b.Value.Where(), "let rec cannot bind a tuple"))
		}
		if _, ok := b.Value.(*syntax.Func); ok {
			g.functions = append(g.functions, b)
		} else {
			g.equations, g.values = append(g.equations, b), append(g.values, nothing{})
		}
	}
	e.probing++
	for grew := true; grew; {
		grew = e.iterate(g)
	}
	e.probing--
	if e.symbolic() {
		e.tie(g)
	}
	return g.scope()
}

// iterate evaluates each equation once, and tells whether that brought anything new.
func (e *evaluator) iterate(g *group) (grew bool) {
	e.steps += len(g.functions)
	s := g.scope()
	for i, b := range g.equations {
		old, next := operand{g.values[i], b.Pattern[0].Span}, e.operand(b.Value, s)
		if e.grows(old, next) {
			g.values[i], grew = next.value, true
		}
	}
	return grew
}

// grows tells whether the next value of a name says more than its old one.
func (e *evaluator) grows(old, next operand) bool {
	switch {
	case old.value == everything{} && next.value == nothing{}:
	case !e.isConcrete(old.value): // its kind is known, unless it is everything
		return old.value == everything{} && next.value != everything{}
	case !e.isConcrete(next.value):
		return true
	case e.isSubset(old, next):
		return !e.isSubset(next, old)
	}
	panic(notMonotone(old.at.Text(), next.at))
}

func notMonotone(name string, at source.Span) *source.Error {
	return source.Errorf(at, "the recursion is not monotone in %s, so it may have no least solution", name).
		WithHint(`a name of a let rec cannot stand under ~, or to the right of \`)
}

// tie replaces the terms among a group's values by Recursive nodes.
func (e *evaluator) tie(g *group) {
	first, knots := len(e.builder.terms), make([]*term, len(g.values))
	compiles := true
	for i, v := range g.values {
		name := g.equations[i].Pattern[0]
		if t, ok := v.(*term); ok && t != unknown {
			knots[i] = e.builder.recursive(t.Kind, name.Text, name.To(g.equations[i].Value.Where()))
			g.values[i] = knots[i]
		} else if _, all := v.(everything); !all && !e.isConcrete(v) {
			compiles = false
		}
	}
	s := g.scope()
	for i, knot := range knots {
		if knot != nil && compiles {
			knot.x = e.term(e.operand(g.equations[i].Value, s), knot.Kind)
			knot.X = &knot.x.Node
			compiles = knot.x != unknown
		}
	}
	if !compiles {
		for i := range g.values {
			g.values[i] = unknown
		}
		return
	}
	e.settle(e.builder.terms[first:])
	check := polarityCheck{e: e, knots: knots, first: first, seen: map[polarity]bool{}}
	for _, knot := range knots {
		if knot != nil {
			check.walk(knot.x, nil)
		}
	}
}

// settle corrects the facts of the terms of a group, now that its cycles are closed.
func (e *evaluator) settle(terms []*term) {
	for changed := true; changed; {
		changed = false
		for _, t := range terms {
			e.step(t.Span)
			before := t.facts
			t.inherit()
			changed = changed || t.facts != before
		}
	}
}

type polarity struct {
	*term
	negative bool
}

// A polarityCheck looks for a name of a group under an odd number of negations.
type polarityCheck struct {
	e     *evaluator
	knots []*term
	first int // older terms cannot mention the group
	seen  map[polarity]bool
}

// walk visits t. Negation is the difference that makes its place negative, or nil.
func (c *polarityCheck) walk(t, negation *term) {
	key := polarity{t, negation != nil}
	if t == nil || t.ID < c.first || c.seen[key] {
		return
	}
	c.e.step(t.Span)
	c.seen[key] = true
	if t.Op == plan.Recursive && slices.Contains(c.knots, t) {
		if negation != nil {
			panic(notMonotone(t.Name, negation.Span))
		}
		return
	}
	c.walk(t.x, negation)
	switch {
	case t.Op != plan.Difference:
		c.walk(t.y, negation)
	case negation == nil:
		c.walk(t.y, t)
	default:
		c.walk(t.y, nil)
	}
}
