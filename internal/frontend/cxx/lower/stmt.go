package lower

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// An exit is a place that statements can leave for.
type exit struct{ jumps []*program.Jump }

func (l *lowerer) leave(at syntax.Node, to *exit) {
	if j := l.jump(at, nil); j != nil {
		to.jumps = append(to.jumps, j)
		l.pending++
	}
}

func (l *lowerer) arrive(at *exit) {
	l.land(at.jumps...)
	l.pending -= len(at.jumps)
}

func (l *lowerer) stmt(s syntax.Stmt) {
	if s == nil {
		return
	}
	l.step(s)
	outer := l.statement
	l.statement = s.Pos()
	switch s := s.(type) {
	case *syntax.Block:
		for _, inner := range s.Body {
			l.stmt(inner)
		}
	case *syntax.Effect:
		l.discard(s.X)
	case *syntax.Declaration:
		for _, d := range s.Decls {
			l.declareLocal(d)
		}
	case *syntax.If:
		l.ifStatement(s)
	case *syntax.Loop:
		l.loop(s)
	case *syntax.Switch:
		l.switchStatement(s)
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

func (l *lowerer) ifStatement(s *syntax.If) {
	toElse, pending := l.jump(s.Cond, not(l.condition(s.Cond))), l.pending
	l.stmt(s.Then)
	toEnd := l.jump(s, nil)
	l.land(toElse)
	l.stmt(s.Else)
	l.land(toEnd)
	if l.pending == pending {
		l.rejoin(toElse)
	}
}

func (l *lowerer) loop(s *syntax.Loop) {
	l.stmt(s.Init)
	top := len(l.code)
	outerBreaks, outerContinues := l.breaks, l.continues
	l.breaks, l.continues = &exit{}, &exit{}
	var done *program.Jump
	if s.Cond != nil && !s.TestLast {
		done = l.jump(s.Cond, not(l.condition(s.Cond)))
	}
	l.stmt(s.Body)
	l.arrive(l.continues)
	again := one
	switch {
	case s.TestLast:
		again = l.condition(s.Cond)
	case s.Post != nil:
		l.discard(s.Post)
	}
	if back := l.jump(s, again); back != nil {
		back.Target = top
	}
	l.land(done)
	l.arrive(l.breaks)
	l.breaks, l.continues = outerBreaks, outerContinues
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
	outer := l.breaks
	l.breaks = &exit{}
	for i, inner := range s.Body.Body {
		l.land(entries[i])
		if _, label := inner.(*syntax.Case); !label {
			l.stmt(inner)
		}
	}
	l.land(entries[len(s.Body.Body)])
	l.arrive(l.breaks)
	l.breaks = outer
}

func (l *lowerer) leaveStatement(s *syntax.Leave) {
	to := &l.returns
	switch {
	case s.Keyword == "break":
		to = l.breaks
	case s.Keyword == "continue":
		to = l.continues
	case s.X != nil:
		l.discard(s.X)
	}
	if to == nil {
		panic(fail(s, "this %s is in no loop", s.Keyword))
	}
	l.leave(s, to)
}
