package codegen

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
)

// lambdas makes closures, and finds what they have captured.
type lambdas struct{ *lowering }

// A capture is what the name of a captured variable means within a lambda.
type capture struct {
	closure  *ctype.Record
	field    *ctype.Field
	declared *ctype.Type
	origin   sema.Entity // nil if the capture has an initialiser
}

func (l lambdas) closure(e *syntax.Lambda) emit.Value {
	key := use{e, l.frame.root}
	if l.program.closures[key] == nil {
		l.program.closures[key] = sema.NewClosure(l.scope, e, func(r *ctype.Record, members *sema.Scope) {
			for _, c := range l.captures(e) {
				members.Define(c.Name, l.addField(e, r, c))
			}
		})
	}
	t := l.program.closures[key]
	return l.initialisers.build(e, t, func(closure emit.Value) {
		for _, f := range t.Record.Fields() {
			var from syntax.Expr = &syntax.Name{At: e.At, Text: f.Name}
			if i := slices.IndexFunc(e.Captures, func(c syntax.Capture) bool { return c.Name == f.Name && c.Init != nil }); i >= 0 {
				from = e.Captures[i].Init
			}
			l.initialisers.object(l.Part(closure, f.Type, f.Offset), from, true)
		}
	})
}

// captures returns those that a lambda lists, and those that its default takes.
func (l lambdas) captures(e *syntax.Lambda) []syntax.Capture {
	all := slices.Clone(e.Captures)
	if e.Default == "" {
		return all
	}
	for _, word := range append([]string{this}, e.Words...) {
		if slices.ContainsFunc(all, func(c syntax.Capture) bool { return c.Name == word }) ||
			slices.ContainsFunc(e.Func.Params, func(p *syntax.Var) bool { return p.Name == word }) {
			continue
		}
		var found []sema.Entity
		if sema.Try(func() { found = l.scope.Find(word) }) == nil && len(found) > 0 && l.isCapturable(found[0]) {
			all = append(all, syntax.Capture{Name: word, Reference: e.Default == "&" && word != this})
		}
	}
	return all
}

func (l lambdas) isCapturable(entity sema.Entity) bool {
	switch e := entity.(type) {
	case *local:
		return e.frame == l.frame && (e.decl == nil || e.decl.Specifiers&types.Constexpr == 0)
	case *capture:
		return l.owns(e)
	}
	return false
}

// owns tells whether a capture is one of the lambda that is being lowered.
func (l lambdas) owns(c *capture) bool {
	return l.frame.closure != nil && l.frame.closure.Type.Record == c.closure
}

func (l lambdas) addField(e *syntax.Lambda, r *ctype.Record, c syntax.Capture) *capture {
	added := &capture{closure: r}
	var t *ctype.Type
	if c.Init != nil {
		if t = l.expressions.typeOf(c.Init); !c.Reference {
			t = t.Decayed()
		}
		added.declared = t
	} else {
		name := &syntax.Name{At: e.At, Text: c.Name}
		t, added.origin, added.declared = l.expressions.typeOf(name), l.names.entity(name), l.names.decltype(name)
	}
	if c.Reference {
		t = ctype.ReferenceTo(t, false)
	}
	added.field = &ctype.Field{Name: c.Name, Type: t}
	r.Add(added.field, 0)
	return added
}

func (l lambdas) captured(name *syntax.Name, c *capture) emit.Value {
	switch {
	case l.owns(c):
		return l.members.read(*l.frame.closure, c.field)
	case c.origin != nil: // a constant expression may use a constant that is also captured
		return l.names.valueOf(name, c.origin)
	case l.Muted:
		return l.Unknown(c.field.Type.Referent(), emit.Lvalue)
	}
	panic(sema.Fail(name, "%s is not a constant", name))
}
