package cxx

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// find returns the kernel that a name means. The name may leave out outer namespaces.
func (u *Unit) find(name string) *Kernel {
	base, _, _ := strings.Cut(name, "<")
	base = strings.TrimPrefix(strings.TrimSpace(base), "::")
	var names []string
	var exact, chosen []*Kernel
	for _, k := range u.Kernels {
		if names = append(names, k.Name); k.Name == base {
			exact = append(exact, k)
		} else if base == "" || strings.HasSuffix(k.Name, "::"+base) {
			chosen = append(chosen, k)
		}
	}
	if exact != nil {
		chosen = exact
	}
	switch start := u.File.Span(0, 0); {
	case len(names) == 0 && u.Language == program.OpenCL:
		panic(source.Errorf(start, "the file has no kernel function"))
	case len(names) == 0:
		panic(source.Errorf(start, "the file has no __global__ function"))
	case len(chosen) == 0:
		panic(source.Errorf(start, "the file has no kernel %s", base).WithHint("it has %s", strings.Join(names, ", ")))
	case len(exact) > 1:
		panic(source.Unsupportedf(exact[1].Site.Span, "choosing among overloads of the kernel %s is not supported", base))
	case len(chosen) > 1:
		panic(source.Errorf(start, "the file has several kernels: %s", strings.Join(names, ", ")).
			WithHint("choose one with --kernel NAME, or // lakmus: kernel NAME"))
	case chosen[0].unread != nil:
		panic(chosen[0].unread)
	}
	return chosen[0]
}

// instance returns the function that a name and the arguments of a template mean.
func (u *Unit) instance(k *Kernel, name string, byName map[string]string) *sema.Instance {
	at, scope := k.Site.Span, k.function.Outside().Namespace()
	written := strings.IndexByte(name, '<')
	switch {
	case k.TemplateParams == nil && written >= 0:
		panic(source.Errorf(at, "the kernel %s is not a template", k.Name))
	case k.TemplateParams == nil:
		if in := k.function.Instantiate(nil); in != nil {
			return in
		}
		panic(source.Unsupportedf(at, "a kernel with a parameter of type auto is not supported"))
	case written >= 0 && k.instances[k.Name+name[written:]] != nil:
		return k.instances[k.Name+name[written:]]
	case written < 0 && len(k.Instances) == 1 && !slices.ContainsFunc(k.TemplateParams, func(p string) bool { return byName[p] != "" }):
		return k.instances[k.Instances[0]]
	}
	var args []sema.Entity
	if written >= 0 {
		u.reading(at, k.function.Decl.Name+name[written:], func(tokens []token.Token) error {
			parsed, err := u.syntax.ParseName(tokens)
			if err == nil {
				args = sema.TemplateArguments(scope, parsed.Args)
			}
			return err
		})
	}
	for _, param := range k.function.Decl.Template[min(len(args), len(k.TemplateParams)):] {
		text := byName[param.Name]
		switch {
		case text != "":
			u.reading(at, text, func(tokens []token.Token) error {
				parsed, err := u.syntax.ParseArgument(tokens)
				if err == nil {
					args = append(args, sema.TemplateArguments(scope, []syntax.Node{parsed})...)
				}
				return err
			})
		case param.Init != nil:
			args = append(args, nil)
		default:
			panic(source.Errorf(param.Span, "the kernel's template parameter %s has no value", param.Name).WithHint("give it one with --arg %s=V", param.Name))
		}
	}
	in := k.function.Instantiate(args)
	if in == nil {
		panic(source.Errorf(at, "these are not the arguments of the template %s", k.Name).WithHint("its parameters are %s", strings.Join(k.TemplateParams, ", ")))
	}
	return in
}

// reading works on text from outside the file. An error in it is placed at the kernel.
func (u *Unit) reading(at source.Span, text string, read func([]token.Token) error) {
	file := &source.File{Name: "argument", Text: text}
	failure := sema.Try(func() {
		tokens, err := u.text.Expand(file)
		if err == nil {
			err = read(tokens)
		}
		if err != nil {
			panic(err)
		}
	})
	if failure == nil {
		return
	}
	if failure.Span.File == file {
		failure.Span, failure.Message = at, "in "+text+": "+failure.Message
	}
	panic(failure)
}
