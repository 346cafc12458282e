package verify

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Plan has the launches of a file that are to be checked. It has at least one.
type Plan struct {
	Targets  []*Target
	Skipped  []report.Skip
	Warnings []*source.Error
}

// Prepare reads a file, and finds the launches of its kernels.
func (c *Checker) Prepare(ctx context.Context, file *source.File) (*Plan, error) {
	plan, err := c.plan(ctx, file, true)
	if err != nil {
		return nil, err
	}
	for _, t := range plan.Targets {
		if t.Err = c.load(ctx, t, false); t.Err == nil && !c.WholeFile {
			plan.warnOfDefaults(t)
		}
	}
	plan.Warnings = append(plan.Warnings, plan.Targets[0].readers.warnings...)
	return plan, plan.refuseUnused()
}

// Kernels reads the kernels of a file, whether or not they have a launch. Its targets have none.
func (c *Checker) Kernels(ctx context.Context, file *source.File) (*Plan, error) {
	plan, err := c.plan(ctx, file, false)
	if err != nil {
		return nil, err
	}
	for _, t := range plan.Targets {
		t.Err = t.lower(ctx, false)
	}
	return plan, nil
}

func (c *Checker) plan(ctx context.Context, file *source.File, launched bool) (*Plan, error) {
	readers, err := newReaders(file, &c.ReadOptions)
	if err != nil {
		return nil, err
	}
	survey, err := readers.survey(ctx, c.Launch)
	if err != nil {
		return nil, err
	}
	general, err := survey.comments.General(survey.declarations())
	if c.WholeFile {
		general, err = survey.comments.Whole()
	}
	if err != nil {
		return nil, err
	}
	wanted := c.Launch.Over(general).Find(launch.Kernel)
	entries, err := survey.choose(wanted, file)
	if err != nil {
		return nil, err
	}
	plan, sources := new(Plan), newSources(file, &c.ReadOptions)
	for _, e := range entries {
		own, err := survey.comments.Own(e.Declaration, survey.declarations())
		if err != nil {
			return nil, err
		} else if c.WholeFile {
			own = nil
		}
		spec := c.Launch.Over(own.Over(general))
		names := e.instancesFor(spec, own)
		if len(names) == 0 {
			plan.Skipped = append(plan.Skipped, report.Skip{Kernel: e.Name, Reason: "it is a template with no instance"})
		}
		for _, name := range names {
			hosts := e.launchesOf(name, spec)
			if c.WholeFile && spec.Find(launch.Grid) == nil && spec.Find(launch.Block) == nil && launched {
				hosts = []hostLaunch{{grid: defaultSize, block: defaultSize}}
				plan.Warnings = append(plan.Warnings, source.Errorf(e.at, "no launch is given, so this is grid %s, block %[1]s", defaultSize).WithHint("give one with --grid and --block"))
			} else if !launched || c.WholeFile {
				hosts = []hostLaunch{{}}
			} else if hosts == nil {
				plan.Skipped = append(plan.Skipped, report.Skip{Kernel: name, Reason: "it has no launch"})
			}
			for _, host := range hosts {
				t := &Target{File: file, Name: name, instance: name, Spec: spec, Sources: sources, Choice: new(launch.Spec), entry: e, host: host, readers: readers}
				t.choose(len(entries) > 1 || len(names) > 1 || len(survey.entries) > 1 && wanted == nil)
				plan.Targets = append(plan.Targets, t)
			}
		}
	}
	if plan.Targets == nil {
		return nil, nothingToCheck(file, entries, plan.Skipped)
	}
	return plan, nil
}

// defaultSize is that of the grid and of its blocks where check, explain and fix are given neither.
var defaultSize = kernel.Dim{2, 1, 1}

// choose notes the flags that single this target out. The older commands do not read <<<…>>>.
func (t *Target) choose(amongSeveral bool) {
	set := func(key, value string, wanted bool) {
		if wanted && (key == launch.Kernel || t.Spec.Find(key) == nil) {
			_ = t.Choice.Set(key, value) // it is well formed
		}
	}
	set(launch.Kernel, t.Name, amongSeveral || strings.Contains(t.Name, "<") && t.Spec.KernelName() == "")
	set(launch.Grid, t.host.grid.String(), t.host.grid != kernel.Dim{})
	set(launch.Block, t.host.block.String(), t.host.block != kernel.Dim{})
	set(launch.Shared, kernel.Dim{t.host.shared, 1, 1}.String(), t.host.sharedKnown && t.host.shared > 0)
}

func nothingToCheck(file *source.File, entries []*entry, skipped []report.Skip) error {
	if len(entries) == 0 {
		return source.Errorf(file.Span(0, 0), "the file has no kernel")
	}
	var names []string
	for _, skip := range skipped {
		names = append(names, skip.Kernel)
	}
	at := cmp.Or(entries[0].at, file.Span(0, 0))
	switch {
	case len(skipped) > 1:
		return source.Errorf(at, "no kernel has both an instance and a launch; they are %s", report.List(names)).
			WithHint("give a launch with --kernel, --grid and --block, or with // lakmus: grid 64, block 256 above a kernel")
	case strings.Contains(skipped[0].Reason, "template"):
		return source.Errorf(at, "%s is a template with no instance", names[0]).
			WithHint("name one with --kernel '%s<%s>'", names[0], cmp.Or(strings.Join(entries[0].templateParams, ", "), "…"))
	}
	return source.Errorf(at, "%s has no launch", names[0]).WithHint("give one with --grid and --block, or // lakmus: grid 64, block 256")
}

// load reads a target's kernel, and binds its launch.
func (c *Checker) load(ctx context.Context, t *Target, compile bool) error {
	if err := t.lower(ctx, compile); err != nil {
		return err
	}
	return c.bind(t)
}

func (c *Checker) bind(t *Target) (err error) {
	defaults := launch.Defaults{Grid: t.host.grid, Block: t.host.block, Zeros: c.WholeFile, TemplateParams: t.entry.templateParams, NoFiles: c.NoFiles}
	if t.host.sharedKnown {
		defaults.SharedBytes = &t.host.shared
	}
	t.Bound, err = launch.Bind(t.Spec, t.Kernel, defaults)
	return t.placed(err)
}

func (t *Target) lower(ctx context.Context, compile bool) error {
	l, err := t.readers.lower(ctx, t.entry, t.instance, t.Spec, compile)
	if err != nil {
		return err
	}
	if t.Kernel, t.Name, t.Reader = l.kernel, l.kernel.Name, l.reader; l.kernel.Language != program.OpenCL {
		t.Arch = l.arch
	}
	return nil
}

// placed puts a mistake in a flag at the kernel that it does not fit.
func (t *Target) placed(err error) error {
	if located, ok := errors.AsType[*source.Error](err); ok && located.Span.File == nil {
		located.Span = t.Declaration()
	}
	return err
}

// warnOfDefaults points out a size of 1 that nobody asked for, since it would hide faults.
func (p *Plan) warnOfDefaults(t *Target) {
	warn := func(key string) {
		p.Warnings = append(p.Warnings, source.Errorf(t.Declaration(), "no %s is given, so it is 1", key).WithHint("give one with --%s", key))
	}
	if t.Spec.Find(launch.Grid) == nil && t.host.grid == (kernel.Dim{}) {
		warn(launch.Grid)
	}
	if t.Spec.Find(launch.Block) == nil && cmp.Or(t.host.block, t.Kernel.RequiredBlock) == (kernel.Dim{}) {
		warn(launch.Block)
	}
}

// refuseUnused returns an error for a setting that fits none of the kernels that it is about.
func (p *Plan) refuseUnused() error {
	for _, t := range p.Targets {
		if t.Err != nil {
			continue
		}
		for _, setting := range t.Unused {
			mayUse := func(other *Target) bool {
				return slices.Contains(other.Spec.Settings, setting) && (other.Err != nil || !slices.Contains(other.Unused, setting))
			}
			// A comment about all kernels may be meant for one that is not checked now.
			forOthers := setting.Span.File != nil && t.readers.kernels > 1 && len(p.Targets) < t.readers.kernels
			if !forOthers && !slices.ContainsFunc(p.Targets, mayUse) {
				return t.placed(setting.Unknown(t.Kernel))
			}
		}
	}
	return nil
}

// Edited returns the same launch of the same kernel, from other texts of some of its files.
func (c *Checker) Edited(ctx context.Context, t *Target, texts map[string]*source.File) (*Target, error) {
	own := *c
	own.ReadHeader = func(path string) (*source.File, error) {
		switch {
		case texts[path] != nil:
			return texts[path], nil
		case c.ReadHeader != nil:
			return c.ReadHeader(path)
		}
		return readRegular(path)
	}
	if !c.WholeFile {
		own.Launch = t.Choice.Over(c.Launch)
	}
	plan, err := own.Prepare(ctx, cmp.Or(texts[t.File.Name], t.File))
	if err != nil {
		return nil, err
	}
	return plan.Targets[0], plan.Targets[0].Err
}
