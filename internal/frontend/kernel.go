package frontend

import (
	"cmp"
	"context"
	"errors"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/specialise"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Fits tells whether a launch has few enough threads to be a program. That may still have too many events.
func Fits(l *kernel.Launch) bool { return l.Grid.Count() <= litmus.MaxThreads/l.Block.Count() }

// Specialise returns the program for a whole launch of a kernel from a file, with the questions in its comments.
func Specialise(ctx context.Context, k *kernel.Kernel, l *kernel.Launch, file *source.File, questions []source.Span) (*program.Program, error) {
	switch {
	case !Fits(l):
		return nil, source.Errorf(file.Span(0, 0), "a launch must have from 1 to %d threads", litmus.MaxThreads)
	case len(l.Ranges) > 0:
		return nil, source.Errorf(file.Span(0, 0), "a range of arguments is not supported under a memory model").WithHint("give each a value")
	}
	ask := func(p *program.Program) error { return litmus.ReadQuestion(p, questions...) }
	return specialise.Specialise(ctx, k, l, specialise.Options{File: file, Ask: ask})
}

// defaultLaunch is that of a kernel for which nothing gives a grid or a block.
var defaultLaunch = kernel.Dim{2, 1, 1}

// parseKernel reads one launch of one kernel. The file's comments are all about that, and memory starts as zeros.
func parseKernel(ctx context.Context, file *source.File, language program.Dialect, opts Options) (*program.Program, error) {
	unit, spec, err := readUnit(ctx, file, language, opts)
	if err != nil {
		return nil, err
	}
	k, err := unit.Lower(ctx, spec.KernelName(), cxx.LowerOptions{
		TemplateArgs: spec.TemplateArgs(), Mentions: spec.Mentions(), CheckSubscripts: true, RefuseLate: true,
	})
	if err != nil {
		return nil, err
	}
	return launchKernel(ctx, k, unit, spec, opts)
}

func launchKernel(ctx context.Context, k *kernel.Kernel, unit *cxx.Unit, spec *launch.Spec, opts Options) (*program.Program, error) {
	defaults := launch.Defaults{Zeros: true, NoFiles: opts.NoFiles}
	for _, declared := range unit.Kernels {
		if launch.BaseName(declared.Name) == launch.BaseName(k.Name) {
			defaults.TemplateParams = append(defaults.TemplateParams, declared.TemplateParams...)
		}
	}
	sized := spec.Find(launch.Grid) != nil || spec.Find(launch.Block) != nil
	if !sized {
		defaults.Grid, defaults.Block = defaultLaunch, defaultLaunch
	}
	bound, err := launch.Bind(spec, k, defaults)
	if err == nil && len(bound.Unused) > 0 {
		err = bound.Unused[0].Unknown(k)
	}
	if err != nil {
		return nil, located(err, unit.File)
	}
	if !bound.AllResident() {
		return nil, source.Unsupportedf(spec.Find(launch.Resident).Span, "a search through each execution needs all blocks resident")
	}
	p, err := Specialise(ctx, k, bound.Launch, unit.File, spec.Questions)
	if err != nil {
		return nil, err
	}
	p.Warnings = append(p.Warnings, unit.Warnings...)
	if !sized {
		p.Warnings = append(p.Warnings, source.Errorf(p.Threads[0].Span, "no launch is given, so this is grid %s, block %s", bound.Launch.Grid, bound.Launch.Block).
			WithHint("give one with --grid and --block, or // lakmus: grid N, block N"))
	}
	return p, nil
}

// readUnit reads a kernel file, and lays the flags over its comments.
func readUnit(ctx context.Context, file *source.File, language program.Dialect, opts Options) (*cxx.Unit, *launch.Spec, error) {
	// The target decides what #if keeps, so a comment's is looked for before the file is read.
	arch := opts.Launch.Value(launch.Arch)
	if scanned, err := launch.ReadComments(launch.ScanComments(file)); err == nil {
		arch = cmp.Or(arch, cmp.Or(scanned.Values(launch.Arch)...))
	}
	unit, err := cxx.Read(ctx, file, language, cxx.ReadOptions{
		Defines: opts.Defines, IncludeDirs: opts.IncludeDirs, NoFiles: opts.NoFiles, ReadHeader: opts.ReadHeader, Arch: launch.ArchNumber(arch),
	})
	if err != nil {
		return nil, nil, err
	}
	comments, err := launch.ReadComments(unit.Comments)
	if err != nil {
		return nil, nil, err
	}
	spec, err := comments.Whole()
	return unit, opts.Launch.Over(spec), err
}

// located puts a mistake that has no place, as one in a flag, at the start of the file.
func located(err error, file *source.File) error {
	mistake, ok := errors.AsType[*source.Error](err)
	if !ok {
		return source.Errorf(file.Span(0, 0), "%v", err)
	}
	if mistake.Span.File == nil {
		mistake.Span = file.Span(0, 0)
	}
	return mistake
}
