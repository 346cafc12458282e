package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A frame is one call of a function, or the whole of a thread.
type frame struct {
	function *syntax.Func
	self     value  // the object of a member function
	instance string // the arguments of the templates that the function is an instance of
	site     string // the calls that led here

	result              *types.Type
	returned            []arm
	structure           value // where a struct is returned
	returns             exit
	breaks, continues   *exit
	awaitingDestruction []value
}

// An exit is a place that statements can leave for.
type exit struct {
	jumps []*program.Jump
	alive int // how many objects that await destruction outlive it
}

func (l *lowerer) newExit() *exit { return &exit{alive: len(l.frame.awaitingDestruction)} }

func (l *lowerer) leave(at syntax.Node, to *exit) {
	l.destroy(at, to.alive)
	if j := l.jump(at, nil); j != nil {
		to.jumps = append(to.jumps, j)
		l.pending++
	}
}

func (l *lowerer) arrive(at *exit) {
	l.land(at.jumps...)
	l.pending -= len(at.jumps)
}

// within lowers statements in a scope of their own. A litmus test's thread has
// only one scope, since its condition may name any of its variables.
func (l *lowerer) within(at syntax.Node, lower func()) {
	outer, alive := l.scope, len(l.frame.awaitingDestruction)
	if !l.litmus() {
		l.scope = &scope{outer: outer}
	}
	lower()
	l.destroy(at, alive)
	l.scope, l.frame.awaitingDestruction = outer, l.frame.awaitingDestruction[:alive]
}

// stmt lowers a statement. One that no path reaches is not looked at in a
// kernel, where another thread may be the one to run it.
func (l *lowerer) stmt(s syntax.Stmt) {
	if s == nil || l.dead && !l.litmus() {
		return
	}
	l.step(s)
	outer := l.statement
	l.statement = s.Pos()
	switch s := s.(type) {
	case *syntax.Block:
		l.within(s, func() {
			for _, inner := range s.Body {
				l.stmt(inner)
			}
		})
	case *syntax.Effect:
		l.discard(s.X)
	case *syntax.Declaration:
		for _, d := range s.Decls {
			l.declareLocal(d)
		}
	case *syntax.If:
		l.within(s, func() { l.ifStatement(s) })
	case *syntax.Loop:
		l.within(s, func() { l.loop(s) })
	case *syntax.Switch:
		l.within(s, func() { l.switchStatement(s) })
	case *syntax.Labeled:
		l.label = s.Label
		l.stmt(s.Stmt)
		l.label = ""
	case *syntax.Leave:
		l.leaveStatement(s)
	case *syntax.Asm:
		l.asm(s)
	default:
		panic(fail(s, "a case label must stand directly in the body of a switch"))
	}
	l.statement = outer
}

// branch lowers the body of an if or a loop, which is a scope even without braces.
func (l *lowerer) branch(s syntax.Stmt) {
	if s != nil {
		l.within(s, func() { l.stmt(s) })
	}
}

func (l *lowerer) ifStatement(s *syntax.If) {
	l.stmt(s.Init)
	toElse, pending := l.jump(s.Cond, not(l.condition(s.Cond))), l.pending
	l.branch(s.Then)
	toEnd := l.jump(s, nil)
	l.land(toElse)
	l.branch(s.Else)
	l.land(toEnd)
	if l.pending == pending {
		l.rejoin(toElse)
	}
}

func (l *lowerer) loop(s *syntax.Loop) {
	l.stmt(s.Init)
	f, top := l.frame, len(l.code)
	outerBreaks, outerContinues := f.breaks, f.continues
	f.breaks, f.continues = l.newExit(), l.newExit()
	var done *program.Jump
	if s.Cond != nil && !s.TestLast {
		done = l.jump(s.Cond, not(l.condition(s.Cond)))
	}
	l.branch(s.Body)
	l.arrive(f.continues)
	again := one
	switch {
	case l.dead && !l.litmus():
	case s.TestLast:
		again = l.condition(s.Cond)
	case s.Post != nil:
		l.discard(s.Post)
	}
	if back := l.jump(s, again); back != nil {
		back.Target = top
	}
	l.land(done)
	l.arrive(f.breaks)
	f.breaks, f.continues = outerBreaks, outerContinues
}

func (l *lowerer) switchStatement(s *syntax.Switch) {
	v := l.rvalue(s.X)
	if !v.typ.IsInteger() {
		panic(fail(s.X, "a switch needs an integer, not %s", v.typ))
	}
	v = l.pin(s.X, l.convert(s.X, v, v.typ.Promoted()))
	entries, otherwise := make([]*program.Jump, len(s.Body.Body)+1), len(s.Body.Body)
	for i, inner := range s.Body.Body {
		if label, ok := inner.(*syntax.Case); ok && label.Value == nil {
			otherwise = i
		} else if ok {
			n := v.typ.Machine().Wrap(l.integer(label.Value, "a case"))
			entries[i] = l.jump(label, program.Equal(v.x, program.Const(n)))
		}
	}
	entries[otherwise] = l.jump(s, nil)
	outer := l.frame.breaks
	l.frame.breaks = l.newExit()
	for i, inner := range s.Body.Body {
		l.land(entries[i])
		if _, label := inner.(*syntax.Case); !label {
			l.stmt(inner)
		}
	}
	l.land(entries[len(s.Body.Body)])
	l.arrive(l.frame.breaks)
	l.frame.breaks = outer
}

func (l *lowerer) leaveStatement(s *syntax.Leave) {
	f := l.frame
	to := &f.returns
	switch {
	case s.Keyword == "break":
		to = f.breaks
	case s.Keyword == "continue":
		to = f.continues
	case s.X == nil:
	case f.result.Kind == types.KindVoid:
		l.discard(s.X)
	default:
		l.returnValue(s.X)
	}
	if to == nil {
		panic(fail(s, "this %s is in no loop", s.Keyword))
	}
	l.leave(s, to)
}
