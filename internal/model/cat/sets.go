package cat

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
)

// This file treats sets by their members: events, pairs, tags, or other sets.

func asPair(v value) (a, b event, ok bool) {
	if t, _ := v.(tuple); len(t) == 2 {
		a, first := t[0].(event)
		b, second := t[1].(event)
		return a, b, first && second
	}
	return 0, 0, false
}

// add is element ++ set.
func (e *evaluator) add(element, set operand) value {
	if isUnknown(element.value) || isUnknown(set.value) {
		return unknown
	}
	if single := e.singleton(element.value); single != nil {
		return e.union(single, e.term(set, single.Kind))
	}
	switch v := set.value.(type) {
	case nothing:
		return &many{first: element.value, distinct: true}
	case *many:
		return &many{first: element.value, rest: v}
	case *term:
		if !e.symbolic() && relation.IsEmpty(v.bits) {
			return &many{first: element.value, distinct: true}
		}
		if _, pair := element.value.(tuple); pair && e.symbolic() {
			return unknown
		}
		panic(mismatch(element, "a member of "+describe(v)))
	}
	members, known := e.members(set)
	if !known {
		return unknown
	}
	return &many{first: element.value, rest: listOf(members, false)}
}

// singleton returns the set of an event or the relation of a pair, and else nil.
func (e *evaluator) singleton(v value) *term {
	if one, ok := v.(event); ok {
		t := e.execution.blank(plan.Set)
		relation.Set(t.bits).Add(int(one))
		return t
	}
	if a, b, ok := asPair(v); ok {
		t := e.execution.blank(plan.Relation)
		e.execution.space.Add(t.bits, int(a), int(b))
		return t
	}
	return nil
}

func listOf(values []value, distinct bool) (list *many) {
	for _, v := range slices.Backward(values) {
		list = &many{v, list, distinct}
	}
	return list
}

func (m *many) orNothing() value {
	if m == nil {
		return nothing{}
	}
	return m
}

func (m *many) values() (values []value) {
	for ; m != nil; m = m.rest {
		values = append(values, m.first)
	}
	return values
}

// members lists a set, if it is known. When compiling, two that it lists may
// still be equal in some execution.
func (e *evaluator) members(set operand) (members []value, known bool) {
	switch v := set.value.(type) {
	case nothing:
		return nil, true
	case tag:
		return []value{v}, true
	case *many:
		if v.distinct {
			return v.values(), true
		}
		return e.distinct(v.values()), true
	case *term, everything, *choice, *family:
		if e.symbolic() {
			return nil, false
		}
	default:
		panic(mismatch(set, "a set"))
	}
	c, ok := set.value.(*choice)
	if !ok {
		return e.execution.members(e.either(set)), true
	}
	for order := range e.orders(c, false) {
		members = append(members, order)
	}
	return members, true
}

func (e *evaluator) distinct(values []value) []value {
	seen := make(map[string]bool, len(values))
	return slices.DeleteFunc(values, func(v value) bool {
		key := e.key(v)
		again := seen[key]
		seen[key] = true
		return again
	})
}

// split takes a member from a set. It returns nil for an empty set, and unknown twice if it cannot tell.
func (e *evaluator) split(set operand) (first, rest value) {
	list, _ := set.value.(*many)
	if list != nil && list.rest != nil && !e.isConcrete(list) {
		return unknown, unknown // how many members there are depends on the execution
	}
	if list == nil || !list.distinct {
		members, known := e.members(set)
		if !known {
			return unknown, unknown
		}
		if len(members) == 0 {
			return nil, nil
		}
		if single := e.singleton(members[0]); single != nil {
			return members[0], e.subtract(e.either(set), single)
		}
		list = listOf(members, true)
	}
	return list.first, list.rest.orNothing()
}

// isConcrete tells whether a value can be compared: when compiling, only if no execution can change it.
func (e *evaluator) isConcrete(v value) bool {
	if !e.symbolic() {
		return true
	}
	e.enter(e.at)
	defer func() { e.depth-- }()
	var inner []value
	switch v := v.(type) {
	case *term, everything, *choice, *family:
		return false
	case tuple:
		inner = v
	case *many:
		inner = v.values()
	}
	return !slices.ContainsFunc(inner, func(v value) bool { return !e.isConcrete(v) })
}

// key returns a string that two values share only if they are equal, and that
// equal concrete values do share.
func (e *evaluator) key(v value) string {
	e.enter(e.at)
	defer func() { e.depth-- }()
	switch v := v.(type) {
	case nothing:
		return "{}"
	case everything:
		return e.key(e.full(plan.Set))
	case event:
		return fmt.Sprint(int(v))
	case tag:
		return "'" + v.name
	case tuple:
		return "(" + strings.Join(e.keys(v), ",") + ")"
	case *term:
		if !e.symbolic() {
			return bitsKey(v)
		}
	case *many, *choice:
		if members, known := e.members(operand{v, e.at}); known {
			return "{" + strings.Join(slices.Sorted(slices.Values(e.keys(members))), ",") + "}"
		}
	}
	return fmt.Sprintf("%p", v)
}

func bitsKey(t *term) string {
	if relation.IsEmpty(t.bits) {
		return "{}"
	}
	key := []byte{'#', byte(t.Kind)}
	for _, word := range t.bits {
		key = binary.LittleEndian.AppendUint64(key, word)
	}
	return string(key)
}

func (e *evaluator) keys(values []value) []string {
	keys := make([]string, len(values))
	for i, v := range values {
		keys[i] = e.key(v)
	}
	return keys
}

func (e *evaluator) isSubset(x, y operand) bool {
	return e.key(e.binary(syntax.Difference, x, y)) == e.key(nothing{})
}

// combineSets is |, & or \ where neither operand is a term.
func (e *evaluator) combineSets(op syntax.Op, x, y operand) value {
	if _, all := x.value.(everything); all {
		if op == syntax.Difference {
			return e.complement(y)
		}
		x, y = y, x
	}
	if _, all := y.value.(everything); all {
		return map[syntax.Op]value{syntax.Union: y.value, syntax.Intersection: x.value, syntax.Difference: nothing{}}[op]
	}
	left, leftKnown := e.members(x)
	right, rightKnown := e.members(y)
	switch {
	case !leftKnown || !rightKnown:
		return unknown
	case op == syntax.Union:
		return listOf(e.distinct(append(left, right...)), true).orNothing()
	case !e.isConcrete(x.value) || !e.isConcrete(y.value):
		return unknown
	}
	inRight := map[string]bool{}
	for _, key := range e.keys(right) {
		inRight[key] = true
	}
	kept := slices.DeleteFunc(left, func(v value) bool { return inRight[e.key(v)] == (op == syntax.Difference) })
	return listOf(kept, true).orNothing()
}
