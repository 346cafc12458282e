package verify

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// maxSmall is the most threads for which the axiomatic engine goes first.
const maxSmall = 64

// A Test is a litmus test or one launch of a kernel, as check, explain and fix take it. It has a
// Program, a Target or both, and is for one goroutine at a time.
type Test struct {
	File     *source.File
	Program  *program.Program // for the axiomatic engine and the machines
	Target   *Target          // for the SIMT engine; read only where that may be needed
	Warnings []*source.Error

	checker *Checker
	parsed  bool  // whether Program is what frontend.Parse makes of File
	unfit   error // why there is no Program
}

// Open reads a test.
func (c *Checker) Open(ctx context.Context, file *source.File) (*Test, error) {
	own := *c
	// Given both, the flags are those of verify's hint, and the comments must mean what they meant there.
	own.WholeFile = c.Launch.Find(launch.Inputs) == nil || c.Launch.Find(launch.Kernel) == nil
	t := &Test{File: file, checker: &own}
	language, isKernel := LanguageOf(file)
	compiled := isKernel && (language == program.PTX || c.CompileCommands != "" || c.Compiler != "" && c.Compiler != AutoCompiler && c.Compiler != NoCompiler)
	direct := !isKernel || !compiled && own.WholeFile && !strings.EqualFold(filepath.Ext(file.Name), ".cuh")
	if direct {
		t.Program, t.unfit = frontend.ParseContext(ctx, file, c.ParseOptions())
		if t.parsed = t.unfit == nil; t.parsed {
			t.Warnings = t.Program.Warnings
		}
		if !isKernel || t.unfit == nil && !t.isLarge() {
			return t, t.unfit
		}
	}
	err := t.readTarget(ctx)
	switch {
	case t.Program != nil:
		return t, nil
	case err != nil && direct && ctx.Err() == nil && !cxx.IsUnsupported(t.unfit):
		return nil, t.unfit
	case err != nil:
		return nil, err
	case !direct || t.Target.Reader != builtinReader || !t.Target.AllResident():
		t.Program, t.unfit = c.specialise(ctx, t.Target, t.Target.Spec.Questions)
	}
	return t, nil
}

// ParseOptions returns what package frontend needs to read a file as c does without a compiler.
func (c *Checker) ParseOptions() frontend.Options {
	return frontend.Options{Launch: c.Launch, Defines: c.Defines, IncludeDirs: c.IncludeDirs, NoFiles: c.NoFiles, ReadHeader: c.ReadHeader, Scheduler: c.Scheduler}
}

func (t *Test) readTarget(ctx context.Context) error {
	plan, err := t.checker.Prepare(ctx, t.File)
	switch {
	case err != nil:
		return err
	case len(plan.Targets) > 1:
		return source.Errorf(plan.Targets[1].Declaration(), "the file has several kernels or launches").WithHint("pick one with --kernel, --grid and --block")
	case plan.Targets[0].Err != nil:
		return plan.Targets[0].Err
	}
	if t.Target = plan.Targets[0]; t.Program == nil {
		t.Warnings = plan.Warnings
	}
	return nil
}

// isLarge tells whether the SIMT engine goes first. So it does for all inputs, since the question then comes from verify.
func (t *Test) isLarge() bool {
	return t.Program == nil || t.Program.Kernel && (len(t.Program.Threads) > maxSmall || t.checker.Launch.Value(launch.Inputs) == "any")
}

// Name returns that of the litmus test or the kernel.
func (t *Test) Name() string {
	if t.Program == nil {
		return t.Target.Name
	}
	return t.Program.Name
}

// Checker returns the one that read the test, and reads its comments as the test needs.
func (t *Test) Checker() *Checker { return t.checker }

// DefaultModel returns the name of the usual model for the test's language.
func (t *Test) DefaultModel() (string, error) {
	if t.Program == nil {
		return catalog.DefaultFor(t.Target.Kernel.Language), nil
	}
	return catalog.Default(t.Program)
}

// Engines are the two ways to answer one question. Each keeps its answer for itself unless it returns an error.
type Engines struct {
	// SIMT tells whether its answer leaves nothing for the other to add. It is nil if only that can answer.
	SIMT      func(*Target) (settled bool, err error)
	Axiomatic func(*program.Program) error
}

// Ask runs the engine that suits the test under a model, and then the other if that may do better.
func (t *Test) Ask(ctx context.Context, model string, e Engines) error {
	simtFirst := t.isLarge() && t.Target != nil
	if !simtFirst {
		err := e.Axiomatic(t.Program)
		if !errors.Is(err, event.ErrTooLarge) || !t.Program.Kernel || e.SIMT == nil || t.Target == nil && t.readTarget(ctx) != nil {
			return err
		}
		t.Program, t.unfit = nil, err
	}
	rules, err := t.checker.RulesOf(model, t.Target.Kernel.Language)
	switch {
	case err != nil:
		return err
	case (rules == nil || e.SIMT == nil) && t.Program == nil:
		return t.explainUnfit(model, rules != nil)
	case rules == nil || e.SIMT == nil:
		return e.Axiomatic(t.Program)
	}
	settled, err := e.SIMT(t.Target)
	if t.Program == nil || settled && err == nil || ctx.Err() != nil {
		return err
	}
	if second := e.Axiomatic(t.Program); !errors.Is(second, event.ErrTooLarge) {
		return second
	}
	return err
}

// AskToEdit is Ask for a question whose axiomatic side reads the source again, which it does without a compiler.
func (t *Test) AskToEdit(ctx context.Context, model string, e Engines) error {
	if t.Target != nil && t.Program != nil && !t.parsed {
		t.Program, t.unfit = nil, source.Errorf(t.Target.Declaration(), "this needs a kernel that the built-in reader reads, with one launch for the whole file")
	}
	return t.Ask(ctx, model, e)
}

// explainUnfit says why the SIMT engine cannot take over a launch that is beyond the other.
func (t *Test) explainUnfit(model string, declared bool) error {
	located, ok := errors.AsType[*source.Error](t.unfit)
	if !ok {
		return t.unfit
	}
	hinted := *located
	if declared {
		return hinted.WithHint("this question needs each execution; lakmus verify takes any launch")
	}
	return &outcome.Refusal{Reason: hinted.WithHint("%s has no simt declaration, so it is applied to each execution of a small launch", model)}
}
