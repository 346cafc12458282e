package cat

import (
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An evaluator is one run of a model. It has a builder when it compiles, and an
// execution when it interprets. It panics with a *source.Error or a fatal.
type evaluator struct {
	model     *Model
	graph     Graph
	builder   *builder
	execution *execution

	defaults map[string]*term // for a tag, the events that have it without saying so

	steps, depth int
	polled       int         // the steps when the interpreter last asked whether to stop
	reach        int         // statements run since the prelude
	trying       int         // the try expressions that are open
	probing      int         // the let recs whose kinds are being sought
	classDepth   int         // the class variables that are open
	at           source.Span // the expression that new nodes come from
	caller       source.Span // the innermost call from outside the standard library
}

func (e *evaluator) symbolic() bool { return e.builder != nil }

func (e *evaluator) operand(x syntax.Expr, s *scope) operand {
	return operand{e.eval(x, s), x.Where()}
}

func (e *evaluator) eval(x syntax.Expr, s *scope) value {
	outer := e.at
	e.at = x.Where()
	e.enter(e.at)
	v := e.dispatch(x, s)
	e.at = outer
	e.depth--
	return v
}

func (e *evaluator) dispatch(x syntax.Expr, s *scope) value {
	switch x := x.(type) {
	case *syntax.Name:
		return e.lookup(x.Text, x.Span, s)
	case *syntax.Tag:
		return e.lookup("'"+x.Text, x.Span, s)
	case *syntax.Zero:
		return nothing{}
	case *syntax.Universe:
		return everything{}
	case *syntax.Set:
		return e.addAll(x.Elements, operand{nothing{}, x.Span}, s)
	case *syntax.Tuple:
		values := make(tuple, len(x.Elements))
		for i, element := range x.Elements {
			values[i] = e.eval(element, s)
		}
		return values
	case *syntax.Chain:
		return e.chain(x, s)
	case *syntax.Unary:
		return e.unary(x.Op, e.operand(x.X, s))
	case *syntax.Apply:
		return e.apply(e.operand(x.Func, s), e.operand(x.Arg, s))
	case *syntax.Func:
		return &closure{x, s}
	case *syntax.LetIn:
		return e.eval(x.Body, e.let(x.Rec, x.Bindings, s))
	case *syntax.Try:
		if v := e.try(x.Body, s); v != nil {
			return v
		}
		return e.eval(x.Else, s)
	case *syntax.Match:
		if of := e.operand(x.Of, s); !isUnknown(of.value) {
			return e.eval(pick(x.Cases, of), s)
		}
	case *syntax.MatchSet:
		return e.matchSet(x, s)
	case *syntax.If:
		return e.conditional(x, s)
	}
	return unknown
}

func (e *evaluator) chain(x *syntax.Chain, s *scope) value {
	if last := len(x.Operands) - 1; x.Op == syntax.Add {
		return e.addAll(x.Operands[:last], e.operand(x.Operands[last], s), s)
	}
	left := e.operand(x.Operands[0], s)
	for i, next := range x.Operands[1:] {
		right := e.operand(next, s)
		e.at = x.Span
		if i+2 < len(x.Operands) {
			e.at = x.To(right.at)
		}
		left = operand{e.binary(x.Op, left, right), e.at}
	}
	return left.value
}

func (e *evaluator) addAll(elements []syntax.Expr, set operand, s *scope) value {
	for i := len(elements) - 1; i >= 0; i-- {
		set.value = e.add(e.operand(elements[i], s), set)
	}
	return set.value
}

func (e *evaluator) apply(f, arg operand) value {
	outer := e.noteCall(arg.at)
	var result value = unknown
	switch callee := f.value.(type) {
	case *closure:
		e.steps += len(callee.Param)
		result = e.eval(callee.Body, callee.scope.bind(callee.Param, arg))
	case *primitive:
		result = callee.apply(e, arg)
	default:
		if !isUnknown(callee) {
			panic(mismatch(f, "a function").WithHint("is an operator missing after it?"))
		}
	}
	e.caller = outer
	return result
}

// noteCall remembers a call, to blame it for what fails in the standard library.
// It returns the call that was noted before.
func (e *evaluator) noteCall(at source.Span) source.Span {
	outer := e.caller
	if !e.model.isLibrary(at.File) {
		e.caller = at
	}
	return outer
}

// try returns nil for an expression that has a mistake.
func (e *evaluator) try(x syntax.Expr, s *scope) value {
	before := *e
	defer func() {
		before.steps, before.polled = e.steps, e.polled
		*e = before
		switch err := recover().(type) {
		case nil, *source.Error:
		default:
			panic(err)
		}
	}()
	e.trying++
	return e.eval(x, s)
}

// pick returns the arm that a tag selects.
func pick[T any](arms []syntax.Case[T], of operand) T {
	t := asTag(of)
	for _, arm := range arms {
		if arm.Tag == t.name || arm.Tag == "" {
			return arm.Body
		}
	}
	panic(source.Errorf(of.at, "no case matches '%s", t.name))
}

func asTag(x operand) tag {
	t, ok := x.value.(tag)
	if !ok {
		panic(mismatch(x, "a tag"))
	}
	return t
}

func (e *evaluator) matchSet(x *syntax.MatchSet, s *scope) value {
	first, rest := e.split(e.operand(x.Of, s))
	switch {
	case first == nil:
		return e.eval(x.IfEmpty, s)
	case isUnknown(rest):
		return unknown
	}
	values := tuple{nothing{}, first, rest}
	return e.eval(x.Else, s.bind(x.Names, operand{value: values[3-len(x.Names):]}))
}

func (e *evaluator) conditional(x *syntax.If, s *scope) value {
	if x.Left == nil {
		return e.eval(branch(x, x.Holds), s)
	}
	left, right := e.operand(x.Left, s), e.operand(x.Right, s)
	if !e.isConcrete(left.value) || !e.isConcrete(right.value) {
		return unknown
	}
	if x.Op == syntax.Equal {
		return e.eval(branch(x, e.key(left.value) == e.key(right.value)), s)
	}
	if x.Op == syntax.Member {
		left.value = e.add(left, operand{nothing{}, left.at})
	}
	return e.eval(branch(x, e.isSubset(left, right)), s)
}

func branch(x *syntax.If, holds bool) syntax.Expr {
	if holds {
		return x.Then
	}
	return x.Else
}

// let returns the scope that follows some bindings.
func (e *evaluator) let(rec bool, bindings []syntax.Binding, s *scope) *scope {
	if rec {
		return e.letRec(bindings, s)
	}
	after := s
	for _, b := range bindings {
		if isEcho(b) {
			continue
		}
		e.steps += len(b.Pattern)
		x := e.operand(b.Value, s)
		after = after.bind(b.Pattern, x)
		for _, name := range b.Pattern {
			e.christen(after.find(name.Text), name.Text, name.To(x.at))
		}
	}
	return after
}

// christen gives a node its first name.
func (e *evaluator) christen(v value, name string, at source.Span) {
	t, ok := v.(*term)
	if !ok || t == unknown || !e.symbolic() || e.probing > 0 || name == "_" {
		return
	}
	if t.Name == "" && t.Op != plan.Empty && t.Op != plan.Universe {
		t.Name, t.Span = name, at
	}
}
