package codegen

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Options say more about the kernel that is wanted.
type Options struct {
	// Mentions are words. Each that names a variable of the file is among the kernel's, used or not.
	Mentions []string
	// CheckSubscripts asserts that an index stays within its array.
	CheckSubscripts bool
	// RefuseLate makes a statement that is not supported an instruction that says so.
	RefuseLate bool
}

// Kernel lowers a kernel.
func (p *Program) Kernel(f *sema.Instance, opts Options) *kernel.Kernel {
	definition := definitionOf(f.Decl, f)
	d := definition.Decl
	if d.Owner != nil {
		panic(sema.Fail(d, "defining a kernel outside its namespace is not supported"))
	}
	l := p.settle(d, definition.Scope, func(l *lowering) {
		l.opts, l.Function, l.frame.result, l.scope = opts, d.Name, ctype.Void, l.scope.Inner()
		args := make([]emit.Value, len(d.Params))
		for i, param := range d.Params {
			args[i] = receive(l, i, param, definition.Params[i])
		}
		l.inliner.run(definition, nil, args)
	})
	k := emit.Finish(l.Code)
	k.Name, k.Site = f.Name(), emit.SiteOf(d.Span)
	for _, v := range sema.Variables(p.Global) {
		if slices.Contains(opts.Mentions, v.Name) {
			// A word may name a variable of the host by chance.
			_ = sema.Try(func() { k.Variables = append(k.Variables, p.statics.variable(v)) })
		}
	}
	emit.ListVariables(k)
	for _, declaration := range [...]*sema.Instance{f, definition} {
		applyAttributes(k, declaration)
	}
	return k
}

// receive returns what the launch passes as a parameter. A struct that the kernel may change is copied.
func receive(l *lowering, i int, d *syntax.Var, t *ctype.Type) emit.Value {
	if t.Kind == ctype.KindReference || t.Kind == ctype.KindVoid {
		panic(sema.Fail(d, "a kernel's parameter of type %s is not supported", t))
	}
	l.Span, l.Statement = d.Span, d.Span
	v := &kernel.Variable{Name: d.Name, Space: kernel.Param, Layout: ctype.LayoutOf(t), Align: int(ctype.AlignOf(t)), Site: emit.SiteOf(d.Span)}
	if v.Name == "" {
		v.Name = fmt.Sprint("#", i)
	}
	l.Builder.Kernel.Variables = append(l.Builder.Kernel.Variables, v)
	passed := l.Variable(v, t.Bare())
	if passed.InBounds = true; !isClass(t) || t.Is(ctype.Const) {
		return l.Read(passed)
	}
	own := l.Allocate(l.declaration(d, d.Name, t))
	l.Copy(own, passed)
	return own
}

func applyAttributes(k *kernel.Kernel, f *sema.Instance) {
	for name, args := range f.Decl.Attributes {
		if name == "launch_bounds" && len(args) > 0 {
			// A bound that is not known only leaves a launch unchecked.
			_ = sema.Try(func() { k.MaxThreads = sema.Integer(f.Scope, args[0]) })
			continue
		}
		size := kernel.Dim{1, 1, 1}
		for i, arg := range args[:min(len(args), len(size))] {
			size[i] = sema.Integer(f.Scope, arg)
		}
		switch {
		case name == "reqd_work_group_size":
			k.RequiredBlock = size
		case name == "cluster_dims":
			k.RequiredCluster = size
		case size[0] != kernel.WarpSize:
			panic(sema.Fail(f.Decl, "a sub-group of %d work-items is not supported", size[0]))
		}
	}
}

// Size returns the constant that a launch gives as the size of its grid or of a block.
func (p *Program) Size(e syntax.Expr, s *sema.Scope) (size kernel.Dim) {
	at := spanOf(e)
	converted := &syntax.Cast{At: at, Type: &syntax.Name{At: at, Text: "dim3"}, X: e}
	for i, axis := range [...]string{"x", "y", "z"} {
		if size[i] = sema.Integer(s, &syntax.Member{At: at, X: converted, Name: &syntax.Name{At: at, Text: axis}}); size[i] == 0 {
			panic(sema.Fail(e, "this size is 0"))
		}
	}
	return size
}
