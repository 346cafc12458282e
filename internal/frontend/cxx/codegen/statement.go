package codegen

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/source"
)

// statements lowers control flow.
type statements struct{ *lowering }

// An exit is where a break or a continue goes.
type exit struct {
	emit.Join
	objects int // how many of the frame's are still alive there
}

// A label is where a goto goes.
type label struct {
	forward emit.Join
	block   *kernel.Block // nil until it is reached
}

// body lowers that of the frame's function.
func (s statements) body(b *syntax.Block) {
	if names := s.frame.function.Decl.Labels; names != nil {
		s.frame.labels = map[string]*label{}
		for _, name := range names {
			if s.frame.labels[name] != nil {
				panic(source.Errorf(b.Span, "the function has two labels %s", name))
			}
			s.frame.labels[name] = &label{}
		}
		s.loops++
		defer func() { s.loops-- }()
	}
	s.lower(b)
}

// isSkipped tells whether a statement here need not be lowered. One that no thread reaches may hold anything.
func (s statements) isSkipped() bool {
	if s.frame.deducing {
		return !sema.HasAuto(s.frame.result)
	}
	return !s.Live() && s.frame.labels == nil
}

func (s statements) enter(stmt syntax.Stmt) {
	if s.At(stmt.Pos()); s.Library == "" {
		s.Statement = stmt.Pos()
	}
}

func (s statements) lower(stmt syntax.Stmt) {
	if stmt == nil || s.isSkipped() {
		return
	}
	s.program.Poll()
	s.program.descend(stmt)
	defer s.program.ascend()
	outer := s.Statement
	s.enter(stmt)
	s.tolerate(func() { s.dispatch(stmt) })
	s.Statement = outer
}

// tolerate lowers a statement. If the options say so, one that is not supported is refused only when a thread gets there.
func (s statements) tolerate(lower func()) {
	if !s.opts.RefuseLate || !s.Live() || s.frame.labels != nil {
		lower()
		return
	}
	mark, at, scope := s.Mark(), s.Position, s.scope
	objects, temporaries, loops, breaks, continues := len(s.frame.objects), len(s.temporaries), s.loops, s.frame.breaks, s.frame.continues
	failure := sema.Try(lower)
	if failure == nil {
		return
	}
	if !failure.Unsupported {
		panic(failure)
	}
	s.Position, s.scope, s.loops, s.frame.breaks, s.frame.continues = at, scope, loops, breaks, continues
	s.frame.objects, s.temporaries = s.frame.objects[:objects], s.temporaries[:temporaries]
	s.Refuse(mark, failure)
}

func (s statements) dispatch(stmt syntax.Stmt) {
	switch stmt := stmt.(type) {
	case *syntax.Block:
		s.cleanups.scoped(func() {
			for _, inner := range stmt.Body {
				s.lower(inner)
			}
			s.At(closingBrace(stmt))
		})
	case *syntax.Declaration:
		s.declare(stmt, s.frame.labels != nil)
	case *syntax.Effect:
		if s.declaresInParentheses(stmt.X) {
			panic(sema.Fail(stmt, "declaring a variable in parentheses is not supported"))
		}
		s.effect(stmt.X)
	case *syntax.If:
		s.cleanups.scoped(func() { s.branch(stmt) })
	case *syntax.Loop:
		s.cleanups.scoped(func() { s.loop(stmt) })
	case *syntax.RangeLoop:
		s.cleanups.scoped(func() { s.rangeLoop(stmt) })
	case *syntax.Switch:
		s.cleanups.scoped(func() { s.selection(stmt) })
	case *syntax.Leave:
		s.leave(stmt)
	case *syntax.Goto:
		s.jump(stmt)
	case *syntax.Labeled:
		target := s.frame.labels[stmt.Label]
		target.forward.Arrive(s.Code)
		target.block = emit.Label(s.Code)
		s.lower(stmt.Stmt)
	case *syntax.Asm:
		s.cleanups.full(func() { assembly(s).lower(stmt) })
	default:
		panic(source.Errorf(stmt.Pos(), "this label is in no switch"))
	}
}

// declaresInParentheses tells whether a statement is T(x), which declares x and makes no temporary.
func (s statements) declaresInParentheses(e syntax.Expr) bool {
	call, ok := e.(*syntax.Call)
	if !ok || len(call.Args) != 1 {
		return false
	}
	callee, named := call.Func.(*syntax.Name)
	_, plain := unparenthesised(call.Args[0]).(*syntax.Name)
	return named && plain && callee.Text != "void" && sema.NamesType(sema.Lookup(s.scope, callee))
}

func closingBrace(b *syntax.Block) source.Span {
	return source.Span{File: b.Span.File, Start: max(b.Span.End-1, b.Span.Start), End: b.Span.End}
}

func (s statements) declare(d *syntax.Declaration, jumped bool) {
	for _, decl := range d.Decls {
		s.variables.declare(decl, jumped)
	}
}

func (s statements) effect(e syntax.Expr) {
	if e != nil {
		s.cleanups.full(func() { s.expressions.discard(e) })
	}
}

// nested lowers the body of an if or a loop, which is a block even without braces.
func (s statements) nested(stmt syntax.Stmt) { s.cleanups.scoped(func() { s.lower(stmt) }) }

// fork goes on where a condition holds, and returns the block where it does not.
func (s statements) fork(e syntax.Expr) *kernel.Block {
	if e == nil || !s.Live() {
		return nil
	}
	var cond kernel.Operand
	s.cleanups.full(func() { cond = s.expressions.condition(e) })
	s.At(e.Pos())
	return emit.Fork(s.Code, cond)
}

func (s statements) branch(stmt *syntax.If) {
	if s.lower(stmt.Init); s.isSkipped() {
		return
	}
	if stmt.Constexpr {
		if s.program.Evaluate(stmt.Cond, ctype.Bool, s.scope).Bits != 0 {
			s.nested(stmt.Then)
		} else {
			s.nested(stmt.Else)
		}
		return
	}
	var after emit.Join
	otherwise := s.fork(stmt.Cond)
	s.nested(stmt.Then)
	after.Leave(s.Code, emit.Nothing)
	emit.Resume(s.Code, otherwise)
	s.nested(stmt.Else)
	after.Arrive(s.Code)
}

func (s statements) loop(stmt *syntax.Loop) {
	if s.lower(stmt.Init); s.isSkipped() {
		return
	}
	frame := s.frame
	breaks, continues := frame.breaks, frame.continues
	frame.breaks = &exit{objects: len(frame.objects)}
	test := func() {
		otherwise := s.fork(stmt.Cond)
		then := s.Builder.Block
		emit.Resume(s.Code, otherwise)
		s.exit(frame.breaks)
		emit.Resume(s.Code, then)
	}
	s.loops++
	s.At(stmt.Span)
	top := emit.Label(s.Code)
	s.cleanups.scoped(func() {
		if s.lower(stmt.Declared); !stmt.TestLast {
			test()
		}
		frame.continues = &exit{objects: len(frame.objects)}
		s.nested(stmt.Body)
		if frame.continues.Arrive(s.Code); s.Live() {
			s.effect(stmt.Post)
		}
		if stmt.TestLast {
			test()
		}
	})
	s.At(stmt.Span)
	emit.Jump(s.Code, top)
	s.loops--
	frame.breaks.Arrive(s.Code)
	frame.breaks, frame.continues = breaks, continues
}

// rangeLoop lowers the loop that C++ defines a range-based for to be.
func (s statements) rangeLoop(stmt *syntax.RangeLoop) {
	at := spanOf(stmt.Range)
	name := func(text string) *syntax.Name { return &syntax.Name{At: at, Text: text} }
	declare := func(variable string, t syntax.Type, init syntax.Expr) {
		s.variables.declare(&syntax.Var{At: at, Name: variable, Type: t, Init: init}, false)
	}
	const whole, position, last = "(range)", "(position)", "(end)"
	declare(whole, &syntax.Pointer{At: at, Elem: name("auto"), Reference: true, Rvalue: true}, stmt.Range)
	if t := s.expressions.typeOf(stmt.Range); t.Kind == ctype.KindArray {
		declare(position, name("auto"), name(whole))
		declare(last, name("auto"), &syntax.Binary{At: at, Op: "+", X: name(whole), Y: given(stmt, emit.Integer(ctype.Long, t.Len))})
	} else {
		declare(position, name("auto"), &syntax.Call{At: at, Func: &syntax.Member{At: at, X: name(whole), Name: name("begin")}})
		declare(last, name("auto"), &syntax.Call{At: at, Func: &syntax.Member{At: at, X: name(whole), Name: name("end")}})
	}
	element := *stmt.Var
	element.Init = &syntax.Unary{At: at, Op: "*", X: name(position)}
	s.loop(&syntax.Loop{
		At:   stmt.At,
		Cond: &syntax.Binary{At: at, Op: "!=", X: name(position), Y: name(last)},
		Post: &syntax.Unary{At: at, Op: "++", X: name(position)},
		Body: &syntax.Block{At: stmt.At, Body: []syntax.Stmt{&syntax.Declaration{At: stmt.Var.At, Decls: []syntax.Decl{&element}}, stmt.Body}},
	})
}

// selection lowers a switch as a chain of comparisons.
func (s statements) selection(stmt *syntax.Switch) {
	var v emit.Value
	s.cleanups.full(func() { v = s.conversions.operand(stmt.X) })
	if !v.Type.IsInteger() {
		panic(sema.Fail(stmt.X, "expected an integer, found %s", v.Type))
	}
	frame, t := s.frame, ctype.Promoted(v.Type)
	breaks := frame.breaks
	frame.breaks = &exit{objects: len(frame.objects)}
	cases, fallback := map[*syntax.Case]*emit.Join{}, &frame.breaks.Join
	for _, inner := range stmt.Body.Body {
		c, ok := inner.(*syntax.Case)
		if !ok {
			continue
		}
		if cases[c] = new(emit.Join); c.Value == nil {
			fallback = cases[c]
			continue
		}
		value := emit.Scalar(t, kernel.Const(s.program.Evaluate(c.Value, t, s.scope).Bits))
		s.At(c.Span)
		otherwise := emit.Fork(s.Code, s.Apply("==", t, v, value).X)
		cases[c].Leave(s.Code, emit.Nothing)
		emit.Resume(s.Code, otherwise)
	}
	if len(cases) != stmt.Cases {
		panic(sema.Fail(stmt, "a case within another statement of its switch is not supported"))
	}
	fallback.Leave(s.Code, emit.Nothing)
	s.cleanups.scoped(func() {
		for _, inner := range stmt.Body.Body {
			if c, ok := inner.(*syntax.Case); ok {
				cases[c].Arrive(s.Code)
				delete(cases, c)
			} else if d, ok := inner.(*syntax.Declaration); ok && len(cases) > 0 { // a later case may use it
				s.enter(d)
				s.declare(d, true)
			} else {
				s.lower(inner)
			}
		}
	})
	frame.breaks.Arrive(s.Code)
	frame.breaks = breaks
}

func (s statements) exit(to *exit) {
	s.cleanups.unwind(to.objects)
	to.Leave(s.Code, emit.Nothing)
}

func (s statements) leave(stmt *syntax.Leave) {
	to := map[string]*exit{"break": s.frame.breaks, "continue": s.frame.continues}[stmt.Keyword]
	switch {
	case stmt.Keyword == "return" && s.frame.deducing:
		s.deduce(stmt)
	case stmt.Keyword == "return":
		v := emit.Nothing
		s.cleanups.full(func() { v = s.result(stmt) })
		s.At(stmt.Span)
		s.cleanups.unwind(0)
		s.frame.returns.Leave(s.Code, v)
	case to == nil:
		panic(source.Errorf(stmt.Span, "this %s is in no loop", stmt.Keyword))
	default:
		s.exit(to)
	}
}

func (s statements) result(stmt *syntax.Leave) emit.Value {
	switch t, e := s.frame.result, stmt.X; {
	case e == nil && t.Kind != ctype.KindVoid:
		s.Fail("missing-return")
	case e == nil:
	case t.Kind == ctype.KindVoid:
		s.expressions.discard(e)
	case t.Kind == ctype.KindReference:
		return s.conversions.reference(e, t).As(categoryOf(t))
	case !isClass(t):
		return s.conversions.scalar(e, t, false)
	default:
		s.initialisers.object(s.frame.slot, s.moved(e), false)
	}
	return emit.Nothing
}

// moved returns what a return statement copies: a variable of the function is an rvalue there.
func (s statements) moved(e syntax.Expr) syntax.Expr {
	name, ok := unparenthesised(e).(*syntax.Name)
	if !ok {
		return e
	}
	v, ok := s.names.entity(name).(*local)
	if !ok || v.frame != s.frame || !isClass(v.declared) {
		return e
	}
	t := v.declared
	if v.decl != nil && ctype.SameBare(t, s.frame.result) && (sema.HasDestructor(t) || !sema.CopiesBytes(t, sema.Constructor)) {
		panic(sema.Fail(e, "returning a variable of type %s is not supported, since a compiler may or may not copy it", t))
	}
	return given(e, v.value.As(emit.Xvalue))
}

// deduce takes the type of the function's result from its first return.
func (s statements) deduce(stmt *syntax.Leave) {
	t := ctype.Void
	switch {
	case stmt.X == nil:
	case sema.IsDecltypeAuto(s.frame.function.Decl.Result):
		t = s.names.decltype(stmt.X)
	default:
		t = sema.DeduceAuto(s.frame.result, s.expressions.argument(stmt.X))
	}
	if t == nil {
		panic(sema.Fail(stmt, "cannot tell what type this returns"))
	}
	s.frame.result = t
}

func (s statements) jump(stmt *syntax.Goto) {
	switch target := s.frame.labels[stmt.Label]; {
	case target == nil:
		panic(source.Errorf(stmt.Span, "the function has no label %s", stmt.Label))
	case target.block != nil:
		emit.Jump(s.Code, target.block)
	default:
		target.forward.Leave(s.Code, emit.Nothing)
	}
}
