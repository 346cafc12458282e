package verify

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A survey is what a file has, before any kernel is lowered.
type survey struct {
	entries  []*entry
	comments *launch.Comments
}

// An entry is a kernel, or a template of kernels.
type entry struct {
	launch.Declaration
	at             source.Span
	template       bool
	templateParams []string
	instances      []string
	launches       []hostLaunch
	system         bool     // it belongs to a library
	symbols        []string // of its instances, if it has been compiled
}

// A hostLaunch is what a <<<…>>> says. A size that is no constant is zero.
type hostLaunch struct {
	instance    string
	grid, block kernel.Dim
	shared      int64
	sharedKnown bool
}

func entryOf(k *cxx.Kernel, file *source.File) *entry {
	e := &entry{Declaration: launch.Declaration{Name: k.Name}, at: k.Span, template: k.TemplateParams != nil, templateParams: k.TemplateParams, instances: k.Instances}
	if k.Site != nil {
		if e.at, e.system = cmp.Or(k.Site.Span, k.Span), k.Site.System; k.Site.File == file.Name {
			e.Line = k.Site.Line
		}
	}
	for _, l := range k.Launches {
		e.launches = append(e.launches, hostLaunch{l.Instance, l.Grid, l.Block, max(l.SharedBytes, 0), l.SharedBytes != kernel.Unbounded})
	}
	return e
}

func (s *survey) declarations() (all []launch.Declaration) {
	for _, e := range s.entries {
		if !e.system {
			all = append(all, e.Declaration)
		}
	}
	return all
}

// choose returns the entries that a setting names, or with none, all of the user's own.
func (s *survey) choose(wanted *launch.Setting, file *source.File) ([]*entry, error) {
	chosen := slices.DeleteFunc(slices.Clone(s.entries), func(e *entry) bool {
		return wanted == nil && e.system || wanted != nil && !e.isNamed(wanted.Value)
	})
	if wanted == nil || len(chosen) > 0 {
		return chosen, nil
	}
	var names []string
	for _, d := range s.declarations() {
		names = append(names, d.Name)
	}
	err := source.Errorf(cmp.Or(wanted.Span, file.Span(0, 0)), "the file has no kernel %s", wanted.Value)
	if len(names) > 0 {
		err = err.WithHint("it has %s", report.List(names[:min(len(names), 12)]))
	}
	return nil, err.Suggest(launch.BaseName(wanted.Value), names)
}

// isNamed lets a name leave out its outer namespaces.
func (e *entry) isNamed(name string) bool {
	if slices.Contains(e.symbols, name) {
		return true
	}
	name, _, _ = strings.Cut(strings.TrimPrefix(name, "::"), "<")
	name = strings.TrimSpace(name)
	return e.Name == name || strings.HasSuffix(e.Name, "::"+name)
}

// instancesFor returns the names of the kernels that e stands for: none for a template with no instance.
func (e *entry) instancesFor(spec, own *launch.Spec) []string {
	for _, name := range []string{spec.KernelName(), own.KernelName()} {
		if slices.Contains(e.symbols, name) {
			return []string{name}
		}
		if _, arguments, found := strings.Cut(name, "<"); found && e.isNamed(name) {
			return []string{e.Name + "<" + arguments}
		}
	}
	given := spec.TemplateArgs()
	hasArgument := slices.ContainsFunc(e.templateParams, func(param string) bool { return given[param] != "" })
	// A template that is asked for by name may have defaults. If not, the reader says what is missing.
	if hasArgument || len(e.instances) == 0 && (!e.template || spec.KernelName() != "") {
		return []string{e.Name}
	}
	return e.instances
}

// launchesOf returns the distinct launches of an instance, each without what spec replaces.
func (e *entry) launchesOf(instance string, spec *launch.Spec) (distinct []hostLaunch) {
	hasGrid, hasBlock := spec.Find(launch.Grid) != nil, spec.Find(launch.Block) != nil
	var partial []hostLaunch
	for _, l := range e.launches {
		if e.template && strings.Contains(l.instance, "<") && !sameName(l.instance, instance) {
			continue
		}
		if l.instance = ""; hasGrid {
			l.grid = kernel.Dim{}
		}
		if hasBlock {
			l.block = kernel.Dim{}
		}
		// The host's shared memory goes with the host's block.
		if spec.Find(launch.Shared) != nil || hasBlock {
			l.shared, l.sharedKnown = 0, false
		}
		switch whole := (hasGrid || l.grid != kernel.Dim{}) && (hasBlock || l.block != kernel.Dim{}); {
		case whole && !slices.Contains(distinct, l):
			distinct = append(distinct, l)
		case !whole:
			partial = append(partial, l)
		}
	}
	if distinct == nil && (hasGrid || hasBlock) {
		return append(partial, hostLaunch{})[:1]
	}
	return distinct
}

func sameName(a, b string) bool {
	return strings.ReplaceAll(a, " ", "") == strings.ReplaceAll(b, " ", "")
}
