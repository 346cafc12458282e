package sema

import (
	"cmp"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
)

// An enumeration works out its type and its values when one of them is first needed.
type enumeration struct {
	decl   *syntax.Enum
	scope  *Scope // of its enumerators
	typ    *ctype.Type
	values []Constant
	busy   bool
}

func (e *enumeration) force() []Entity {
	e.define()
	return []Entity{e.typ}
}

type enumerator struct {
	of    *enumeration
	index int
}

func (e enumerator) force() []Entity {
	if e.of.define(); e.index >= len(e.of.values) {
		return nil // it is not declared yet
	}
	return []Entity{e.of.values[e.index]}
}

func declareEnum(s *Scope, d *syntax.Enum) {
	e := perInstance(s, d, func() *enumeration {
		e := &enumeration{decl: d, scope: s.view().Inner()}
		for i, v := range d.Values {
			e.scope.Define(v.Name, enumerator{e, i})
		}
		return e
	})
	for i, v := range d.Values {
		if !d.Scoped {
			s.Define(v.Name, enumerator{e, i})
		}
	}
	s.Define(d.Name, e)
	s.Define(keyOf(d), e)
}

func (e *enumeration) define() {
	if e.typ != nil || e.busy {
		return
	}
	e.busy, e.values = true, nil
	defer func() { e.busy = false }()
	var fixed *ctype.Type
	if e.decl.Base != nil {
		fixed = Resolve(e.scope, e.decl.Base)
	} else if e.decl.Scoped {
		fixed = ctype.Int
	}
	if fixed != nil && !fixed.IsInteger() {
		panic(Fail(e.decl.Base, "an enumeration cannot be based on %s", fixed))
	}
	next := Constant{cmp.Or(fixed, ctype.Int), 0}
	for _, v := range e.decl.Values {
		if v.Init != nil {
			next = e.scope.table.env.Evaluate(v.Init, fixed, e.scope)
		}
		if !next.Type.IsInteger() {
			panic(Fail(v, "%s is not an integer", v.Name))
		}
		e.values = append(e.values, next)
		n := uint64(next.Int()) + 1
		if fixed == nil && !ctype.Holds(next.Type, n, next.Type.Signed) {
			next.Type = ctype.Long
		}
		next.Bits = n & next.Type.Machine.Mask()
	}
	identity := &ctype.Enum{Name: e.scope.prefix + cmp.Or(e.decl.Name, unnamed), Scoped: e.decl.Scoped, Underlying: fixed, Owner: e}
	if fixed != nil {
		identity.Promoted = ctype.Promoted(fixed)
	} else {
		identity.Underlying = e.firstThatHolds(ctype.Uint, ctype.Int, ctype.Ulong, ctype.Long)
		identity.Promoted = e.firstThatHolds(ctype.Int, ctype.Uint, ctype.Long, ctype.Ulong)
	}
	e.typ = ctype.EnumOf(identity)
	each := e.typ
	if !e.scope.table.cpp { // in C an enumeration is a plain integer, and its enumerators are ints
		e.typ, each = identity.Underlying, identity.Promoted
	}
	for i, v := range e.values {
		e.values[i] = Constant{each, uint64(v.Int()) & each.Machine.Mask()}
	}
}

func (e *enumeration) firstThatHolds(choices ...*ctype.Type) *ctype.Type {
	for _, t := range choices {
		holds := true
		for _, v := range e.values {
			holds = holds && ctype.Holds(t, uint64(v.Int()), v.Type.Signed)
		}
		if holds {
			return t
		}
	}
	panic(Fail(e.decl, "no integer type holds every value of this enumeration"))
}
