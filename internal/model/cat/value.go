package cat

import (
	"fmt"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A value is one of the types in this file, a *choice or a *family.
type value any

// A term is a set of events or a relation: a node of the plan when compiling,
// and bits when interpreting.
type term struct {
	plan.Node
	facts
	x, y *term
	bits []uint64
}

// unknown stands, when compiling, for a value of any type that only the
// interpreter can compute. Whatever is made from it is unknown too.
var unknown = new(term)

type (
	// nothing is 0 and {}, and everything is _. Both take their kind from their use.
	nothing    struct{}
	everything struct{}

	// An event is a single one. Only the interpreter has them.
	event int

	// A tuple of two events is also a member of a relation.
	tuple []value

	tag struct {
		name string
		enum *syntax.Enum
	}

	// A many is a set of values other than events, as a list that is never empty.
	many struct {
		first    value
		rest     *many
		distinct bool // no value is known to be in it twice
	}

	closure struct {
		*syntax.Func
		scope *scope
	}

	primitive struct {
		apply func(e *evaluator, arg operand) value
	}

	procedure struct {
		*syntax.Procedure
		scope *scope
	}
)

// An operand is a value with the place to blame if it is of the wrong type.
type operand struct {
	value
	at source.Span
}

func isUnknown(v value) bool { return v == value(unknown) }

func describe(v value) string {
	switch v := v.(type) {
	case *term:
		return describeKind(v.Kind)
	case nothing:
		return "the empty set"
	case everything:
		return describeKind(plan.Set)
	case event:
		return "an event"
	case tuple:
		return fmt.Sprintf("a tuple of %d", len(v))
	case tag:
		return "a tag"
	case *many:
		if _, ok := v.first.(tag); ok {
			return "a set of tags"
		}
		return "a set of values"
	case *choice:
		return "a set of orders"
	case *family:
		return "a set of classes"
	case *procedure:
		return "a procedure"
	}
	return "a function"
}

func describeKind(kind plan.Kind) string {
	if kind == plan.Set {
		return "a set of events"
	}
	return "a relation"
}

// mismatch reports that an operand is not what its place needs.
func mismatch(x operand, want string) *source.Error {
	return source.Errorf(x.at, "expected %s, found %s", want, describe(x.value))
}

// term returns an operand as a set or relation, which may be unknown.
func (e *evaluator) term(x operand, kind plan.Kind) *term {
	switch v := x.value.(type) {
	case nothing:
		return e.empty(kind)
	case everything:
		return e.full(kind)
	case *term:
		if v == unknown || v.Kind == kind {
			return v
		}
		err := mismatch(x, describeKind(kind))
		if kind == plan.Relation {
			panic(err.WithHint("[S] is the identity relation on a set S"))
		}
		panic(err.WithHint("domain(r) and range(r) are the sets at the ends of a relation r"))
	}
	panic(mismatch(x, describeKind(kind)))
}

func (e *evaluator) set(x operand) *term      { return e.term(x, plan.Set) }
func (e *evaluator) relation(x operand) *term { return e.term(x, plan.Relation) }

// either returns an operand as a set or a relation, whichever it is.
func (e *evaluator) either(x operand) *term {
	switch v := x.value.(type) {
	case *term:
		return v
	case nothing, everything:
		return e.set(x)
	}
	panic(mismatch(x, "a set of events or a relation"))
}

// parts takes a tuple of a known length apart.
func parts(x operand, n int) []operand {
	values, ok := x.value.(tuple)
	if !isUnknown(x.value) && (!ok || len(values) != n) {
		panic(mismatch(x, fmt.Sprintf("a tuple of %d", n)))
	}
	out := make([]operand, n)
	for i := range out {
		out[i] = operand{unknown, x.at}
		if ok {
			out[i].value = values[i]
		}
	}
	return out
}
