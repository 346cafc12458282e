package cli

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/output/sarif"
	"github.com/lakmus-project/lakmus/internal/source"
)

// checkSettings say what a check prints. A shard's file carries them to merge.
type checkSettings struct {
	report.Job
	Format report.Format
	Assert bool
}

type checkRun struct {
	checkSettings
	workbench workbench
	search    searchFlags
	part      shard.Part
	split     bool
	stats     bool
	oneLimit  bool // the models of a file share one --timeout
}

func checkCommand(a *app) *cobra.Command {
	c := &checkRun{checkSettings: checkSettings{Format: report.Text}}
	cmd := &cobra.Command{
		Use:   "check FILE|DIR...",
		Short: "Find the outcomes and data races of tests under memory models",
		Long: `Check finds the final states that a test can reach under a memory model, whether
its condition holds, and whether it has a data race.

It takes litmus tests and kernels (.cu, .cl), folders of them, herd7's @lists,
and - for standard input. Without -m, each test gets its dialect's usual model.`,
		Example: `  lakmus check examples/scoped-race.litmus
  lakmus check -m sc -m rc11 examples/store-buffering.litmus
  lakmus check --json --count -m all examples/store-buffering.litmus`,
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), a, args) },
	}
	takesTests(cmd)
	flags := cmd.Flags()
	c.workbench.registerModels(cmd, "check under this `MODEL`: a built-in name, a .cat file, or all; repeatable")
	registerFormat(cmd, &c.Format, report.Text, report.JSON, report.Herd, report.SARIF)
	flags.BoolVar(&c.Verdict, "verdict", false, "decide the condition and the flags only, and list no states")
	flags.BoolVar(&c.Count, "count", false, "count the consistent executions")
	flags.BoolVar(&c.Termination, "termination", false, "decide whether every thread ends, under a fair scheduler or that of --progress")
	flags.BoolVar(&c.Assert, "assert", false, "exit with 1 if a condition is false, or a test races, has another fault or hangs")
	c.search.register(cmd)
	flags.BoolVar(&c.stats, "stats", false, "say on standard error where the time of each check went")
	c.workbench.registerLaunch(cmd)
	registerShard(cmd, &c.part)
	flags.BoolVar(&c.split, "split", false, "with --shard, do a part of every test instead of some of the tests")
	return cmd
}

func (c *checkRun) run(ctx context.Context, a *app, args []string) error {
	c.Count = c.Count || c.Format == report.Herd
	c.Verdict = c.Verdict || c.Format == report.SARIF
	if err := c.validate(); err != nil {
		return err
	}
	if c.split && c.part.Count == 0 {
		return usageError("--split needs --shard")
	}
	if err := c.workbench.open(); err != nil {
		return err
	}
	inputs, err := expand(ctx, args)
	if err != nil {
		return err
	}
	c.Several = len(c.workbench.chosen) > 1
	if !slices.Contains(c.workbench.names, allModels) {
		for _, model := range c.workbench.chosen {
			c.Models = append(c.Models, model.name)
		}
	}
	if c.part.Count > 0 {
		return c.runPart(ctx, a, inputs)
	}

	tasks := make([]checkTask, len(inputs))
	for i, in := range inputs {
		c.Files = append(c.Files, in.name)
		tasks[i].input = in
	}
	out := c.newOutput(a)
	c.checkAll(ctx, a, tasks, func(done *checked) { out.print(done.records) })
	out.close()
	return nil
}

func (s *checkSettings) validate() error {
	if s.Format == report.Herd && (s.Verdict || !s.Count) {
		return usageError("herd7's log lists states and counts executions, so it needs a run with --count and without --verdict")
	}
	return nil
}

// A checkTask is a file, or with --shard perhaps a piece of its search.
type checkTask struct {
	input
	item  int // its place among the job's files
	piece outcome.Shard
}

// checked is all that came of a task.
type checked struct {
	checkTask
	records  []*report.Record
	errs     []error
	warnings []*source.Error
	reading  time.Duration
	stats    []string
}

// checkAll prints diagnostics and passes on results, in order. It tells whether it ran to the end.
func (c *checkRun) checkAll(ctx context.Context, a *app, tasks []checkTask, emit func(*checked)) bool {
	options := c.search.options()
	options.Verdict, options.Count, options.Termination = c.Verdict, c.Count, c.Termination
	checker := c.workbench.checker(&c.search)
	return eachFile(ctx, a, len(tasks), options.Workers, func(i int, progress *progress) *checked {
		options := options
		options.Shard, options.Steps = tasks[i].piece, progress.steps
		return c.checkFile(ctx, watched(checker, progress, len(tasks)), tasks[i], options)
	}, func(done *checked) {
		a.warn(done.warnings)
		for _, err := range done.errs {
			a.fail(err)
		}
		emit(done)
		for _, text := range done.stats {
			a.flush()
			fmt.Fprint(a.stderr, text)
		}
	})
}

// checkFile gives each model the whole of --timeout. The first shares it with reading the file.
func (c *checkRun) checkFile(outer context.Context, checker *verify.Checker, task checkTask, options outcome.Options) *checked {
	ctx, cancel := c.search.limit(outer)
	defer func() { cancel() }()
	done := &checked{checkTask: task}
	var test *verify.Test
	var choices []choice
	start := time.Now()
	if err := guard(task.name, func() (err error) {
		if test, err = openTest(ctx, checker, task.input); err == nil {
			choices, err = c.workbench.choicesFor(test)
		}
		return err
	}); verify.IsCutShort(ctx, err) {
		done.giveUp(context.Cause(ctx), c.Models...)
		return done
	} else if err != nil {
		done.fail(err, "", c.Models...)
		return done
	}
	done.warnings, done.reading = slices.Clone(test.Warnings), time.Since(start)
	var refusal error
	for i, model := range choices {
		if i > 0 && !c.oneLimit {
			cancel()
			ctx, cancel = c.search.limit(outer)
		}
		err := guard(task.name, func() error { return c.checkUnder(ctx, model.name, test, options, done) })
		if model.optional && outcome.IsRefusal(err) {
			refusal = err
		} else if verify.IsCutShort(ctx, err) {
			done.giveUp(context.Cause(ctx), model.name)
		} else if err != nil {
			done.fail(err, test.Name(), model.name)
		}
	}
	if len(done.records) == 0 {
		done.fail(refusal, test.Name())
	}
	return done
}

func (c *checkRun) checkUnder(ctx context.Context, name string, test *verify.Test, options outcome.Options, done *checked) error {
	start := time.Now()
	if c.stats {
		options.Stats, options.Steps = new(outcome.Stats), new(atomic.Uint64)
		options.Stats.Add("reading the test", done.reading, 0)
	}
	found, err := test.Outcome(ctx, name, options)
	if err != nil {
		return err
	}
	if found.Incomplete != "" && ctx.Err() != nil {
		found.Incomplete = context.Cause(ctx).Error()
	}
	record := found.Record(name)
	record.File, record.Seconds = done.name, time.Since(start).Seconds()
	if found.Model != nil {
		record.IgnoresRaces, record.UndefinedFlags = found.Model.Flags()
	}
	if c.Format == report.SARIF && found.Model == nil {
		record.Findings = found.Findings()
	} else if c.Format == report.SARIF {
		if record.Findings, err = sarif.Locate(ctx, found.Model.Model, found.Program, found.Result, options); err != nil {
			return err
		}
	}
	done.records = append(done.records, record)
	done.warnings = append(done.warnings, found.Warnings...)
	if c.stats {
		done.stats = append(done.stats, describeStats(done.name, name, options.Stats, done.reading+time.Since(start)))
	}
	return nil
}

// giveUp records that a limit ended the work before any engine had begun.
func (done *checked) giveUp(cause error, models ...string) {
	if len(models) == 0 {
		models = []string{"its usual model"}
	}
	for _, model := range models {
		done.records = append(done.records, &report.Record{File: done.name, Test: done.name, Model: model, Result: outcome.Result{Incomplete: cause.Error()}})
	}
}

// fail puts an error in place of the answers of some models, or of the file if none is named.
func (done *checked) fail(err error, test string, models ...string) {
	message, _, _ := strings.Cut(report.Message(err), "\n")
	if !slices.ContainsFunc(done.records, func(r *report.Record) bool { return r.Error == message }) {
		done.errs = append(done.errs, err)
	}
	if len(models) == 0 {
		models = []string{""}
	}
	for _, model := range models {
		done.records = append(done.records, &report.Record{File: done.name, Test: test, Model: model, Error: message, Findings: sarif.LocateError(err)})
	}
}

// A checkOutput prints the records of a check or of a merge, and derives the exit status from them.
type checkOutput struct {
	app             *app
	printer         report.Printer
	assert          bool
	files, failures int
}

func (s *checkSettings) newOutput(a *app) *checkOutput {
	if s.Format == report.SARIF {
		return &checkOutput{app: a, printer: sarif.NewLog(a.stdout, Version()), assert: s.Assert}
	}
	return &checkOutput{app: a, printer: report.NewPrinter(a.stdout, s.Format, s.Job), assert: s.Assert}
}

func (o *checkOutput) print(records []*report.Record) {
	o.printer.Print(records)
	o.files++
	if slices.ContainsFunc(records, (*report.Record).Fails) {
		o.failures++
	}
	o.app.raiseIncomplete(records)
}

func (o *checkOutput) close() {
	o.printer.Close()
	if o.assert && o.failures > 0 {
		o.app.note("--assert failed on %d of %s", o.failures, report.Count(o.files, "file"))
		o.app.raise(statusFailed)
	}
}

func (a *app) raiseIncomplete(records []*report.Record) {
	if slices.ContainsFunc(records, func(r *report.Record) bool { return !r.Complete() }) {
		a.raise(statusIncomplete)
	}
}
