package cli

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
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
the cycles that forbid it. On a machine it shows the shortest run.`,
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
	explanation *explain.Explanation // nil with an error
	err         error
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
	eachFile(ctx, a, len(inputs), options.Workers, func(i int, progress *progress) []explained {
		options := options
		options.Steps = progress.steps
		return c.explainFile(ctx, inputs[i], options)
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

func (c *explainRun) explainFile(ctx context.Context, in input, options explain.Options) (all []explained) {
	var p *program.Program
	var choices []choice
	if err := guard(in.name, func() (err error) {
		if p, options.Outcome, err = c.read(in); err == nil {
			choices, err = c.workbench.choicesFor(p)
		}
		return err
	}); err != nil {
		return []explained{{file: in.name, err: err}}
	}
	var refused explained
	for _, model := range choices {
		done := explained{file: in.name, model: model.name, warnings: p.Warnings}
		done.err = guard(in.name, func() (err error) {
			done.explanation, err = c.explainUnder(ctx, model.name, p, options)
			return err
		})
		if model.optional && outcome.IsRefusal(done.err) {
			refused = done
		} else {
			all = append(all, done)
		}
	}
	if all == nil {
		return []explained{refused}
	}
	return all
}

// read returns a test and the outcome to ask about, if there is one.
func (c *explainRun) read(in input) (*program.Program, *program.Expr, error) {
	p, err := c.workbench.parse(in)
	if err != nil || c.outcome == "" {
		return p, nil, err
	}
	text, err := source.New("--outcome", []byte(c.outcome))
	if err != nil {
		return nil, nil, err
	}
	return litmus.ReadOutcome(p, text.Span(0, len(text.Text)))
}

func (c *explainRun) explainUnder(ctx context.Context, name string, p *program.Program, options explain.Options) (*explain.Explanation, error) {
	model, err := c.workbench.catalog.Find(name)
	if err != nil {
		return nil, err
	}
	ctx, cancel := c.search.limit(ctx)
	defer cancel()
	options.Relatives = func() []check.Model { return c.workbench.catalog.Relatives(name) }
	return explain.Explain(ctx, model.Model, p, options)
}

func (c *explainRun) print(a *app, done explained) {
	a.warn(done.warnings)
	e := done.explanation
	if done.err != nil {
		if a.fail(done.err); c.format == report.JSON {
			_ = a.printJSON(explain.ErrorRecord(done.file, done.model, done.err)) // Main reports a failed write
		}
		return
	}
	if e.Incomplete != "" {
		a.raise(statusIncomplete)
	}
	if c.draws() {
		c.pictures = append(c.pictures, draw.Of(e))
		return
	}
	if c.format == report.JSON {
		record := e.Record(done.file)
		record.Model = done.model
		_ = a.printJSON(record)
		return
	}
	if c.printed++; c.printed > 1 {
		fmt.Fprintln(a.stdout)
	}
	fmt.Fprint(a.stdout, e.Text())
	if e.Race != nil && done.file != "-" {
		fmt.Fprintf(a.stdout, "\nTry: %s\n", source.Printable(c.fixCommandLine(done)))
	}
}

// fixCommandLine returns the command that repairs a test as it was explained.
func (c *explainRun) fixCommandLine(done explained) string {
	words := []string{"lakmus", "fix"}
	add := func(flag, value string) {
		if value != "" && value != "0" {
			words = append(words, flag, shellWord(value))
		}
	}
	w := &c.workbench
	if len(w.names) > 0 {
		add("-m", done.model)
	}
	for _, dir := range w.options.IncludeDirs {
		add("-I", dir)
	}
	add("--bell", w.bell)
	for _, word := range w.options.Launch.Flags() {
		words = append(words, shellWord(word))
	}
	for _, name := range slices.Sorted(maps.Keys(w.options.Defines)) {
		add("-D", name+"="+w.options.Defines[name])
	}
	return strings.Join(append(words, shellWord(done.file)), " ")
}

func shellWord(word string) string {
	if !strings.ContainsAny(word, " \t\n'\"$&;|<>()[]{}*?!#~`") {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
