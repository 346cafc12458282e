package codegen

import (
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/source"
)

// this is the name of the local that points to a method's object.
const this = "this"

// A local is a parameter or an automatic variable of one frame.
type local struct {
	value    emit.Value
	declared *ctype.Type
	frame    *frame

	// Other frames can use it only as a constant: by its value, or by its initialiser.
	constant *emit.Value
	decl     *syntax.Var
	scope    *sema.Scope
}

// names gives a name its value.
type names struct{ *lowering }

// entity returns the first meaning of a name that is a value, or else its first.
func (n names) entity(name *syntax.Name) sema.Entity {
	found := sema.Lookup(n.scope, name)
	if len(found) == 0 {
		panic(sema.Unknown(n.scope, name, "name"))
	}
	return n.among(name, found)
}

func (n names) among(name *syntax.Name, found []sema.Entity) sema.Entity {
	sema.RefuseSkipped(found)
	for _, e := range found {
		if template, ok := e.(*sema.Template); ok {
			return template.Apply(n.scope, name)
		}
		switch e.(type) {
		case *ctype.Type:
		case *sema.Function:
			return e
		default:
			if name.Args != nil {
				panic(misparsed(name, "a template or a comparison"))
			}
			return e
		}
	}
	return found[0]
}

func (n names) value(name *syntax.Name) emit.Value { return n.valueOf(name, n.entity(name)) }

// misparsed refuses what the parser, which knows no scopes, has taken for something else.
func misparsed(at syntax.Node, what string) *source.Error {
	return sema.Fail(at, "it is not clear whether this is %s", what)
}

func (n names) valueOf(name *syntax.Name, entity sema.Entity) emit.Value {
	switch e := entity.(type) {
	case *local:
		return n.local(name, e)
	case *capture:
		return n.lambdas.captured(name, e)
	case sema.Constant:
		return emit.Scalar(e.Type, kernel.Const(e.Bits))
	case *sema.Variable:
		return n.program.statics.value(n.lowering, e)
	case *sema.Parameter:
		return n.Unknown(e.Type.Referent(), emit.Lvalue)
	case *sema.Member:
		return n.members.field(name, n.members.base(n.self(name, e.Class), e.Class.Type))
	case kernel.Special:
		return n.Special(e)
	case library.Dimensions:
		t := n.program.names.Type(e.Type)
		return n.Assemble(t, n.Special(e.First), n.Special(e.First+1), n.Special(e.First+2)).Typed(t.With(ctype.Const)).As(emit.Lvalue)
	case *sema.Function:
		panic(sema.Fail(name, "a pointer to a function is not supported"))
	}
	panic(sema.Fail(name, "%s is not a value", name))
}

// self returns the object whose member a name is.
func (n names) self(at syntax.Node, class *sema.Class) emit.Value {
	found := n.scope.Find(this)
	switch {
	case len(found) > 0:
		return n.Deref(n.Read(n.valueOf(&syntax.Name{At: spanOf(at), Text: this}, found[0])))
	case n.Muted:
		return n.Unknown(class.Type, emit.Lvalue)
	}
	panic(sema.Fail(at, "this member of %s needs an object", class.Type))
}

func (n names) local(name *syntax.Name, v *local) emit.Value {
	t := v.value.Type
	switch {
	case v.frame == n.frame:
		return v.value
	case n.Muted:
		return n.Unknown(t, v.value.Category)
	case v.constant != nil:
		return n.Declare(n.declaration(name, name.Text, t), v.constant)
	case ctype.IsEmpty(t):
		return n.Allocate(n.declaration(name, name.Text, t))
	case v.decl == nil || v.decl.Init == nil || !t.Is(ctype.Const):
		panic(sema.Fail(name, "%s is not a constant", name))
	}
	var again emit.Value
	n.within(v.scope, func() { again = n.variables.create(v.decl, t) })
	return again
}

// decltype returns what that operator gives.
func (n names) decltype(e syntax.Expr) *ctype.Type {
	v := n.expressions.describe(e)
	switch e := e.(type) {
	case *syntax.Name:
		switch entity := n.entity(e).(type) {
		case *local:
			return entity.declared
		case *capture:
			return entity.declared
		case *sema.Parameter:
			return entity.Type
		case *sema.Member:
			return sema.FindField(entity.Class.Type, e.Text).Type
		}
		return v.Type
	case *syntax.Member:
		if t := n.expressions.typeOf(objectOf(e)); isClass(t) && sema.FindField(t, e.Name.Text) != nil {
			return sema.FindField(t, e.Name.Text).Type
		}
		return v.Type
	}
	if v.Category == emit.Prvalue {
		return v.Type
	}
	return ctype.ReferenceTo(v.Type, v.Category == emit.Xvalue)
}
