package verify

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/compiler"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// compilations has the PTX of one file, for each target and set of instances that has been asked for.
type compilations struct {
	file     *source.File
	language program.Dialect
	opts     *ReadOptions
	done     []compilation
}

type compilation struct {
	arch      string // empty for the build's own
	instances []string
	unit      *compiler.Unit
	err       error
}

func (c *compilations) compile(ctx context.Context, arch string, instances []string) (*compiler.Unit, error) {
	for _, done := range c.done {
		if c.language == program.PTX || done.arch == arch && slices.Equal(done.instances, instances) {
			return done.unit, done.err
		}
	}
	done := compilation{arch: arch, instances: instances}
	if c.language == program.PTX {
		done.unit = &compiler.Unit{Reader: ptxReader}
		done.unit.Module, done.err = ptx.Read(ctx, c.file.Name, c.file.Text, ptx.Options{})
	} else {
		opts := compiler.Options{
			Compiler: c.opts.Compiler, IncludeDirs: c.opts.IncludeDirs, Database: c.opts.CompileCommands,
			Arch: arch, Instances: instances, CacheDir: compiler.DefaultCacheDir(),
		}
		for _, name := range slices.Sorted(maps.Keys(c.opts.Defines)) {
			opts.Defines = append(opts.Defines, name+"="+c.opts.Defines[name])
		}
		done.unit, done.err = compiler.Compile(ctx, c.file, c.language, opts)
	}
	if ctx.Err() == nil {
		c.done = append(c.done, done)
	}
	return done.unit, done.err
}

// lower compiles again only for an instance or a target that no compilation so far has.
func (c *compilations) lower(ctx context.Context, e *entry, name, arch string) (*lowered, error) {
	var unit *compiler.Unit
	for _, done := range c.done {
		if done.err == nil && done.arch == arch && len(done.unit.Find(name)) > 0 {
			unit = done.unit
		}
	}
	if unit == nil {
		var instances []string
		if strings.Contains(name, "<") {
			instances = []string{name}
		}
		if slices.Contains(e.instances, name) {
			instances = e.instances // its siblings are likely to be wanted next
		}
		var err error
		if unit, err = c.compile(ctx, arch, instances); err != nil {
			return nil, err
		}
	}
	found := unit.Find(name)
	if exact := slices.DeleteFunc(slices.Clone(found), func(k *ptx.Kernel) bool { return k.Name != name }); len(exact) > 0 {
		found = exact
	}
	switch {
	case len(found) == 0 && e.template && !strings.Contains(name, "<"):
		return nil, source.Errorf(e.at, "%s is a template with no instance", name).WithHint("name one, as in --kernel '%s<float, 128>'", name)
	case len(found) == 0:
		return nil, source.Errorf(e.at, "the PTX has no kernel %s", name)
	case len(found) > 1:
		return nil, source.Errorf(e.at, "%d kernels are called %s", len(found), name).WithHint("pick one by its symbol, as in --kernel %s", found[0].Symbol)
	}
	k, err := unit.Lower(ctx, found[0])
	return &lowered{k, unit.Reader, unit.Arch}, err
}

// entriesOf lists a module's kernels. What only the source tells, such as launches, comes from the entries that are known.
func entriesOf(m *ptx.Module, file *source.File, known []*entry) (entries []*entry) {
	names := map[string]int{}
	for _, k := range m.Kernels {
		names[k.Name]++
	}
	for _, k := range m.Kernels {
		stem, _, template := strings.Cut(k.Name, "<")
		e := &entry{Declaration: launch.Declaration{Name: stem}, at: file.Span(0, 0), template: template}
		if k.Site != nil && k.Site.File == file.Name {
			e.Line = k.Site.Line
		} else if m.Source.Name == file.Name {
			e.Line = entryLine(file, k.Symbol)
		}
		e.at, e.system = SpanAt(file, max(e.Line, 1), 0), k.Site != nil && k.Site.System && m.Source.Name != file.Name
		same := func(other *entry) bool {
			return other.template == template && (other.Name == stem || other.Line == e.Line && launch.BaseName(other.Name) == launch.BaseName(stem))
		}
		if i := slices.IndexFunc(entries, func(other *entry) bool { return other.Name == stem && template && other.template }); i >= 0 {
			e = entries[i]
		} else if entries = append(entries, e); names[stem] < 2 {
			if i := slices.IndexFunc(known, same); i >= 0 {
				e.at, e.templateParams, e.launches = known[i].at, known[i].templateParams, known[i].launches
			}
		}
		// Overloads have only their symbols to tell them apart.
		if e.symbols = append(e.symbols, k.Symbol); names[k.Name] > 1 {
			e.instances = append(e.instances, k.Symbol)
		} else {
			e.instances = append(e.instances, k.Name)
		}
	}
	for _, e := range known {
		if e.template && !slices.ContainsFunc(entries, func(other *entry) bool { return launch.BaseName(other.Name) == launch.BaseName(e.Name) }) {
			entries = append(entries, e)
		}
	}
	slices.SortStableFunc(entries, func(a, b *entry) int { return a.Line - b.Line })
	return entries
}

// entryLine finds where a .ptx file declares a kernel whose own site is in its source.
func entryLine(file *source.File, symbol string) int {
	for _, ending := range []string{"(", "\n", " "} {
		if at := strings.Index(file.Text, fmt.Sprint(".entry ", symbol, ending)); at >= 0 {
			return file.Span(at, at).Line()
		}
	}
	return 0
}

// instanceWith spells a template's instance from arguments such as T=int. It is the bare name if there are none.
func (e *entry) instanceWith(args map[string]string) (string, error) {
	var values []string
	for i, param := range e.templateParams {
		switch {
		case args[param] == "":
		case len(values) < i:
			return "", source.Errorf(e.at, "the kernel's parameter %s has no value", e.templateParams[len(values)]).
				WithHint("give it one with --arg %s=V", e.templateParams[len(values)])
		default:
			values = append(values, args[param])
		}
	}
	if values == nil {
		return e.Name, nil
	}
	return e.Name + "<" + strings.Join(values, ", ") + ">", nil
}
