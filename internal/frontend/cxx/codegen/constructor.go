package codegen

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
)

// constructors calls those of a class, and lowers the special members that a compiler writes.
type constructors struct{ *lowering }

func (c constructors) resolution(at syntax.Node, t *ctype.Type, args []syntax.Expr) *sema.Call {
	call := &sema.Call{At: at, Name: "constructor of " + t.String(), Args: c.expressions.arguments(args)}
	if class := sema.ClassOf(t); class != nil {
		call.Candidates = class.Special(sema.Constructor)
	}
	return call
}

func (c constructors) construct(at syntax.Node, to emit.Value, args []syntax.Expr, how order) {
	constructor := c.resolution(at, to.Type, args).Resolve()
	c.calls.invoke(invocation{at: at, function: constructor, object: given(at, to), args: args, order: how})
}

func (c constructors) eachElement(array emit.Value, visit func(emit.Value)) {
	emit.Repeat(c.Code, 0, array.Type.Len, func(i emit.Value) { visit(c.Element(array, i)) })
}

// byDefault initialises an object that has no initialiser.
func (c constructors) byDefault(at syntax.Node, to emit.Value) {
	switch {
	case c.Muted || !sema.HasConstructor(to.Type):
	case to.Type.Kind == ctype.KindArray:
		c.eachElement(to, func(element emit.Value) { c.byDefault(at, element) })
	default:
		c.construct(at, to, nil, unordered)
	}
}

// byValue initialises an object from empty parentheses. It is zeros first, unless it has a constructor of the user's.
func (c constructors) byValue(at syntax.Node, to emit.Value) {
	switch c.At(at.Pos()); {
	case c.Muted:
	case !sema.HasConstructor(to.Type):
		c.Clear(to)
	case to.Type.Kind == ctype.KindArray:
		c.eachElement(to, func(element emit.Value) { c.byValue(at, element) })
	default:
		if c.resolution(at, to.Type, nil).Resolve().Decl.Defaulted {
			c.Clear(to)
		}
		c.construct(at, to, nil, unordered)
	}
}

// byInitialiser initialises a field by its default initialiser, and tells whether it has one.
func (c constructors) byInitialiser(self emit.Value, f *ctype.Field) bool {
	class := sema.ClassOf(self.Type)
	if class == nil || class.Initialiser(f) == nil {
		return false
	}
	c.inliner.quoting(class.Initialiser(f), "", func() {
		c.within(class.Scope(), func() {
			c.inliner.defineThis(self.Typed(class.Type))
			c.initialisers.object(c.Part(self, f.Type, f.Offset), class.Initialiser(f), true)
		})
	})
	return true
}

// parts initialises the bases and the fields of an object, as a constructor does before its body.
func (c constructors) parts(at syntax.Node, self emit.Value, inits []*syntax.Var) {
	if c.Muted {
		return
	}
	initialise := func(to emit.Value, init *syntax.Var) {
		c.cleanups.full(func() { c.initialisers.object(to, init.Init, true) })
	}
	if delegating := c.ofType(inits, self.Type); delegating != nil {
		initialise(self, delegating)
		return
	}
	fields := self.Type.Record.Fields()
	named := func(f *ctype.Field) int {
		return slices.IndexFunc(inits, func(init *syntax.Var) bool { return init.Name == f.Name })
	}
	chosen := self.Type.Record.Union && slices.ContainsFunc(fields, func(f *ctype.Field) bool { return named(f) >= 0 })
	for _, f := range fields {
		part := c.Part(self, f.Type, f.Offset)
		switch {
		case f.Base && c.ofType(inits, f.Type) != nil:
			initialise(part, c.ofType(inits, f.Type))
		case !f.Base && f.Name == "":
			c.parts(at, part, inits)
		case named(f) >= 0:
			initialise(part, inits[named(f)])
		case !chosen:
			c.cleanups.full(func() {
				if !c.byInitialiser(self, f) && !self.Type.Record.Union {
					c.byDefault(at, part)
				}
			})
		}
	}
}

// ofType returns the initialiser that names a class, or nil.
func (c constructors) ofType(inits []*syntax.Var, t *ctype.Type) *syntax.Var {
	for _, init := range inits {
		// A parameter does not hide a class here.
		if named := sema.AsType(c.frame.root, init.Type); named != nil && ctype.SameBare(named, t) {
			return init
		}
	}
	return nil
}

// implicit lowers a constructor or an operator= that is defaulted.
func (c constructors) implicit(at syntax.Node, f *sema.Instance, self emit.Value, args []emit.Value) emit.Value {
	self, name := self.As(emit.Lvalue), sema.Constructor
	if f.Decl.Name == "operator=" {
		name = f.Decl.Name
	}
	switch {
	case len(args) == 0:
		c.parts(at, self.Typed(f.Class.Type), nil)
	case sema.CopiesBytes(self.Type, name) || self.Type.Record.Union:
		c.Copy(self, args[0])
	default:
		from := args[0].As(categoryOf(f.Params[0]))
		for _, field := range self.Type.Record.Fields() {
			to := c.Part(self, field.Type, field.Offset)
			if name == sema.Constructor {
				c.initialisers.object(to, given(at, c.members.read(from, field)), true)
			} else {
				c.assign(at, to, c.members.read(from, field))
			}
		}
	}
	return self
}

func (c constructors) assign(at syntax.Node, to, from emit.Value) {
	if to.Type.Kind == ctype.KindArray {
		emit.Repeat(c.Code, 0, to.Type.Len, func(i emit.Value) { c.assign(at, c.Element(to, i), c.Element(from, i).As(from.Category)) })
		return
	}
	c.operators.assign(&syntax.Assign{At: spanOf(at), X: given(at, to), Y: given(at, from)}, false)
}
