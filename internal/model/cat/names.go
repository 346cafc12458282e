package cat

import "github.com/lakmus-project/lakmus/internal/model/cat/syntax"

// This file finds unknown names in what evaluation may never reach: functions
// that are not called, and arms that are not taken.

// declare binds a pattern's names to no value in particular.
func (s *scope) declare(pattern syntax.Pattern) *scope {
	return s.bind(pattern, operand{value: unknown})
}

func (e *evaluator) checkBlock(body []syntax.Stmt, s *scope) *scope {
	for _, stmt := range body {
		s = e.checkStatement(stmt, s)
	}
	return s
}

// checkStatement returns the scope that follows a statement.
func (e *evaluator) checkStatement(stmt syntax.Stmt, s *scope) *scope {
	e.step(stmt.Where())
	switch stmt := stmt.(type) {
	case *syntax.Let:
		s = e.checkBindings(stmt.Rec, stmt.Bindings, s)
		if stmt.When != nil {
			e.checkNames(s, stmt.When.Of)
		}
	case *syntax.Check:
		e.checkNames(s, stmt.Of)
	case *syntax.Refuse:
		e.checkNames(s, stmt.Events)
	case *syntax.Call:
		e.checkNames(s, stmt.Procedure, stmt.Arg)
	case *syntax.With:
		e.checkNames(s, stmt.Set)
		return s.with(stmt.Name, unknown)
	case *syntax.Forall:
		e.checkNames(s, stmt.Set)
		e.checkBlock(stmt.Body, s.with(stmt.Name, unknown))
	case *syntax.Procedure:
		after := s.with(stmt.Name, unknown)
		if stmt.Rec {
			s = after
		}
		e.checkBlock(stmt.Body, s.declare(stmt.Param))
		return after
	case *syntax.Switch:
		e.checkNames(s, stmt.Of)
		for _, arm := range stmt.Cases {
			s = e.checkBlock(arm.Body, s)
		}
	case *syntax.Include:
		return e.checkBlock(e.model.files.included[stmt].body, s)
	case *syntax.IfVariant:
		return e.checkBlock(taken(stmt), s)
	case *syntax.Enum:
		return e.enum(stmt, s)
	}
	return s
}

func (e *evaluator) checkBindings(rec bool, bindings []syntax.Binding, s *scope) *scope {
	after := s
	for _, b := range bindings {
		if !isEcho(b) {
			after = after.declare(b.Pattern)
		}
	}
	if rec {
		s = after
	}
	for _, b := range bindings {
		if !isEcho(b) {
			e.checkNames(s, b.Value)
		}
	}
	return after
}

// isEcho recognises "let x = x", which changes nothing. herd7 is lazy and so
// accepts it of an unknown name, and its C11 library does that.
func isEcho(b syntax.Binding) bool {
	name, ok := b.Value.(*syntax.Name)
	return ok && len(b.Pattern) == 1 && b.Pattern[0].Text == name.Text
}

func (e *evaluator) checkNames(s *scope, exprs ...syntax.Expr) {
	for _, x := range exprs {
		e.step(x.Where())
		switch x := x.(type) {
		case *syntax.Name:
			e.lookup(x.Text, x.Span, s)
		case *syntax.Set:
			e.checkNames(s, x.Elements...)
		case *syntax.Tuple:
			e.checkNames(s, x.Elements...)
		case *syntax.Chain:
			e.checkNames(s, x.Operands...)
		case *syntax.Unary:
			e.checkNames(s, x.X)
		case *syntax.Apply:
			e.checkNames(s, x.Func, x.Arg)
		case *syntax.Func:
			e.checkNames(s.declare(x.Param), x.Body)
		case *syntax.LetIn:
			e.checkNames(e.checkBindings(x.Rec, x.Bindings, s), x.Body)
		case *syntax.Try:
			e.checkNames(s, x.Else)
		case *syntax.Match:
			e.checkNames(s, x.Of)
			for _, arm := range x.Cases {
				e.checkNames(s, arm.Body)
			}
		case *syntax.MatchSet:
			e.checkNames(s, x.Of, x.IfEmpty)
			e.checkNames(s.declare(x.Names), x.Else)
		case *syntax.If:
			if x.Left == nil {
				e.checkNames(s, branch(x, x.Holds))
			} else {
				e.checkNames(s, x.Left, x.Right, x.Then, x.Else)
			}
		}
	}
}
