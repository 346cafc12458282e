package sema

import (
	"math"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Call asks which of some functions takes its arguments best.
type Call struct {
	At         syntax.Node
	Name       string
	Candidates []Entity
	Template   []Entity  // the arguments in angle brackets; nil if there are no brackets
	Object     *Argument // what a method is called on
	Args       []Argument
	Operator   bool // whether a method is called on the first of Args
	Lax        bool // whether any argument fits any parameter, as in C

	converting bool // whether it seeks a constructor for an implicit conversion
}

type viable struct {
	*Instance
	conversions []conversion
}

// Resolve returns the function that the call means.
func (c *Call) Resolve() *Instance {
	chosen := c.Try()
	if chosen == nil {
		panic(c.NoMatch())
	}
	return chosen
}

// NoMatch returns the refusal of a call that no function takes.
func (c *Call) NoMatch() *source.Error {
	spelled := make([]string, len(c.Args))
	for i, arg := range c.Args {
		if spelled[i] = "{…}"; !arg.Braced {
			spelled[i] = arg.Type.Decayed().String()
		}
	}
	return Fail(c.At, "no %s takes (%s)", c.Name, strings.Join(spelled, ", "))
}

// Try returns the function that the call means, or nil if none takes its arguments.
func (c *Call) Try() *Instance {
	chosen, ambiguous := c.best()
	if ambiguous {
		panic(Fail(c.At, "it is not clear which %s is meant", chosen.Decl.Name))
	}
	return chosen
}

func (c *Call) best() (chosen *Instance, ambiguous bool) {
	RefuseSkipped(c.Candidates)
	var all []viable
	// A host function is looked at last, since its signature may have anything.
	for _, device := range [...]bool{true, false} {
		for _, e := range c.Candidates {
			if f, ok := e.(*Function); ok && f.OnDevice() == device && (device || !slices.ContainsFunc(c.Candidates, onDevice)) {
				if v, ok := c.viable(f); ok {
					all = append(all, v)
				}
			}
		}
	}
	if all == nil {
		return nil, false
	}
	if slices.ContainsFunc(all, func(v viable) bool { return !v.fallback }) {
		all = slices.DeleteFunc(all, func(v viable) bool { return v.fallback })
	}
	best := all[0]
	for _, v := range all[1:] {
		if v.beats(best) {
			best = v
		}
	}
	return best.Instance, slices.ContainsFunc(all, func(v viable) bool {
		return v.Instance != best.Instance && (best.doubtful || !best.beats(v)) && !best.redeclares(v)
	})
}

func onDevice(e Entity) bool {
	f, ok := e.(*Function)
	return ok && f.OnDevice()
}

func (c *Call) viable(f *Function) (v viable, ok bool) {
	object, args := c.Object, c.Args
	if c.Operator && f.Class != nil {
		object, args = &args[0], args[1:]
	}
	if !f.IsBuiltin() && len(args) > len(f.Decl.Params) || c.converting && f.Decl.Specifiers&types.Explicit != 0 {
		return v, false
	}
	if v.Instance = f.instantiate(c.Template, args); v.Instance == nil || len(args) > len(v.Params) {
		return v, false
	}
	for i := len(args); i < len(v.Params); i++ {
		if init, _ := v.Default(i); init == nil {
			return v, false
		}
	}
	v.conversions = make([]conversion, 0, len(args)+1)
	if object != nil && f.HasObject() {
		v.conversions = append(v.conversions, v.objectConversion(*object))
	} else if object != nil {
		v.conversions = append(v.conversions, conversion{})
	}
	for i, arg := range args {
		// A class is never copied from what its own constructors would first have to make.
		copies := f.IsConstructor() && len(args) == 1 && v.Params[0].Referent().Record == f.Class.Type.Record
		if copies && !c.converting && !arg.Braced && !Related(arg.Type, f.Class.Type) && ConversionFunction(c.At, arg, f.Class.Type, true) == nil {
			return v, false
		}
		if c.Lax {
			v.conversions = append(v.conversions, conversion{})
		} else {
			v.conversions = append(v.conversions, convert(c.At, arg, v.Params[i], !c.converting))
		}
	}
	return v, !slices.ContainsFunc(v.conversions, func(c conversion) bool { return c.rank == impossible })
}

func (v viable) beats(other viable) bool {
	better := false
	for i, c := range v.conversions {
		order := c.compare(other.conversions[i])
		if order > 0 {
			return false
		}
		better = better || order < 0
	}
	template, otherTemplate := v.Decl.Template != nil, other.Decl.Template != nil
	switch {
	case better:
		return true
	case template && otherTemplate:
		return other.covers(v.Function) && !v.covers(other.Function)
	case template || otherTemplate:
		return otherTemplate
	case v.IsBuiltin() == other.IsBuiltin() || !v.hasParams(other.Params):
		return false
	case v.IsBuiltin(): // a user's own definition replaces a built-in function
		return other.Definition() == nil
	}
	return v.Definition() != nil
}

func (v viable) redeclares(other viable) bool {
	return !v.IsBuiltin() && v.home == other.home && v.hasParams(other.Params) && (!v.Decl.Defined() || !other.Decl.Defined()) &&
		slices.ContainsFunc(v.redeclarations(), func(in *Instance) bool { return in.Decl == other.Decl })
}

// Operators returns the functions that may be what an operator means for some operands.
func Operators(s *Scope, name string, operands []Argument, onlyMembers bool) (found []Entity) {
	if !onlyMembers {
		free := func(e Entity) bool { f, ok := e.(*Function); return !ok || f.Class == nil }
		found = ArgumentDependent(s, s.find(name, s.visible(), free), name, operands)
		found = ArgumentDependent(s, append(found, s.Find("operator")...), "operator", operands)
	}
	switch class := ClassOf(operands[0].Type); {
	case class == nil || class.isIncomplete():
	case name == "operator=":
		found = append(found, class.Special(name)...)
	default:
		found = append(append(found, class.Find(name)...), class.Find("operator")...)
	}
	return slices.DeleteFunc(found, func(e Entity) bool { skipped, ok := e.(*syntax.Skipped); return ok && skipped.Host })
}

// ArgumentDependent appends the functions of a name that the types of some arguments bring along.
func ArgumentDependent(s *Scope, found []Entity, name string, args []Argument) []Entity {
	if !s.table.cpp || slices.ContainsFunc(found, func(e Entity) bool { f, ok := e.(*Function); return ok && f.Class != nil }) {
		return found
	}
	a := association{name: name, found: found, horizon: s.visible(), global: s.table.global}
	for outer := s; outer != nil; outer = outer.outer {
		if outer.instance != nil && (outer.instance.args != nil || outer.instance.generic) || outer.class != nil && outer.class.template != nil {
			a.horizon = math.MaxInt // a template also sees what is declared before it is instantiated
		}
	}
	for _, arg := range args {
		if !arg.Braced {
			a.visit(arg.Type)
		}
	}
	return a.found
}

type association struct {
	name    string
	found   []Entity
	horizon int
	global  *Scope
	seen    []*Class
}

func (a *association) visit(t *ctype.Type) {
	class := ClassOf(t)
	switch {
	case t.Elem != nil:
		a.visit(t.Elem)
	case t.Enum != nil:
		a.search(t.Enum.Owner.(*enumeration).scope)
	case class == nil && (t.Kind == ctype.KindStruct || t.IsHalf()):
		a.search(a.global)
	case class != nil && !slices.Contains(a.seen, class):
		a.seen = append(a.seen, class)
		a.search(class.outer)
		_ = Try(func() { class.Scope() }) // a pointer may be to a class that is not defined
		for _, f := range class.friends {
			if f.Decl.Name == a.name {
				a.found = merge(a.found, f)
			}
		}
		for _, base := range class.bases {
			a.visit(base)
		}
		for _, arg := range class.args {
			if t, ok := arg.(*ctype.Type); ok {
				a.visit(t)
			}
		}
	}
}

func (a *association) search(s *Scope) {
	for !s.namespace || s.outer != nil && slices.Contains(s.outer.inline, s) {
		s = s.outer
	}
	for _, e := range s.own(nil, a.name, a.horizon) {
		if _, skipped := e.(*syntax.Skipped); skipped || isFunction(e) {
			a.found = merge(a.found, e)
		}
	}
}
