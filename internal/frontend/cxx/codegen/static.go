package codegen

import (
	"strconv"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// statics makes the variables that outlive a call, once each, when they are first used.
type statics struct {
	program   *Program
	types     map[*sema.Variable]*ctype.Type
	constants map[*sema.Variable]emit.Value
	variables map[*sema.Variable]*kernel.Variable
	strings   map[string]*kernel.Variable
	readOnly  map[*kernel.Variable]bool // those that a constant expression may read
}

func newStatics(p *Program) statics {
	return statics{
		p, map[*sema.Variable]*ctype.Type{}, map[*sema.Variable]emit.Value{}, map[*sema.Variable]*kernel.Variable{},
		map[string]*kernel.Variable{}, map[*kernel.Variable]bool{},
	}
}

func (s statics) isConstant(v *kernel.Variable) bool { return s.readOnly[v] }

func (s statics) typeOf(v *sema.Variable) *ctype.Type {
	if s.types[v] == nil {
		s.program.muted(v.Decl, v.Scope, func(l *lowering) { s.types[v] = l.variables.typeOf(v.Decl) })
	}
	return s.types[v]
}

func (s statics) value(l *lowering, v *sema.Variable) emit.Value {
	d, t := v.Decl, s.typeOf(v)
	switch {
	case l.Muted:
		return l.Unknown(t.Referent(), emit.Lvalue)
	case !t.IsArithmetic() || t.Qualifiers&ctype.CV != ctype.Const || d.Init == nil:
		return l.Variable(s.variable(v), t)
	}
	constant, ok := s.constants[v]
	if !ok {
		constant = emit.Scalar(t, kernel.Const(s.program.Evaluate(d.Init, t, v.Scope).Bits))
		s.constants[v] = constant
	}
	return l.Declare(l.declaration(d, v.Name, t), &constant)
}

// spaceOf returns where a variable lies: Generic if only the host has it.
func (s statics) spaceOf(v *sema.Variable) kernel.Space {
	specifiers, t := v.Decl.Specifiers, s.typeOf(v)
	switch {
	case specifiers&types.Shared != 0 || t.Is(ctype.Local):
		return kernel.Shared
	case specifiers&types.ConstantSpace != 0, t.Is(ctype.Const) && specifiers&types.Device == 0 && specifiers&types.Extern == 0:
		return kernel.Constant
	case specifiers&types.Device != 0 || v.Scope.Instance() != nil || !s.program.lang.IsCPlusPlus():
		return kernel.Global
	}
	return kernel.Generic
}

func (s statics) variable(v *sema.Variable) *kernel.Variable {
	if known := s.variables[v]; known != nil {
		return known
	}
	d, t, space := v.Decl, s.typeOf(v), s.spaceOf(v)
	unsized := t.Kind == ctype.KindArray && t.Len == 0
	switch {
	case space == kernel.Generic:
		panic(sema.Fail(d, "device code uses %s, which is a host variable", v.Name).WithHint("declare it __device__"))
	case space == kernel.Shared && d.Init != nil:
		panic(sema.Fail(d, "a work-group's shared variable cannot have an initial value"))
	case t.Kind == ctype.KindReference || t.Kind == ctype.KindVoid:
		panic(sema.Fail(d, "a static variable of type %s is not supported", t))
	case space != kernel.Shared && (unsized || d.Init == nil && d.Specifiers&types.Extern != 0 && space != kernel.Constant),
		space == kernel.Constant && d.Init == nil && d.Specifiers&types.ConstantSpace == 0 && !isClass(t):
		panic(sema.Fail(d, "%s is declared, but not defined", v.Name))
	}
	variable := &kernel.Variable{
		Name: v.Name, Space: space, Layout: ctype.LayoutOf(t), Site: emit.SiteOf(d.Span),
		Align:   int(max(ctype.AlignOf(t), sema.Alignment(v.Scope, d.Align))),
		Dynamic: space == kernel.Shared && (unsized || d.Specifiers&types.Extern != 0),
	}
	s.variables[v] = variable // its initialiser may take its address
	filled := false
	defer func() {
		if !filled {
			delete(s.variables, v)
		}
	}()
	if d.Init != nil || space != kernel.Shared && d.Specifiers&types.ConstantSpace == 0 && constructsOnDevice(v, t) {
		l := s.program.settle(d, v.Scope, func(l *lowering) { l.cleanups.full(func() { l.variables.fill(d, l.Variable(variable, t)) }) })
		s.program.run(d, l, variable).Fill()
	}
	filled, s.readOnly[variable] = true, t.Is(ctype.Const) && variable.Initial != nil
	return variable
}

// constructsOnDevice tells whether a variable without an initialiser has a constructor to run. One
// that only the host can call must be empty.
func constructsOnDevice(v *sema.Variable, t *ctype.Type) bool {
	for t.Kind == ctype.KindArray {
		t = t.Elem
	}
	if !sema.HasConstructor(t) {
		return false
	}
	constructor := (&sema.Call{At: v.Decl, Candidates: sema.ClassOf(t).Special(sema.Constructor)}).Try()
	return constructor != nil && constructor.OnDevice()
}

// text returns a string literal.
func (s statics) text(l *lowering, text string) emit.Value {
	t := ctype.ArrayOf(ctype.Char.With(ctype.Const), int64(len(text))+1)
	if s.strings[text] == nil {
		v := &kernel.Variable{Name: "a string", Space: kernel.Constant, Layout: ctype.LayoutOf(t), Align: 1, Site: l.Site(), Initial: []byte(text + "\x00")}
		s.strings[text], s.readOnly[v] = v, true
	}
	v := l.Variable(s.strings[text], t)
	v.Text = strconv.Quote(text)
	return v
}
