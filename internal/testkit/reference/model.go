package reference

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

var errModel = errors.New("the model is wrong")

func mistake(format string, args ...any) error {
	return fmt.Errorf("%w: %s", errModel, fmt.Sprintf(format, args...))
}

// A Model is a cat file, with the built-in files that it includes.
type Model struct {
	// Steps bounds the work of one call, which otherwise fails with ErrTooLarge.
	// A step takes very roughly a microsecond.
	Steps int

	body      []syntax.Stmt
	dartagnan bool
}

// Load takes a model's syntax tree. One that declares no graph gets herd7's.
func Load(tree *syntax.File) (m *Model, err error) {
	defer catch(&err)
	m = &Model{Steps: 10_000_000}
	own, prelude := m.expand(tree.Body), builtin("stdlib.cat")
	if m.dartagnan {
		prelude = append(prelude, builtin("dartagnan.cat")...)
	}
	m.body = append(prelude, own...)
	return m, nil
}

func builtin(name string) []syntax.Stmt {
	text, err := fs.ReadFile(models.FS, "lib/"+name)
	if err != nil {
		text, err = fs.ReadFile(models.FS, name)
	}
	if err != nil {
		panic(mistake("%v", err))
	}
	tree, err := syntax.Parse(&source.File{Name: name, Text: string(text)})
	if err != nil {
		panic(mistake("%v", err))
	}
	return tree.Body
}

// expand puts included files in place, and notes the graph.
func (m *Model) expand(body []syntax.Stmt) (flat []syntax.Stmt) {
	for _, stmt := range body {
		switch s := stmt.(type) {
		case *syntax.Include:
			flat = append(flat, m.expand(builtin(s.Path))...)
		case *syntax.IfVariant:
			if s.Holds {
				flat = append(flat, m.expand(s.Then)...)
			} else {
				flat = append(flat, m.expand(s.Else)...)
			}
		case *syntax.SIMT:
		case *syntax.Graph:
			m.dartagnan = s.Dartagnan
		default:
			flat = append(flat, s)
		}
	}
	return flat
}

// A Run is one way through a model's choices.
type Run struct {
	Failed    []string // the axioms that fail, by name: none if the run is consistent
	Flags     []string
	Undefined bool

	coherence Relation
	names     *scope
	in        *interpreter
}

// Relation returns what a name stands for at the end of the model, if that is a
// relation. A set comes as the identity on it.
func (r *Run) Relation(name string) (Relation, bool) {
	switch v := r.in.lookup(name, r.names).(type) {
	case Set:
		return identity(r.in.size(), v), true
	case Relation, list:
		return r.in.relation(v), true
	}
	return nil, false
}

// An interpreter runs a model on one execution.
type interpreter struct {
	model      *Model
	x          *Execution
	budget     *budget
	exhaustive bool // go on after an axiom fails
}

func (in *interpreter) run(visit func(*Run)) {
	in.block(in.model.body, Run{in: in}, "", func(r Run) { visit(&r) })
}

// block runs statements, and calls rest once for each way through them. The label
// names axioms that have no name.
func (in *interpreter) block(body []syntax.Stmt, r Run, label string, rest func(Run)) {
	if len(r.Failed) > 0 && !in.exhaustive {
		return
	}
	if len(body) == 0 {
		rest(r)
		return
	}
	outer := r.names
	next := func(r Run) { in.block(body[1:], r, label, rest) }
	leave := func(r Run) { r.names = outer; next(r) }
	switch s := body[0].(type) {
	case *syntax.Let:
		if r.names = in.let(s.Rec, s.Bindings, r.names); s.When != nil {
			r = in.check(s.When, r, label)
		}
		next(r)
	case *syntax.Check:
		next(in.check(s, r, label))
	case *syntax.Procedure:
		r.names = r.names.with(s.Name, procedure{s, outer})
		next(r)
	case *syntax.Call:
		p := as[procedure](in.eval(s.Procedure, outer))
		r.names = p.names.bind(p.Param, in.eval(s.Arg, outer))
		in.block(p.Body, r, cmp.Or(s.As, label, p.Name), leave)
	case *syntax.Forall:
		in.forall(s, as[list](in.eval(s.Set, outer)), r, label, leave)
	case *syntax.With:
		in.choose(s, r, next)
	case *syntax.Refuse:
		if !in.isEmpty(in.eval(s.Events, outer)) {
			panic(fmt.Errorf("%w: %s", ErrRefused, s.What))
		}
		next(r)
	case *syntax.Show:
		next(r)
	default:
		unsupported(s.Where().Text())
	}
}

type procedure struct {
	*syntax.Procedure
	names *scope
}

func (in *interpreter) forall(s *syntax.Forall, members list, r Run, label string, rest func(Run)) {
	if len(members) == 0 {
		rest(r)
		return
	}
	outer := r.names
	r.names = outer.with(s.Name, members[0])
	in.block(s.Body, r, label, func(r Run) {
		r.names = outer
		in.forall(s, members[1:], r, label, rest)
	})
}

// choose runs a with. The coherence order is the last with one of the usual names.
func (in *interpreter) choose(s *syntax.With, r Run, next func(Run)) {
	for _, member := range as[list](in.eval(s.Set, r.names)) {
		chosen := r
		chosen.names = r.names.with(s.Name, member)
		if slices.Contains([]string{"co", "mo", "coh", "coherence"}, s.Name) {
			chosen.coherence = in.relation(member)
		}
		next(chosen)
	}
}

func (in *interpreter) check(s *syntax.Check, r Run, label string) Run {
	var passes bool
	switch of := in.eval(s.Of, r.names); s.Test {
	case syntax.IsEmpty:
		passes = in.isEmpty(of)
	case syntax.Irreflexive:
		passes = in.relation(of).irreflexive()
	case syntax.Acyclic:
		passes = in.relation(of).closure().irreflexive()
	}
	passes = passes != s.Negated
	name := cmp.Or(s.Name, label, fmt.Sprint("line-", s.Line()))
	switch {
	case s.Role == syntax.Axiom && !passes:
		r.Failed = with(r.Failed, name)
	case s.Role == syntax.Flag && passes:
		r.Flags = with(r.Flags, name)
	case s.Role == syntax.UndefinedUnless && !passes:
		r.Flags, r.Undefined = with(r.Flags, name), true
	case s.Role == syntax.Assert && !passes:
		r.Flags = with(r.Flags, "failed-assert-"+name)
	}
	return r
}
