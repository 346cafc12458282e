package cli

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/feature/witness"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/draw"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

type explainRun struct {
	workbench   workbench
	search      searchFlags
	format      report.Format
	outcome     string
	termination bool
	printed     int // explanations so far
	pictures    []*draw.Picture
}

func explainCommand(a *app) *cobra.Command {
	c := &explainRun{format: report.Text}
	cmd := &cobra.Command{
		Use:   "explain FILE|DIR...",
		Short: "Show why a test races, or why its outcome is allowed or forbidden",
		Long: `Explain gives the reason for the first of these that a test has: with --termination
a thread that gets stuck, then a data race, a failed assertion, or another flag.
Otherwise it shows an execution with the outcome that the condition asks about, or
the cycles that forbid it. On a machine it shows the shortest run. At a large launch,
or with --inputs any, it shows the threads of a fault that verify finds.`,
		Example: `  lakmus explain examples/scoped-race.litmus
  lakmus explain -m sc examples/store-buffering.litmus
  lakmus explain --format svg examples/scoped-race.litmus > race.svg
  lakmus explain --outcome '0:r0=1, 1:r0=0' examples/store-buffering.litmus`,
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), a, args) },
	}
	takesTests(cmd)
	flags := cmd.Flags()
	c.workbench.registerModels(cmd, "explain under this `MODEL`: a built-in name, a .cat file, or all; repeatable")
	registerFormat(cmd, &c.format, report.Text, report.JSON, formatSVG, formatDOT, formatHTML)
	flags.StringVar(&c.outcome, "outcome", "", "explain this final `STATE`, such as '1:r0=1, x=2', even if the test races")
	flags.BoolVar(&c.termination, "termination", false, "show an execution in which a thread never ends, if there is one")
	c.search.register(cmd)
	c.workbench.registerLaunch(cmd)
	return cmd
}

// explained is what came of one file under one model.
type explained struct {
	file, model string
	explanation *explain.Explanation
	witness     *witness.Witness // in its place, at a full launch
	err         error
	cutShort    bool // err is only that a limit was reached
	warnings    []*source.Error
}

func (c *explainRun) run(ctx context.Context, a *app, args []string) error {
	if c.outcome != "" && c.termination {
		return usageError("--outcome and --termination ask about different executions").WithHint("give one of them")
	}
	if err := c.workbench.open(); err != nil {
		return err
	}
	inputs, err := expand(ctx, args)
	if err != nil {
		return err
	}
	if err := c.checkPictureCount(len(inputs)); err != nil {
		return err
	}
	options := explain.Options{Options: c.search.options()}
	options.Termination = c.termination
	checker := c.workbench.checker(&c.search)
	eachFile(ctx, a, len(inputs), options.Workers, func(i int, progress *progress) []explained {
		options := options
		options.Steps = progress.steps
		return c.explainFile(ctx, watched(checker, progress, len(inputs)), inputs[i], options)
	}, func(all []explained) {
		for _, done := range all {
			if err := guard(done.file, func() error { c.print(a, done); return nil }); err != nil {
				a.fail(err)
			}
		}
	})
	c.printPictures(a)
	return nil
}

// explainFile gives each model the whole of --timeout. The first shares it with reading the file.
func (c *explainRun) explainFile(outer context.Context, checker *verify.Checker, in input, options explain.Options) (all []explained) {
	ctx, cancel := c.search.limit(outer)
	defer func() { cancel() }()
	var test *verify.Test
	var choices []choice
	if err := guard(in.name, func() (err error) {
		if test, err = openTest(ctx, checker, in); err == nil {
			choices, err = c.workbench.choicesFor(test)
		}
		return err
	}); err != nil {
		return []explained{{file: in.name, err: err, cutShort: verify.IsCutShort(ctx, err)}}
	}
	var refused explained
	for _, model := range choices {
		done := explained{file: in.name, model: model.name, warnings: test.Warnings}
		done.err = guard(in.name, func() error { return c.explainUnder(ctx, test, options, &done) })
		if done.cutShort = verify.IsCutShort(ctx, done.err); model.optional && outcome.IsRefusal(done.err) {
			refused = done
		} else {
			all = append(all, done)
		}
		cancel()
		ctx, cancel = c.search.limit(outer)
	}
	if all == nil {
		return []explained{refused}
	}
	return all
}

func (c *explainRun) explainUnder(ctx context.Context, test *verify.Test, options explain.Options, done *explained) error {
	engines := verify.Engines{Axiomatic: func(p *program.Program) error {
		model, err := c.workbench.catalog.Find(done.model)
		if err != nil {
			return err
		}
		if c.outcome != "" {
			if p, options.Outcome, err = readOutcome(p, c.outcome); err != nil {
				return err
			}
		}
		options.Relatives = func() []check.Model { return c.workbench.catalog.Relatives(done.model) }
		e, err := explain.Explain(ctx, model.Model, p, options)
		if err == nil {
			done.explanation, done.witness = e, nil
		}
		return err
	}}
	if c.outcome == "" && c.search.engine == outcome.Auto {
		engines.SIMT = func(t *verify.Target) (settled bool, err error) {
			start := time.Now()
			found, err := test.Checker().OutcomeOf(ctx, t, done.model, outcome.Options{Verdict: true})
			if err != nil {
				return false, err
			}
			test.Checker().Suggest(ctx, t, found.Answer, time.Since(start))
			done.witness = witness.Of(ctx, found)
			return done.witness.Fault != nil || found.Incomplete == "" && found.Program.Condition == nil, nil
		}
	}
	return test.Ask(ctx, done.model, engines)
}

func readOutcome(p *program.Program, state string) (*program.Program, *program.Expr, error) {
	text, err := source.New("--outcome", []byte(state))
	if err != nil {
		return nil, nil, err
	}
	return litmus.ReadOutcome(p, text.Span(0, len(text.Text)))
}

func (c *explainRun) print(a *app, done explained) {
	a.warn(done.warnings)
	e, w := done.explanation, done.witness
	switch {
	case done.cutShort:
		a.note("%s: the answer is incomplete: %v", done.file, done.err)
		if a.raise(statusIncomplete); c.format == report.JSON {
			_ = a.printJSON(explain.Record{File: done.file, Model: done.model, Complete: new(false), Incomplete: done.err.Error()})
		}
		return
	case done.err != nil:
		if a.fail(done.err); c.format == report.JSON {
			_ = a.printJSON(explain.ErrorRecord(done.file, done.model, done.err)) // Main reports a failed write
		}
		return
	case w != nil && w.Incomplete != "", w == nil && e.Incomplete != "":
		a.raise(statusIncomplete)
	}
	switch {
	case c.draws() && w != nil:
		c.pictures = append(c.pictures, draw.OfWitness(w))
	case c.draws():
		c.pictures = append(c.pictures, draw.Of(e))
	case c.format == report.JSON && w != nil:
		_ = a.printJSON(w.Record())
	case c.format == report.JSON:
		record := e.Record(done.file)
		record.Model = done.model
		_ = a.printJSON(record)
	case w != nil:
		c.printText(a, done, w.Text(), w.Fault != nil && report.IsRepairable(w.Fault.Kind) && !strings.HasSuffix(done.file, ".ptx"))
	default:
		c.printText(a, done, e.Text(), e.Race != nil)
	}
}

func (c *explainRun) printText(a *app, done explained, text string, repairable bool) {
	if c.printed++; c.printed > 1 {
		fmt.Fprintln(a.stdout)
	}
	fmt.Fprint(a.stdout, text)
	if repairable && done.file != "-" {
		fmt.Fprintf(a.stdout, "\nTry: lakmus fix %s\n", source.Printable(report.CommandLine(c.workbench.arguments(done.file, done.model))))
	}
}
