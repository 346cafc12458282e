package reference

import (
	"reflect"
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
)

// A value is a Set, a Relation, a procedure, or one of the next three types.
type value any

type (
	list     []value // a set of values; if empty, also the empty Set and Relation
	tuple    []value
	function func(value) value
)

func as[T value](v value) T {
	t, ok := v.(T)
	if !ok {
		panic(mistake("a %T where a %T belongs", v, t))
	}
	return t
}

// A scope is a list of bindings, the innermost first.
type scope struct {
	name  string
	value value
	outer *scope
}

func (s *scope) with(name string, v value) *scope { return &scope{name, v, s} }

func (s *scope) bind(pattern syntax.Pattern, v value) *scope {
	if len(pattern) == 1 {
		return s.with(pattern[0].Text, v)
	}
	for i, name := range pattern {
		s = s.with(name.Text, as[tuple](v)[i])
	}
	return s
}

// lookup returns nil for an unknown name.
func (in *interpreter) lookup(name string, s *scope) value {
	for ; s != nil; s = s.outer {
		if s.name == name {
			return s.value
		}
	}
	if f := in.primitive(name); f != nil {
		return f
	}
	return in.x.base(name)
}

func (in *interpreter) size() int { return len(in.x.Events) }
func (in *interpreter) all() Set  { return setOf(in.size(), func(int) bool { return true }) }

func (in *interpreter) isEmpty(v value) bool {
	switch v := v.(type) {
	case Set:
		return v == Set{}
	case Relation:
		return v.domain() == Set{}
	}
	return len(as[list](v)) == 0
}

func (in *interpreter) set(v value) Set {
	if _, ok := v.(list); ok && in.isEmpty(v) {
		return Set{}
	}
	return as[Set](v)
}

func (in *interpreter) relation(v value) Relation {
	if _, ok := v.(list); ok && in.isEmpty(v) {
		return make(Relation, in.size())
	}
	return as[Relation](v)
}

func (in *interpreter) equal(a, b value) bool {
	return reflect.DeepEqual(a, b) || in.isEmpty(a) && in.isEmpty(b)
}

func (in *interpreter) evalAll(exprs []syntax.Expr, s *scope) (values []value) {
	for _, x := range exprs {
		values = append(values, in.eval(x, s))
	}
	return values
}

func (in *interpreter) eval(x syntax.Expr, s *scope) value {
	switch x := x.(type) {
	case *syntax.Name:
		if v := in.lookup(x.Text, s); v != nil {
			return v
		}
		unsupported("the name " + x.Text)
	case *syntax.Zero:
		return list{}
	case *syntax.Universe:
		return in.all()
	case *syntax.Set:
		return list(in.evalAll(x.Elements, s))
	case *syntax.Tuple:
		return tuple(in.evalAll(x.Elements, s))
	case *syntax.Chain:
		operands := in.evalAll(x.Operands, s)
		if last := len(operands) - 1; x.Op == syntax.Add {
			return list(with(operands[:last], as[list](operands[last])...))
		}
		return in.fold(x.Op, operands[0], operands[1:])
	case *syntax.Unary:
		return in.unary(x.Op, in.eval(x.X, s))
	case *syntax.Apply:
		return as[function](in.eval(x.Func, s))(in.eval(x.Arg, s))
	case *syntax.Func:
		return function(func(arg value) value { return in.eval(x.Body, s.bind(x.Param, arg)) })
	case *syntax.LetIn:
		return in.eval(x.Body, in.let(x.Rec, x.Bindings, s))
	case *syntax.If:
		if x.Holds || x.Left != nil && in.holds(x.Op, in.eval(x.Left, s), in.eval(x.Right, s)) {
			return in.eval(x.Then, s)
		}
		return in.eval(x.Else, s)
	}
	unsupported(x.Where().Text())
	return nil
}

func (in *interpreter) holds(op syntax.Op, left, right value) bool {
	switch op {
	case syntax.Equal:
		return in.equal(left, right)
	case syntax.Subset:
		return in.isEmpty(in.binary(syntax.Difference, left, right))
	}
	return slices.ContainsFunc(as[list](right), func(v value) bool { return in.equal(left, v) })
}

func (in *interpreter) fold(op syntax.Op, result value, operands []value) value {
	for _, operand := range operands {
		result = in.binary(op, result, operand)
	}
	return result
}

func (in *interpreter) binary(op syntax.Op, a, b value) value {
	in.budget.spend(1 + in.size()/16)
	bitwise := or
	switch op {
	case syntax.Sequence:
		return in.relation(a).then(in.relation(b))
	case syntax.Product:
		return product(in.size(), in.set(a), in.set(b))
	case syntax.Intersection:
		bitwise = and
	case syntax.Difference:
		bitwise = andNot
	}
	for _, v := range []value{a, b} {
		switch v.(type) {
		case Set:
			return in.set(a).combine(in.set(b), bitwise)
		case Relation:
			return in.relation(a).combine(in.relation(b), bitwise)
		}
	}
	if op == syntax.Union {
		return list(with(as[list](a), as[list](b)...))
	}
	if !in.isEmpty(a) {
		unsupported("this operator on sets of values")
	}
	return a
}

func (in *interpreter) unary(op syntax.Op, v value) value {
	in.budget.spend(1 + in.size()*in.size()/256)
	n, all := in.size(), in.all()
	switch op {
	case syntax.Identity:
		return identity(n, in.set(v))
	case syntax.Inverse:
		return in.relation(v).inverse()
	case syntax.Plus:
		return in.relation(v).closure()
	case syntax.Star:
		return in.relation(v).closure().combine(identity(n, all), or)
	case syntax.Optional:
		return in.relation(v).combine(identity(n, all), or)
	}
	if set, ok := v.(Set); ok {
		return all.combine(set, andNot)
	}
	return product(n, all, all).combine(in.relation(v), andNot)
}

// let binds names. Recursive ones start empty, and are evaluated until none changes.
func (in *interpreter) let(rec bool, bindings []syntax.Binding, outer *scope) *scope {
	s := outer
	if !rec {
		for _, b := range bindings {
			s = s.bind(b.Pattern, in.eval(b.Value, outer))
		}
		return s
	}
	var cells []*scope
	for _, b := range bindings {
		s = s.with(b.Pattern[0].Text, list{})
		cells = append(cells, s)
	}
	for changed := true; changed; {
		changed = false
		for i, b := range bindings {
			old := cells[i].value
			cells[i].value = in.eval(b.Value, s)
			if _, isFunction := cells[i].value.(function); !isFunction && !in.equal(old, cells[i].value) {
				changed = true
			}
		}
	}
	return s
}
