package cat

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A family is, when compiling, the classes of an equivalence, each cut down to
// a set and then put through some functions.
type family struct {
	equivalence *term
	within      *term // or nil
	maps        []operand
}

// A class is the variable that stands for each class of a family in turn.
type class struct {
	variable *term
	events   *term // the variable, cut down
	bit      uint8
}

// classes returns the connected parts of a relation, as herd7 does.
func (e *evaluator) classes(r *term) value {
	if e.symbolic() && r != unknown && r.Op == plan.Closure {
		r = r.x
	}
	if r == unknown || r.dynamic || r.indirect || r.classes != 0 {
		return unknown
	}
	return e.partition(e.closure(e.symmetric(r)), nil)
}

func (e *evaluator) partition(equivalence, within *term) value {
	switch {
	case within == unknown:
		return unknown
	case e.symbolic():
		return &family{equivalence: equivalence, within: within}
	case within != nil:
		equivalence = e.intersect(equivalence, e.square(within))
	}
	return listOf(e.execution.rows(equivalence), true).orNothing()
}

// open makes a variable for a family, and returns the family's member for it.
// The caller decrements e.classDepth when the variable goes out of scope.
func (e *evaluator) open(f *family, at source.Span) (class, value) {
	if e.classDepth == maxClassDepth {
		abort(at, "loops over classes are nested too deeply: the limit is %d", maxClassDepth)
	}
	c := class{variable: e.builder.fresh(plan.Class, plan.Set, f.equivalence, nil, at), bit: 1 << e.classDepth}
	e.classDepth++
	c.variable.classes, c.events = c.bit, c.variable
	if f.within != nil {
		c.events = e.intersect(c.variable, f.within)
	}
	c.events.strict |= c.bit
	var member value = c.events
	for _, function := range f.maps {
		member = e.apply(function, operand{member, at})
	}
	return c, member
}

// present is everything of a kind if a class has an executed event, and else nothing.
func (e *evaluator) present(c class, kind plan.Kind) *term {
	all := e.make(plan.Nonempty, plan.Set, c.events, nil)
	if kind == plan.Set {
		return all
	}
	return e.square(all)
}

// ifPresent is t, but empty where a class is. An execution has no empty classes,
// though the plan's variable ranges over those of all paths.
func (e *evaluator) ifPresent(t *term, classes ...class) *term {
	for _, c := range classes {
		if t != unknown && t.strict&c.bit == 0 {
			t = e.intersect(t, e.present(c, t.Kind))
		}
	}
	return t
}

// unlessAbsent is t, but fails every test where a class is empty.
func (e *evaluator) unlessAbsent(t *term, classes ...class) *term {
	for _, c := range classes {
		t = e.union(t, e.subtract(e.full(t.Kind), e.present(c, t.Kind)))
	}
	return t
}

// mapSet is "map function set".
func (e *evaluator) mapSet(function, set operand) value {
	if f, ok := set.value.(*family); ok {
		return &family{f.equivalence, f.within, append(slices.Clip(f.maps), function)}
	}
	members, known := e.members(set)
	if !known {
		return unknown
	}
	result := operand{nothing{}, set.at}
	for _, member := range slices.Backward(members) {
		result.value = e.add(operand{e.apply(function, operand{member, set.at}), function.at}, result)
	}
	return result.value
}

func (e *evaluator) unionOver(f *family, at source.Span) value {
	c, member := e.open(f, at)
	e.classDepth--
	switch t := member.(type) {
	case nothing:
		return t
	case *term:
		return e.make(plan.UnionOver, t.Kind, e.ifPresent(t, c), c.variable)
	}
	return unknown
}
