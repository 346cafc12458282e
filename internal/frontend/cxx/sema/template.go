package sema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxInstances bounds those of one template.
const MaxInstances = 4096

// A Template is one of classes, of aliases or of variables. Its arguments are types and Constants.
type Template struct {
	Name string

	params   []*syntax.Var
	scope    *Scope
	class    *syntax.Record
	alias    *syntax.Var
	variable *syntax.Var

	specialisations []specialisation
	instances       []templateInstance
}

type specialisation struct {
	decl  *syntax.Record
	scope *Scope
}

type templateInstance struct {
	args   []Entity
	entity Entity
}

func declareClassTemplate(s *Scope, d *syntax.Record) {
	t, ok := earlier[*Template](s, d.Name)
	switch {
	case d.Args != nil && !ok:
		s.Define(d.Name, &syntax.Skipped{Err: Fail(d, "specialising a template outside its own scope is not supported")})
	case d.Args != nil && !d.Forward:
		t.specialisations = append(t.specialisations, specialisation{d, s.view()})
	case d.Args != nil:
	case !ok:
		s.Define(d.Name, &Template{Name: d.Name, params: d.Template, scope: s.view(), class: d})
	case !d.Forward:
		if !slices.ContainsFunc(t.params, func(p *syntax.Var) bool { return p.Init != nil }) {
			t.params = d.Template
		}
		t.class, t.scope = d, s.view()
	}
}

// Apply returns the type or the *Variable that a name with the template's arguments stands for.
func (t *Template) Apply(s *Scope, n *syntax.Name) Entity {
	defer s.table.nest(n)()
	if n.Args == nil {
		panic(Fail(n, "the template %s needs arguments here", t.Name))
	}
	return t.Instantiate(n, TemplateArguments(s, n.Args))
}

// Instantiate is Apply for arguments that are worked out.
func (t *Template) Instantiate(at syntax.Node, given []Entity) Entity {
	args, bound := complete(t.scope, t.params, given)
	if args == nil {
		panic(Fail(at, "these are not the arguments of the template %s", t.Name))
	}
	if t.alias != nil {
		return resolveAlias(bound, t.alias)
	}
	for _, known := range t.instances {
		if identical(known.args, args) {
			return known.entity
		}
	}
	if len(t.instances) == MaxInstances {
		panic(Fail(at, "the template %s has more than %d instances", t.Name, MaxInstances))
	}
	var e Entity = &Variable{t.variable, bound, t.Name + spellArguments(args)}
	if t.class != nil {
		c := newClass(t.Name+spellArguments(args), t.class, bound)
		c.template, c.args, e = t, args, c.Type
	}
	t.instances = append(t.instances, templateInstance{args, e})
	return e
}

// definition returns the most specialised definition that takes some arguments, and the scope that it is read in.
func (t *Template) definition(args []Entity) (*syntax.Record, *Scope) {
	var matching []specialisation
	for _, s := range t.specialisations {
		if t.match(s, args) != nil {
			matching = append(matching, s)
		}
	}
	for _, s := range matching {
		if !slices.ContainsFunc(matching, func(other specialisation) bool { return other != s && !t.covers(other, s) }) {
			return s.decl, t.match(s, args)
		}
	}
	if matching != nil {
		panic(Fail(matching[1].decl, "it is not clear which specialisation of %s is meant", t.Name))
	}
	return t.class, bind(t.scope, t.class.Template, args)
}

// match returns the scope in which a specialisation's parameters make its pattern equal to args, or nil.
func (t *Template) match(s specialisation, args []Entity) (bound *Scope) {
	d := newDeduction(s.scope, s.decl.Template, nil)
	if !d.arguments(s.decl.Args, args) {
		return nil
	}
	before := s.scope.table.decltypes
	substitute(s.scope, func() {
		if _, scope := d.finish(); scope != nil {
			if pattern, _ := complete(t.scope, t.params, TemplateArguments(scope, s.decl.Args)); sameArguments(pattern, args) {
				bound = scope
			}
		}
	})
	if bound != nil && s.decl.Template != nil && s.scope.table.decltypes > before {
		panic(Fail(s.decl, "choosing a specialisation by a decltype is not supported"))
	}
	return bound
}

// covers tells whether general takes all the arguments that special does.
func (t *Template) covers(general, special specialisation) bool {
	args, _ := complete(t.scope, t.params, TemplateArguments(bindUnique(special.scope, special.decl.Template), special.decl.Args))
	return t.match(general, args) != nil
}

// substitute runs f, and tells whether it found every member that it names.
func substitute(s *Scope, f func()) bool {
	err := Try(f)
	if err != nil && err != s.table.absent {
		panic(err)
	}
	return err == nil
}

// TemplateArguments works out those between angle brackets.
func TemplateArguments(s *Scope, nodes []syntax.Node) []Entity {
	args := make([]Entity, len(nodes))
	for i, n := range nodes {
		args[i] = templateArgument(s, n)
	}
	return args
}

func templateArgument(s *Scope, n syntax.Node) Entity {
	if t := AsType(s, n); t != nil {
		return t
	}
	return s.table.env.Evaluate(n, nil, s)
}

func isTypeParameter(p *syntax.Var) bool { return p.Specifiers&types.Typedef != 0 }

// complete gives each parameter its argument, or its default where that is nil or missing. It returns nil if they do not fit.
func complete(outer *Scope, params []*syntax.Var, given []Entity) (args []Entity, bound *Scope) {
	if len(given) > len(params) {
		return nil, nil
	}
	args, bound = make([]Entity, len(params)), outer.Inner()
	copy(args, given)
	for i, p := range params {
		if args[i] == nil && p.Init != nil {
			args[i] = templateArgument(bound, p.Init)
		}
		value, isValue := args[i].(Constant)
		if args[i] == nil || isValue == isTypeParameter(p) {
			return nil, nil
		}
		if isValue {
			if t := Resolve(bound, p.Type).Bare(); t.IsInteger() && value.Type.IsInteger() {
				if !ctype.Holds(t, uint64(value.Int()), value.Type.Signed) || t.Enum != nil && t.Enum != value.Type.Enum {
					return nil, nil
				}
				args[i] = Constant{t, uint64(value.Int()) & t.Machine.Mask()}
			} else if t.Kind != ctype.KindAuto && value.Type.Kind != ctype.KindNull {
				panic(Fail(p, "a template's parameter of type %s is not supported", t))
			}
		}
		bound.Define(p.Name, args[i])
	}
	return args, bound
}

func bind(outer *Scope, params []*syntax.Var, args []Entity) *Scope {
	bound := outer.Inner()
	for i, p := range params[:min(len(params), len(args))] {
		bound.Define(p.Name, args[i])
	}
	return bound
}

// bindUnique gives parameters types and values that nothing else has, to compare two templates.
func bindUnique(outer *Scope, params []*syntax.Var) *Scope {
	bound := outer.Inner()
	for i, p := range params {
		if isTypeParameter(p) {
			r := &ctype.Record{Name: p.Name}
			r.Finish(0)
			bound.Define(p.Name, ctype.StructOf(r))
		} else if t := Resolve(bound, p.Type).Bare(); t.Machine.Bits() >= 16 {
			bound.Define(p.Name, Constant{t, 32003 + uint64(i)})
		} else {
			panic(Fail(p, "ordering templates by a parameter of type %s is not supported", t))
		}
	}
	return bound
}

func sameArguments(a, b []Entity) bool { return slices.EqualFunc(a, b, sameArgument) }

// identical is sameArguments for those that are complete. A parameter that is auto tells 1 from 1L.
func identical(a, b []Entity) bool {
	return slices.EqualFunc(a, b, func(a, b Entity) bool {
		constant, isValue := a.(Constant)
		return sameArgument(a, b) && (!isValue || ctype.SameBare(constant.Type, b.(Constant).Type))
	})
}

func sameArgument(a, b Entity) bool {
	switch a := a.(type) {
	case *ctype.Type:
		b, ok := b.(*ctype.Type)
		return ok && ctype.Same(a, b)
	case Constant:
		b, ok := b.(Constant)
		return ok && a.Int() == b.Int()
	}
	return false
}

func spellArguments(args []Entity) string {
	const longest = 400
	words := make([]string, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case *ctype.Type:
			words[i] = ctype.Spell(arg)
		case Constant:
			switch {
			case arg.Type.Enum != nil:
				words[i] = fmt.Sprintf("(%s)%d", arg.Type, arg.Int())
			case arg.Type.Kind == ctype.KindBool:
				words[i] = fmt.Sprint(arg.Bits != 0)
			case arg.Type.Signed:
				words[i] = fmt.Sprint(arg.Int())
			default:
				words[i] = fmt.Sprint(arg.Bits)
			}
		}
	}
	text := strings.Join(words, ", ")
	if len(text) > longest { // names can double in length at each level
		text = "…"
	}
	return "<" + text + ">"
}

// File returns the file that declares a template of classes, or nil.
func (t *Template) File() *source.File {
	if t.class == nil {
		return nil
	}
	return t.class.Span.File
}
