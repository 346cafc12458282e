package frontend

import (
	"context"
	"strconv"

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

func parseKernel(file *source.File, language program.Dialect, opts Options) (*program.Program, error) {
	how := cxx.Options{
		Kernel: opts.Launch.KernelName(), Args: map[string]string{},
		Defines: opts.Defines, IncludeDirs: opts.IncludeDirs, NoFiles: opts.NoFiles, ReadHeader: opts.ReadHeader,
	}
	for key, size := range map[string]*int{launch.Grid: &how.Grid, launch.Block: &how.Block} {
		if text := opts.Launch.Value(key); text != "" {
			var err error
			if *size, err = strconv.Atoi(text); err != nil {
				return nil, source.Errorf(file.Span(0, 0), "the %s must be a number", key)
			}
		}
	}
	for _, arg := range opts.Launch.All(launch.Arg) {
		how.Args[arg.Name] = arg.Value
	}
	return cxx.ParseKernel(file, language, how)
}
