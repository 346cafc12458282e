package cat

import (
	"sync"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

type primitiveFunc = func(e *evaluator, arg operand) value

var primitiveTable struct {
	sync.Once
	byName map[string]primitiveFunc
}

// primitives returns the functions that every model has.
func primitives() map[string]primitiveFunc {
	primitiveTable.Do(func() {
		table := map[string]primitiveFunc{
			"domain":           func(e *evaluator, r operand) value { return e.make(plan.Domain, plan.Set, e.relation(r), nil) },
			"range":            func(e *evaluator, r operand) value { return e.make(plan.Range, plan.Set, e.relation(r), nil) },
			"nonempty":         func(e *evaluator, x operand) value { return e.make(plan.Nonempty, plan.Set, e.either(x), nil) },
			"classes":          func(e *evaluator, r operand) value { return e.classes(e.relation(r)) },
			"classes-loc":      func(e *evaluator, s operand) value { return e.partition(e.base("loc", plan.Relation), e.set(s)) },
			"as_transitive":    func(e *evaluator, r operand) value { return e.closure(e.relation(r)) },
			"linearisations":   linearisations,
			"orientations":     orderings(false),
			"partial-orders":   orderings(true),
			"cross":            (*evaluator).cross,
			"map":              mapper,
			"union":            unionOf,
			"tag2events":       ofTag((*evaluator).tagged),
			"tag2scope":        ofTag((*evaluator).scopeRelation),
			"different-values": differentValues,
			"fail":             func(_ *evaluator, x operand) value { panic(source.Errorf(x.at, "the model calls fail")) },
		}
		for _, name := range []string{
			"lift", "delift", "deliftinter", "bisimulation", "fromto", "tag2fenced", "loc2events",
			"same-oa", "oa-changes", "at-least-one-writable",
		} {
			table[name] = func(e *evaluator, _ operand) value {
				panic(fatal{source.Errorf(e.at, "herd7's primitive %s is not supported", name)})
			}
		}
		primitiveTable.byName = table
	})
	return primitiveTable.byName
}

func linearisations(e *evaluator, arg operand) value {
	args := parts(arg, 2)
	events := e.set(args[0])
	return e.choice(e.square(events), e.relation(args[1]), events, false)
}

func orderings(partial bool) primitiveFunc {
	return func(e *evaluator, arg operand) value {
		args := parts(arg, 2)
		return e.choice(e.symmetric(e.relation(args[0])), e.relation(args[1]), nil, partial)
	}
}

func mapper(_ *evaluator, function operand) value {
	return &primitive{func(e *evaluator, set operand) value { return e.mapSet(function, set) }}
}

func unionOf(e *evaluator, sets operand) value {
	if f, ok := sets.value.(*family); ok {
		return e.unionOver(f, sets.at)
	}
	members, known := e.members(sets)
	if !known {
		return unknown
	}
	result := operand{nothing{}, sets.at}
	for _, member := range members {
		result.value = e.binary(syntax.Union, result, operand{member, sets.at})
	}
	return result.value
}

func ofTag(meaning func(*evaluator, string) *term) primitiveFunc {
	return func(e *evaluator, x operand) value {
		if isUnknown(x.value) {
			return unknown
		}
		return meaning(e, asTag(x).name)
	}
}

// differentValues is refused where it might compare two locations, which same-value cannot do.
func differentValues(e *evaluator, arg operand) value {
	r := e.relation(arg)
	if e.symbolic() && !r.withinLoc {
		panic(fatal{source.Errorf(arg.at, "different-values is supported only within one location").
			WithHint("intersect the relation with loc")})
	}
	return e.subtract(r, e.base(sameValue, plan.Relation))
}
