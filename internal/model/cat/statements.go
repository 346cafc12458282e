package cat

import (
	"errors"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A frame is the surroundings of a block.
type frame struct {
	checked   bool    // its names have been checked, or need not be
	given     bool    // it is the prelude
	bell      bool    // it is the bell file
	uncertain bool    // only the interpreter can tell whether, and how often, it runs
	label     string  // the name for axioms that have none
	classes   []class // the loops over classes around it
	calls     []*syntax.Procedure
}

// A next is the rest of the model. An interpreted with calls it once for each
// choice, and an axiom that fails does not call it.
type next func(*scope)

// run evaluates the whole model, and calls done at its end.
func (e *evaluator) run(done func()) (err error) {
	defer e.catch(&err)
	m := e.model
	own := func(u *unit) frame { return frame{checked: u.builtin || !e.symbolic(), bell: u == m.bell} }
	main := func(s *scope) {
		e.reach = 0
		e.block(m.main.body, s, own(m.main), func(*scope) { done() })
	}
	bell := main
	if m.bell != nil {
		bell = func(s *scope) { e.block(m.bell.body, s, own(m.bell), main) }
	}
	e.block(m.stdlib.body, nil, own(m.stdlib), func(s *scope) { e.prelude(s, bell) })
	return nil
}

// prelude defines what the graph gives.
func (e *evaluator) prelude(s *scope, rest next) {
	if e.graph == Herd {
		rest(s)
		return
	}
	prelude, err := e.model.prelude()
	if err != nil {
		panic(fatal{err})
	}
	s = s.with("given-orders", &primitive{orderings(e.graph == DartagnanPartial)})
	e.block(prelude.body, s, frame{checked: true, given: true}, rest)
}

// catch turns the evaluator's panics into an error, at a line of the user's if there is one.
func (e *evaluator) catch(err *error) {
	switch failure := recover().(type) {
	case nil:
		return
	case fatal:
		*err = failure.error
	case *source.Error:
		*err = failure
	default:
		panic(failure)
	}
	var mistake *source.Error
	if errors.As(*err, &mistake) && e.caller.File != nil && e.model.isLibrary(mistake.Span.File) {
		mistake.Span = e.caller
	}
}

func (e *evaluator) block(body []syntax.Stmt, s *scope, f frame, rest next) {
	for i, stmt := range body {
		e.at = stmt.Where()
		e.step(e.at)
		e.reach++
		inner := f
		switch stmt.(type) {
		case *syntax.Include, *syntax.IfVariant:
		default:
			if !f.checked {
				e.checkStatement(stmt, s)
			}
			inner.checked = true
		}
		switch stmt.(type) {
		case *syntax.Include, *syntax.IfVariant, *syntax.Call, *syntax.Forall, *syntax.With, *syntax.Switch:
			e.enter(e.at)
			e.control(stmt, s, inner, func(s *scope) { e.block(body[i+1:], s, f, rest) })
			e.depth--
			return
		}
		var consistent bool
		if s, consistent = e.simple(stmt, s, f); !consistent {
			return
		}
	}
	rest(s)
}

// simple runs a statement that neither chooses nor holds others.
func (e *evaluator) simple(stmt syntax.Stmt, s *scope, f frame) (after *scope, consistent bool) {
	switch stmt := stmt.(type) {
	case *syntax.Let:
		s = e.let(stmt.Rec, stmt.Bindings, s)
		return s, stmt.When == nil || e.check(stmt.When, s, f)
	case *syntax.Check:
		return s, e.check(stmt, s, f)
	case *syntax.Procedure:
		p := &procedure{stmt, s}
		s = s.with(stmt.Name, p)
		if stmt.Rec {
			p.scope = s
		}
	case *syntax.Enum:
		s = e.enum(stmt, s)
		if f.bell {
			s = e.nameTags(stmt, s)
		}
	case *syntax.Instructions:
		s = e.instructions(stmt, s)
	case *syntax.Refuse:
		e.refuse(stmt, s, f)
	case *syntax.Show:
		e.show(stmt, s, f)
	}
	return s, true
}

func (e *evaluator) control(stmt syntax.Stmt, s *scope, f frame, rest next) {
	switch stmt := stmt.(type) {
	case *syntax.Include:
		u := e.model.files.included[stmt]
		f.checked = f.checked || u.builtin
		e.block(u.body, s, f, rest)
	case *syntax.IfVariant:
		e.block(taken(stmt), s, f, rest)
	case *syntax.Call:
		e.call(stmt, s, f, rest)
	case *syntax.Forall:
		e.forall(stmt, s, f, rest)
	case *syntax.With:
		e.with(stmt, s, f, rest)
	case *syntax.Switch:
		if of := e.operand(stmt.Of, s); !isUnknown(of.value) {
			e.block(pick(stmt.Cases, of), s, f, rest)
			return
		}
		for _, arm := range stmt.Cases {
			e.explore(arm.Body, s, f)
		}
		rest(e.checkStatement(stmt, s)) // which leaves all that the arms bind unknown
	}
}

// explore compiles a block that only the interpreter can run, to learn of its flags and mistakes.
func (e *evaluator) explore(body []syntax.Stmt, s *scope, f frame) {
	e.builder.interpreted, f.uncertain = true, true
	e.block(body, s, f, func(*scope) {})
}

func (e *evaluator) call(stmt *syntax.Call, s *scope, f frame, rest next) {
	callee, arg := e.operand(stmt.Procedure, s), e.operand(stmt.Arg, s)
	p, ok := callee.value.(*procedure)
	switch {
	case !ok && !isUnknown(callee.value):
		panic(mismatch(callee, "a procedure"))
	case !ok || f.uncertain && slices.Contains(f.calls, p.Procedure):
		e.builder.interpreted = true
		rest(s)
		return
	case f.uncertain:
		f.calls = append(slices.Clip(f.calls), p.Procedure)
	}
	if stmt.As != "" {
		f.label = stmt.As
	} else if f.label == "" {
		f.label = p.Name
	}
	outer := e.noteCall(stmt.Span)
	e.block(p.Body, p.scope.bind(p.Param, arg), f, func(*scope) {
		e.caller = outer
		rest(s)
	})
}

func (e *evaluator) forall(stmt *syntax.Forall, s *scope, f frame, rest next) {
	set := e.operand(stmt.Set, s)
	if family, ok := set.value.(*family); ok {
		c, member := e.open(family, stmt.Span)
		e.christen(member, stmt.Name, stmt.Span)
		f.classes = append(slices.Clip(f.classes), c)
		e.block(stmt.Body, s.with(stmt.Name, member), f, func(*scope) {})
		e.classDepth--
		rest(s)
		return
	}
	members, known := e.members(set)
	if !known {
		e.explore(stmt.Body, s.with(stmt.Name, unknown), f)
	}
	var from func(i int)
	from = func(i int) {
		if i == len(members) {
			rest(s)
			return
		}
		e.enter(stmt.Span)
		e.block(stmt.Body, s.with(stmt.Name, members[i]), f, func(*scope) { from(i + 1) })
		e.depth--
	}
	from(0)
}

func (e *evaluator) with(stmt *syntax.With, s *scope, f frame, rest next) {
	set := e.operand(stmt.Set, s)
	if t, ok := set.value.(*term); ok && t != unknown && e.symbolic() {
		panic(mismatch(set, "a set to choose from").WithHint("such as linearisations(S, r) or {a, b}"))
	}
	if !e.symbolic() {
		e.tryEach(stmt, set, func(v value) { rest(s.with(stmt.Name, v)) })
		return
	}
	if c, ok := set.value.(*choice); ok {
		rest(s.with(stmt.Name, e.choose(stmt, c, f)))
		return
	}
	if members, _ := e.members(set); len(members) == 1 {
		rest(s.with(stmt.Name, members[0]))
		return
	}
	e.builder.admit(stmt.Span)
	e.builder.interpreted = true
	e.builder.orders = append(e.builder.orders, &order{with: stmt})
	rest(s.with(stmt.Name, unknown))
}

// check runs an axiom or flag. It returns false where an interpreted execution is inconsistent.
func (e *evaluator) check(stmt *syntax.Check, s *scope, f frame) bool {
	c := check{Flag: plan.Flag{Axiom: plan.Axiom{
		Name: checkName(stmt, f), Test: [...]plan.Test{plan.IsEmpty, plan.Irreflexive, plan.Acyclic}[stmt.Test],
		Negated: stmt.Negated != (stmt.Role == syntax.UndefinedUnless || stmt.Role == syntax.Assert),
		Span:    stmt.Span,
	}, Undefined: stmt.Role == syntax.UndefinedUnless}}
	if of := e.operand(stmt.Of, s); c.Test == plan.IsEmpty {
		c.of = e.either(of)
	} else {
		c.of = e.relation(of)
	}
	isAxiom := stmt.Role == syntax.Axiom
	if !e.symbolic() {
		holds := e.execution.passes(c.Test, c.of) != c.Negated
		if holds && !isAxiom {
			e.execution.flags = append(e.execution.flags, c.Name)
		}
		if observer, ok := e.execution.Execution.(plan.Observer); ok && holds != isAxiom {
			axiom := c.Axiom
			observer.Observe(&axiom, !isAxiom, c.of.Kind, c.of.bits)
		}
		return holds || !isAxiom
	}
	// For a class that the execution lacks, an axiom must hold and a flag must not.
	if isAxiom != c.Negated {
		c.of = e.ifPresent(c.of, f.classes...)
	} else {
		c.of = e.unlessAbsent(c.of, f.classes...)
	}
	b := e.builder
	b.admit(stmt.Span)
	b.interpreted = b.interpreted || c.of == unknown
	if !isAxiom {
		b.flags = append(b.flags, c)
	} else if c.of != unknown && !f.uncertain {
		b.axioms = append(b.axioms, c)
	}
	return true
}

func checkName(stmt *syntax.Check, f frame) string {
	name := stmt.Name
	if name == "" {
		name = f.label
	}
	if name == "" {
		name = fmt.Sprintf("line-%d", stmt.Line())
	}
	if stmt.Role == syntax.Assert {
		return "failed-assert-" + name
	}
	return name
}

func (e *evaluator) refuse(stmt *syntax.Refuse, s *scope, f frame) {
	if !e.symbolic() {
		return
	}
	events := e.set(e.operand(stmt.Events, s))
	if events == unknown || events.dynamic || f.uncertain || len(f.classes) > 0 {
		panic(source.Errorf(stmt.Events.Where(), "what a model refuses must depend on the program alone"))
	}
	e.builder.admit(stmt.Span)
	e.builder.refusals = append(e.builder.refusals, refusal{events, stmt.What, stmt.Warns})
}

// show notes what a model wants drawn. Like herd7, it passes over what it cannot evaluate.
func (e *evaluator) show(stmt *syntax.Show, s *scope, f frame) {
	if !e.symbolic() || f.uncertain {
		return
	}
	for _, x := range stmt.What {
		name := stmt.As
		if name == "" {
			name = x.Where().Text()
		}
		t, _ := e.try(x, s).(*term)
		e.builder.shown = slices.DeleteFunc(e.builder.shown, func(old shown) bool {
			e.step(stmt.Span)
			return old.name == name || old.term == t
		})
		if t != nil && t != unknown && t.classes == 0 && !stmt.Hide {
			e.christen(t, name, stmt.Span)
			e.builder.shown = append(e.builder.shown, shown{name, t})
		}
	}
}
