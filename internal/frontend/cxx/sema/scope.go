// Package sema says what the names of a kernel file mean: scopes, types, classes,
// templates and overloads. It looks into a declaration only when that is used, so host
// code may hold anything.
//
// Like the parser, it gives up by a panic with a *source.Error.
package sema

import (
	"math"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxDepth bounds how deeply declarations may depend on others, as templates do.
const MaxDepth = 256

// An Entity is what a name stands for: a *ctype.Type, Constant, *Variable, *Member,
// *Function, *Template, *Scope or *syntax.Skipped, or what a caller has defined.
type Entity any

// A Constant is a scalar that is known when the file is compiled.
type Constant struct {
	Type *ctype.Type
	Bits uint64
}

// Int returns an integer constant's value.
func (c Constant) Int() int64 { return int64(ctype.Widen(c.Type, c.Bits)) }

// An Environment knows expressions, and the names that need no declaration.
type Environment interface {
	// Evaluate returns a constant expression, converted to t unless that is nil.
	Evaluate(e syntax.Expr, t *ctype.Type, s *Scope) Constant
	// TypeOf returns decltype(e).
	TypeOf(e syntax.Expr, s *Scope) *ctype.Type
	// Builtin returns what a name means if nothing declares it.
	Builtin(name string) []Entity
	// Poll gives up if the work has been cancelled.
	Poll()
}

// A table is what all scopes of a file share.
type table struct {
	env    Environment
	cpp    bool
	global *Scope
	order  int // counts the declarations so far
	depth  int
	// decltypes counts those resolved. Types of expressions are found leniently, so a
	// template that has one may have had to be ruled out.
	decltypes int
	builtins  map[string][]Entity
	outside   map[string][]*Function // definitions with a qualified name
	functions []*Function            // those of namespaces
	variables []*Variable
	unread    []*syntax.Skipped // kernels
	// absent is the last error that said that a class has no such member. In a
	// template's signature, that only rules the template out.
	absent *source.Error
}

// A Scope is a namespace, a class, a block, or the arguments of a template.
type Scope struct {
	table  *table
	outer  *Scope
	names  map[string][]entry
	opens  []entry  // the namespaces that it is using
	inline []*Scope // those whose names count as its own

	// horizon hides what namespaces declare later; 0 leaves that to the outer scope.
	horizon   int
	namespace bool
	library   bool   // whether it is a namespace of the built-in headers
	prefix    string // "outer::inner::"
	class     *Class
	instance  *Instance
}

type entry struct {
	entity Entity
	order  int
}

// A lazy entity is worked out when it is looked up.
type lazy interface{ force() []Entity }

// NewGlobal returns the scope of a file.
func NewGlobal(env Environment, cpp bool) *Scope {
	t := &table{env: env, cpp: cpp, builtins: map[string][]Entity{}, outside: map[string][]*Function{}}
	t.global = &Scope{table: t, namespace: true}
	return t.global
}

// Inner returns a new block within s.
func (s *Scope) Inner() *Scope {
	return &Scope{table: s.table, outer: s, instance: s.instance, prefix: s.prefix}
}

// view returns s as a declaration sees it that is made now.
func (s *Scope) view() *Scope {
	if !s.namespace {
		return s
	}
	v := s.Inner()
	v.horizon = s.table.order + 1
	return v
}

// Define gives a name a meaning, or one more.
func (s *Scope) Define(name string, e Entity) {
	if s.names == nil {
		s.names = map[string][]entry{}
	}
	s.table.order++
	s.names[name] = append(s.names[name], entry{e, s.table.order})
}

// Declared returns what s itself declares under a name, without the built-in names.
func (s *Scope) Declared(name string) []Entity {
	bare := Scope{table: s.table, names: s.names}
	return bare.own(nil, name, math.MaxInt)
}

// Instance returns the function that s lies in, or nil.
func (s *Scope) Instance() *Instance { return s.instance }

func (s *Scope) visible() int {
	for ; s != nil; s = s.outer {
		if s.horizon != 0 {
			return s.horizon
		}
	}
	return math.MaxInt
}

func (s *Scope) encloses(inner *Scope) bool {
	for inner != nil && inner != s {
		inner = inner.outer
	}
	return inner == s
}

// own appends what s itself declares.
func (s *Scope) own(found []Entity, name string, horizon int) []Entity {
	before := len(found)
	for _, e := range s.names[name] {
		if s.namespace && e.order > horizon {
			break
		}
		if l, ok := e.entity.(lazy); ok {
			found = merge(found, l.force()...)
		} else {
			found = merge(found, e.entity)
		}
	}
	for _, inner := range s.inline {
		found = inner.own(found, name, horizon)
	}
	// In C++, a user's functions overload the built-in ones.
	if s == s.table.global && (len(found) == before || s.table.cpp && isFunction(found[before])) || s.library && len(found) == 0 {
		for _, e := range s.table.builtin(name) {
			if len(found) == before || isFunction(e) {
				found = merge(found, e)
			}
		}
	}
	return found
}

func merge(found []Entity, more ...Entity) []Entity {
	for _, e := range more {
		if !slices.Contains(found, e) {
			found = append(found, e)
		}
	}
	return found
}

func isFunction(e Entity) bool {
	_, ok := e.(*Function)
	return ok
}

func (t *table) builtin(name string) []Entity {
	found, ok := t.builtins[name]
	if !ok {
		found = t.env.Builtin(name)
		t.builtins[name] = found
	}
	return found
}

// opened appends the namespaces that s is using, and those that they are.
func (s *Scope) opened(list []*Scope, horizon int) []*Scope {
	for _, e := range s.opens {
		if inner := e.entity.(*Scope); (!s.namespace || e.order <= horizon) && !slices.Contains(list, inner) {
			list = inner.opened(append(list, inner), horizon)
		}
	}
	return list
}

// Find returns what an unqualified word means in s.
func (s *Scope) Find(word string) []Entity {
	return s.find(word, s.visible(), func(Entity) bool { return true })
}

func (s *Scope) find(word string, horizon int, wanted func(Entity) bool) (found []Entity) {
	var opened []*Scope
	for ; s != nil && len(found) == 0; s = s.outer {
		if s.class != nil {
			found = s.class.unqualified(word, horizon)
		} else {
			found = s.own(nil, word, horizon)
		}
		// A using directive adds its names to the nearest namespace that holds both.
		opened = s.opened(opened, horizon)
		for _, other := range opened {
			if s.namespace && s.encloses(other) {
				found = other.own(found, word, horizon)
			}
		}
		found = slices.DeleteFunc(found, func(e Entity) bool { return !wanted(e) })
	}
	return found
}

// Lookup returns what a name means in s, without its last template arguments: nothing if it is unknown.
func Lookup(s *Scope, n *syntax.Name) []Entity {
	if n.Qualifier == nil {
		return s.Find(n.Text)
	}
	switch owner := qualifier(s, n.Qualifier).(type) {
	case *Scope:
		found := owner.own(nil, n.Text, s.visible())
		if len(found) == 0 {
			for _, other := range owner.opened(nil, s.visible()) {
				found = other.own(found, n.Text, s.visible())
			}
		}
		anonymous := func(e Entity) bool { f, ok := e.(*Function); return ok && f.Decl.Anonymous }
		if named := slices.DeleteFunc(slices.Clone(found), anonymous); len(named) > 0 {
			return named
		}
		return found
	case *ctype.Type:
		if owner.Enum != nil {
			return owner.Enum.Owner.(*enumeration).scope.own(nil, n.Text, 0)
		}
		var found []Entity
		if class := ClassOf(owner); class != nil {
			found = class.Find(n.Text)
		}
		if len(found) == 0 {
			panic(NoMember(s, owner, n))
		}
		return found
	}
	return nil
}

// qualifier returns the namespace or the type before a ::, or nil.
func qualifier(s *Scope, n *syntax.Name) Entity {
	if n.Text == "" {
		return s.table.global
	}
	found := lookupType(s, n)
	if len(found) == 0 {
		return nil
	}
	if namespace, ok := found[0].(*Scope); ok {
		return namespace
	}
	return typeFrom(s, n, found)
}

// lookupType is Lookup where no value can be meant.
func lookupType(s *Scope, n *syntax.Name) []Entity {
	if n.Qualifier != nil {
		return Lookup(s, n)
	}
	found := s.find(n.Text, s.visible(), namesType)
	if len(found) == 0 { // struct S* declares S, which a later definition completes
		found = s.find(n.Text, math.MaxInt, namesType)
	}
	return found
}

func namesType(e Entity) bool {
	switch e := e.(type) {
	case *ctype.Type, *Scope:
		return true
	case *syntax.Skipped:
		return !e.Host
	case *Template:
		return e.variable == nil
	}
	return false
}

// Fail returns the refusal of a node that may be right.
func Fail(at syntax.Node, format string, args ...any) *source.Error {
	return source.Unsupportedf(at.Pos(), format, args...)
}

// Unknown returns the refusal of a name that means nothing in s.
func Unknown(s *Scope, n *syntax.Name, what string) *source.Error {
	var known []string
	for ; s != nil && n.Qualifier == nil; s = s.outer {
		for name := range s.names {
			if !strings.HasPrefix(name, "__") {
				known = append(known, name)
			}
		}
	}
	slices.Sort(known)
	return Fail(n, "the %s %s is unknown or not supported", what, n).Suggest(n.Text, known)
}

// RefuseSkipped gives up if a declaration that could not be parsed may be what a name means.
func RefuseSkipped(found []Entity) {
	for _, e := range found {
		if skipped, ok := e.(*syntax.Skipped); ok && (!skipped.Host || len(found) == 1) {
			panic(skipped.Err)
		}
	}
}

// nest counts a level of declarations that depend on each other. The result ends it.
func (t *table) nest(at syntax.Node) func() {
	if t.depth >= MaxDepth {
		panic(Fail(at, "declarations depend on each other more than %d deep", MaxDepth))
	}
	t.env.Poll()
	t.depth++
	return func() { t.depth-- }
}

// Try runs f, and returns the error that it gives up with.
func Try(f func()) (failure *source.Error) {
	defer func() {
		switch err := recover().(type) {
		case nil:
		case *source.Error:
			failure = err
		default:
			panic(err)
		}
	}()
	f()
	return nil
}

// NoMember returns the refusal of a member that a type lacks.
func NoMember(s *Scope, t *ctype.Type, n *syntax.Name) *source.Error {
	if class := ClassOf(t); class != nil && class.isBuiltin() { // the real one may have it
		return Fail(n, "the member %s of %s is unknown or not supported", n.Text, t)
	}
	s.table.absent = Fail(n, "%s has no member %s", t, n.Text)
	return s.table.absent
}

// Namespace returns the namespace around s, with all that the file declares in it.
func (s *Scope) Namespace() *Scope {
	for !s.namespace {
		s = s.outer
	}
	return s
}
