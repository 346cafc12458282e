package cxx

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/codegen"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// survey returns the kernels of a file, with their instances and launches. What it
// cannot work out about those is left out.
func survey(p *codegen.Program) (kernels []*Kernel) {
	functions := sema.Functions(p.Global)
	for _, f := range functions {
		if p.Poll(); isDefinition(f, functions) {
			k := &Kernel{Name: f.QualifiedName(), Site: emit.SiteOf(f.Decl.Span), Span: f.Decl.Whole, function: f, instances: map[string]*sema.Instance{}}
			for _, param := range f.Decl.Template {
				k.TemplateParams = append(k.TemplateParams, param.Name)
			}
			kernels = append(kernels, k)
		}
	}
	for _, f := range functions {
		p.Poll()
		for _, k := range kernels {
			if (f.Decl.Instantiates || f.Decl.Specialises) && k.TemplateParams != nil && k.Name == f.QualifiedName() {
				_ = sema.Try(func() { k.add(f.InstanceOf(k.function)) })
			}
		}
		if f.Decl.Defined() && !f.IsKernel() {
			for _, launch := range f.Decl.Launches() {
				p.Poll()
				_ = sema.Try(func() { noteLaunch(p, kernels, hostScope(f, launch), launch) })
			}
		}
	}
	for _, skipped := range sema.UnreadKernels(p.Global) {
		if skipped.Defines {
			kernels = append(kernels, &Kernel{Name: skipped.Name, Site: emit.SiteOf(skipped.Span), Span: skipped.Span, unread: skipped.Err})
		}
	}
	slices.SortStableFunc(kernels, func(a, b *Kernel) int {
		return cmp.Or(cmp.Compare(a.Site.File, b.Site.File), cmp.Compare(a.Span.Start, b.Span.Start))
	})
	return kernels
}

// isDefinition tells whether a declaration stands for a kernel: it has the body, or is of a template that only its specialisations define.
func isDefinition(f *sema.Function, all []*sema.Function) bool {
	if !f.IsKernel() || f.Decl.Specialises || f.Decl.Instantiates {
		return false
	}
	if f.Decl.Defined() || f.Decl.Template == nil {
		return f.Decl.Defined()
	}
	defined := func(special bool) bool {
		return slices.ContainsFunc(all, func(g *sema.Function) bool {
			return g.Decl.Name == f.Decl.Name && g.Decl.Defined() && g.Decl.Specialises == special && g.QualifiedName() == f.QualifiedName()
		})
	}
	return defined(true) && !defined(false)
}

// add notes an instance, unless it is nil, and returns its name.
func (k *Kernel) add(in *sema.Instance) string {
	if in == nil {
		return k.Name
	}
	name := in.Name()
	if k.instances[name] == nil {
		k.instances[name], k.Instances = in, append(k.Instances, name)
	}
	return name
}

// hostScope returns the scope of a launch.
func hostScope(f *sema.Function, launch syntax.Launch) *sema.Scope {
	s := f.Outside()
	for _, d := range launch.Locals {
		s = s.Inner()
		if failure := sema.Try(func() { sema.Declare(s, d) }); failure != nil {
			if alias, ok := d.(*syntax.Var); ok {
				s.Define(alias.Name, &syntax.Skipped{Err: failure})
			}
		}
	}
	return s
}

func noteLaunch(p *codegen.Program, kernels []*Kernel, s *sema.Scope, launch syntax.Launch) {
	found := sema.Lookup(s, launch.Kernel)
	named := slices.DeleteFunc(slices.Clone(kernels), func(k *Kernel) bool {
		return !slices.ContainsFunc(found, func(e sema.Entity) bool {
			f, ok := e.(*sema.Function)
			return ok && f.IsKernel() && f.QualifiedName() == k.Name
		})
	})
	if len(named) != 1 { // only the types of its arguments could tell overloads apart
		return
	}
	k := named[0]
	l := Launch{Span: launch.Span, Instance: k.Name, SharedBytes: kernel.Unbounded}
	if len(launch.Kernel.Args) > 0 && k.TemplateParams != nil {
		_ = sema.Try(func() {
			// An argument that is left out may be deduced, and then its default does not count.
			if in := k.function.Instantiate(sema.TemplateArguments(s, launch.Kernel.Args)); in != nil && !k.function.Deduces(len(launch.Kernel.Args)) {
				l.Instance = k.add(in)
			}
		})
	}
	if config := launch.Config; len(config) >= 2 {
		_ = sema.Try(func() { l.Grid = p.Size(config[0], s) })
		_ = sema.Try(func() { l.Block = p.Size(config[1], s) })
		if len(config) > 2 {
			_ = sema.Try(func() { l.SharedBytes = max(sema.Integer(s, config[2]), kernel.Unbounded) })
		} else {
			l.SharedBytes = 0
		}
	}
	k.Launches = append(k.Launches, l)
}
