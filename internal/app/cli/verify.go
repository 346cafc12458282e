package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/output/sarif"
	"github.com/lakmus-project/lakmus/internal/source"
)

// verifySettings say what verify prints. A shard's file carries them to merge.
type verifySettings struct {
	Format report.Format
}

type verifyRun struct {
	verifySettings
	kernel      kernelFlags
	search      searchFlags
	models      []string
	includeDirs []string
	part        shard.Part
	printIR     bool
}

func verifyCommand(a *app) *cobra.Command {
	v := &verifyRun{verifySettings: verifySettings{Format: report.Text}}
	cmd := &cobra.Command{
		Use:   "verify FILE|DIR...",
		Short: "Find the faults of GPU kernels at their real launches, or prove that there are none",
		Long: `Verify decides whether a kernel can go wrong at a launch, for any input and any
schedule: races, accesses out of bounds or misaligned, uninitialised reads,
divergent barriers, wrong warp masks, divisions by zero and failed assertions.

It takes .cu, .cuh, .hip, .cl and .ptx files, and answers for each kernel that has
a launch: from flags, from a comment such as // lakmus: grid 64, block 256, or
from the constants of a <<<...>>>. It needs no GPU.`,
		Example: `  lakmus verify examples/verify/transpose.cu --arg width=4000 --arg height=3000
  lakmus verify examples/verify/scatter.cu --arg 'to=distinct 0..1023'
  lakmus verify examples/verify/softmax.cu --json --allow race`,
		RunE: func(cmd *cobra.Command, args []string) error { return v.run(cmd.Context(), a, args) },
	}
	takesTests(cmd)
	cmd.ValidArgsFunction = cobra.FixedCompletions(kernelExtensions, cobra.ShellCompDirectiveFilterFileExt)
	flags := cmd.Flags()
	flags.SortFlags = false
	v.kernel.register(cmd, "any")
	flags.StringArrayVarP(&v.includeDirs, "include", "I", nil, "look for included files in `DIR` too")
	flags.StringArrayVarP(&v.models, "model", "m", nil, "verify under this `MODEL`: a built-in name or a .cat file (default: ptx, or opencl-scoped)")
	complete(cmd, "model", catalog.Names)
	registerFormat(cmd, &v.Format, report.Text, report.JSON, report.SARIF)
	flags.BoolVar(&v.printIR, "print-ir", false, "print each kernel as the engines see it, and verify nothing")
	v.search.registerLimits(cmd)
	flags.Var(positive(&v.search.unroll), "unroll", "let a loop run at most `N` times (default: as far as it goes)")
	registerShard(cmd, &v.part)
	return cmd
}

// A verifyTask is a file, or with --shard perhaps some of its launches.
type verifyTask struct {
	input
	item  int
	piece outcome.Shard
}

// verified is all that came of a task.
type verified struct {
	item     int
	answers  []*report.Verification
	errs     []error
	warnings []*source.Error
}

func (v *verifyRun) run(ctx context.Context, a *app, args []string) error {
	checker := v.kernel.checker(v.includeDirs, &v.search)
	checker.Catalog = catalog.New(catalog.Config{Dirs: v.includeDirs})
	for _, name := range v.models {
		if name == allModels {
			return usageError("verify takes models by name, and not all of them")
		} else if _, err := checker.RulesOf(name, program.CUDA); err != nil {
			return err
		}
	}
	inputs, err := expandTo(ctx, args, kernelExtensions)
	switch {
	case err != nil:
		return err
	case v.printIR && (v.Format != report.Text || v.part.Count > 0):
		return usageError("--print-ir prints text, and takes neither --format nor --shard")
	case v.printIR:
		v.printKernels(ctx, a, checker, inputs)
		return nil
	case v.part.Count > 0:
		return v.runPart(ctx, a, checker, inputs)
	}
	tasks := make([]verifyTask, len(inputs))
	for i, in := range inputs {
		tasks[i].input = in
	}
	out := v.newOutput(a)
	v.verifyAll(ctx, a, checker, tasks, func(done *verified) { out.print(done.answers) })
	out.close()
	return nil
}

// verifyAll prints diagnostics and passes on results, in order. It tells whether it ran to the end.
func (v *verifyRun) verifyAll(ctx context.Context, a *app, checker *verify.Checker, tasks []verifyTask, emit func(*verified)) bool {
	return eachFile(ctx, a, len(tasks), checker.Workers, func(i int, progress *progress) *verified {
		if len(tasks) == 1 {
			progress.label("reading " + tasks[i].name)
		}
		return v.verifyFile(ctx, watched(checker, progress, len(tasks)), tasks[i])
	}, func(done *verified) {
		a.warn(done.warnings)
		for _, err := range done.errs {
			a.fail(err)
		}
		emit(done)
	})
}

// verifyFile gives each launch the whole of --timeout. The first shares it with reading the file.
// The answers that fall to other shards are nil.
func (v *verifyRun) verifyFile(outer context.Context, checker *verify.Checker, task verifyTask) *verified {
	done := &verified{item: task.item}
	ctx, cancel := v.search.limit(outer)
	defer func() { cancel() }()
	plan, err := prepare(ctx, task.input, checker.Prepare)
	if err != nil {
		done.fail(ctx, task.name, "", err)
		return done
	}
	done.warnings = plan.Warnings
	for _, t := range plan.Targets {
		for i := range max(len(v.models), 1) {
			if !shard.Part(task.piece).Owns(len(done.answers)) {
				done.answers = append(done.answers, nil)
				continue
			}
			answer, err := v.verifyTarget(ctx, checker, t, cmp.Or(v.models[min(i, len(v.models)):]...))
			if err != nil {
				done.fail(ctx, task.name, t.Name, err)
			} else {
				answer.Skipped, done.answers = plan.Skipped, append(done.answers, answer)
			}
			cancel()
			ctx, cancel = v.search.limit(outer)
		}
	}
	return done
}

func (v *verifyRun) verifyTarget(ctx context.Context, checker *verify.Checker, t *verify.Target, model string) (described *report.Verification, err error) {
	err = guard(t.File.Name, func() error {
		start := time.Now()
		answer, err := checker.Check(ctx, t, model)
		if err != nil {
			return err
		}
		checker.Suggest(ctx, t, answer, time.Since(start))
		if described = t.Describe(answer); len(described.Faults) > 0 {
			described.Arguments = v.argumentsFor(t, model, nil)
		}
		for i := range described.Faults {
			if f := &described.Faults[i]; checker.Replay(t, f) != nil {
				f.Replay = append([]string{"lakmus", "verify"}, v.argumentsFor(t, model, checker.Replay(t, f))...)
			}
		}
		return nil
	})
	return described, err
}

// fail puts an error in place of an answer. One that several kernels share is printed once.
func (done *verified) fail(ctx context.Context, file, kernel string, err error) {
	answer := verify.DescribeFailure(ctx, file, kernel, err)
	if answer.Error != "" && !slices.ContainsFunc(done.answers, func(v *report.Verification) bool { return v != nil && v.Error == answer.Error }) {
		done.errs = append(done.errs, err)
	}
	done.answers = append(done.answers, answer)
}

// prepare reads a file and its kernels.
func prepare(ctx context.Context, in input, read func(context.Context, *source.File) (*verify.Plan, error)) (plan *verify.Plan, err error) {
	err = guard(in.name, func() error {
		file, err := in.read()
		if err == nil {
			plan, err = read(ctx, file)
		}
		return err
	})
	return plan, err
}

// argumentsFor returns what explain and fix need to see the same launch, with more settings over it.
func (v *verifyRun) argumentsFor(t *verify.Target, model string, more *launch.Spec) []string {
	var inputs launch.Spec
	_ = inputs.Set(launch.Inputs, cmp.Or(t.Spec.Value(launch.Inputs), "any")) // it has been checked
	words := append([]string{t.File.Name}, v.kernel.words(more.Over(inputs.Over(t.Choice)))...)
	for _, dir := range v.includeDirs {
		words = append(words, "-I", dir)
	}
	if model != "" {
		words = append(words, "-m", model)
	}
	if v.search.unroll > 0 {
		words = append(words, "--unroll", fmt.Sprint(v.search.unroll))
	}
	return words
}

func (v *verifyRun) printKernels(ctx context.Context, a *app, checker *verify.Checker, inputs []input) {
	for _, in := range inputs {
		ctx, cancel := v.search.limit(ctx)
		plan, err := prepare(ctx, in, checker.Kernels)
		if err != nil {
			plan = &verify.Plan{Targets: []*verify.Target{{Err: err}}}
		}
		a.noteSkipped(in.name, plan.Skipped)
		for _, t := range plan.Targets {
			switch {
			case t.Err == nil:
				fmt.Fprint(a.stdout, t.Kernel)
			case ctx.Err() != nil:
				a.note("%s: %v", in.name, context.Cause(ctx))
				a.raise(statusIncomplete)
			default:
				a.fail(t.Err)
			}
		}
		cancel()
	}
}

// watched returns a checker that shows how many blocks are done, where there is just one file.
func watched(checker *verify.Checker, progress *progress, files int) *verify.Checker {
	own := *checker
	if files == 1 && progress.steps != nil {
		own.Progress = progress.blocks
	}
	return &own
}

// checker returns one that lacks only its catalog.
func (f *kernelFlags) checker(includeDirs []string, search *searchFlags) *verify.Checker {
	return &verify.Checker{
		ReadOptions: verify.ReadOptions{
			Compiler: cmp.Or(f.compiler, verify.AutoCompiler), CompileCommands: f.compileCommands, Defines: f.defines, IncludeDirs: includeDirs,
		},
		Launch: &f.spec, Allow: f.allow, Scheduler: f.scheduler, Locate: sarif.Locate,
		Unroll: search.unroll, Workers: search.options().Workers, Memory: int64(cmp.Or(search.memory, defaultMemory)),
	}
}
