package cat

import (
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
)

// The base names that this package gives a meaning to.
const (
	co0       = "co0"
	sameValue = "same-value"
)

func (e *evaluator) base(name string, kind plan.Kind) *term {
	if e.symbolic() {
		return e.builder.base(name, kind)
	}
	return e.execution.base(name, kind)
}

// make applies an operator of the plan. Operands that it lacks are nil.
func (e *evaluator) make(op plan.Op, kind plan.Kind, x, y *term) *term {
	switch {
	case x == unknown || y == unknown:
		return unknown
	case e.symbolic():
		return e.builder.node(op, kind, x, y, e.at)
	}
	return e.execution.compute(op, kind, x, y)
}

func (e *evaluator) empty(kind plan.Kind) *term { return e.make(plan.Empty, kind, nil, nil) }

func (e *evaluator) full(kind plan.Kind) *term {
	all := e.make(plan.Universe, plan.Set, nil, nil)
	if kind == plan.Set {
		return all
	}
	return e.square(all)
}

func (e *evaluator) union(x, y *term) *term     { return e.make(plan.Union, x.Kind, x, y) }
func (e *evaluator) intersect(x, y *term) *term { return e.make(plan.Intersection, x.Kind, x, y) }
func (e *evaluator) subtract(x, y *term) *term  { return e.make(plan.Difference, x.Kind, x, y) }
func (e *evaluator) square(x *term) *term       { return e.make(plan.Product, plan.Relation, x, x) }
func (e *evaluator) identity(x *term) *term     { return e.make(plan.Identity, plan.Relation, x, nil) }
func (e *evaluator) inverse(x *term) *term      { return e.make(plan.Inverse, plan.Relation, x, nil) }
func (e *evaluator) closure(x *term) *term      { return e.make(plan.Closure, plan.Relation, x, nil) }
func (e *evaluator) symmetric(x *term) *term    { return e.union(x, e.inverse(x)) }
func (e *evaluator) loops() *term               { return e.identity(e.full(plan.Set)) }

func (e *evaluator) unary(op syntax.Op, x operand) value {
	switch op {
	case syntax.Complement:
		return e.complement(x)
	case syntax.Identity:
		return e.identity(e.set(x))
	case syntax.Inverse:
		if a, b, ok := asPair(x.value); ok {
			return tuple{b, a}
		}
		return e.inverse(e.relation(x))
	case syntax.Plus:
		return e.closure(e.relation(x))
	case syntax.Star:
		return e.union(e.closure(e.relation(x)), e.loops())
	default:
		return e.union(e.relation(x), e.loops())
	}
}

func (e *evaluator) complement(x operand) value {
	switch v := x.value.(type) {
	case nothing:
		return everything{}
	case everything:
		return nothing{}
	case *many:
		if t, ok := v.first.(tag); ok {
			return e.combineSets(syntax.Difference, operand{allTags(t.enum), x.at}, x)
		}
	}
	t := e.either(x)
	return e.subtract(e.full(t.Kind), t)
}

func (e *evaluator) binary(op syntax.Op, x, y operand) value {
	switch op {
	case syntax.Sequence:
		return e.make(plan.Sequence, plan.Relation, e.relation(x), e.relation(y))
	case syntax.Product:
		return e.make(plan.Product, plan.Relation, e.set(x), e.set(y))
	}
	if isUnknown(x.value) || isUnknown(y.value) {
		return unknown
	}
	t, ok := x.value.(*term)
	if !ok {
		t, ok = y.value.(*term)
	}
	if !ok {
		return e.combineSets(op, x, y)
	}
	left, right := e.term(x, t.Kind), e.term(y, t.Kind)
	switch {
	case op == syntax.Intersection:
		return e.intersect(left, right)
	case right.Op == plan.Empty:
		return left
	case op == syntax.Difference:
		return e.subtract(left, right)
	case left.Op == plan.Empty:
		return right
	}
	return e.union(left, right)
}
