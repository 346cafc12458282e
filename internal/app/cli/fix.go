package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/feature/repair"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

const formatDiff report.Format = "diff"

type fixRun struct {
	workbench workbench
	search    searchFlags
	format    report.Format
	weaken    bool
	only      repair.Goal
	output    string
	inPlace   bool
	silence   bool

	sharing sharing
}

func fixCommand(a *app) *cobra.Command {
	f := &fixRun{format: formatDiff}
	cmd := &cobra.Command{
		Use:   "fix FILE|DIR...",
		Short: "Find the cheapest change that makes a test or kernel correct",
		Long: `Fix finds the cheapest change to a program's synchronisation that makes it correct
under a model: no race, no failing assertion, and no outcome that its condition
rules out. It widens scopes, strengthens orders, adds fences and barriers, and as a
last resort makes accesses atomic. With --weaken it goes the other way. At a
large launch, or with --inputs any, it adds, moves and widens barriers and masks.

It prints a diff that patch applies, and writes no file unless asked. If there is no
repair, it says why and exits with 1.`,
		Example: `  lakmus fix examples/scoped-race.litmus
  lakmus fix --json examples/kernels/ticket-lock-broken.cu
  lakmus fix --weaken examples/kernels/ring-buffer.cl`,
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd.Context(), a, args) },
	}
	takesTests(cmd)
	flags := cmd.Flags()
	f.workbench.registerModels(cmd, "repair under this `MODEL`: a built-in name or a .cat file")
	flags.BoolVar(&f.weaken, "weaken", false, "find the narrowest scopes and weakest orders that keep a correct program correct")
	flags.BoolVar(&f.silence, "silence", false, "let a kernel's loads and stores become atomic or volatile, even if that only ends the race")
	flags.Var(value{"string", f.setGoal}, "only", "aim at one `GOAL` alone: races, or outcome for the condition and the assertions")
	complete(cmd, "only", func() []string { return []string{string(repair.Races), string(repair.Outcome)} })
	flags.StringVarP(&f.output, "output", "o", "", "write the new program to `FILE`, or with - to standard output")
	flags.BoolVar(&f.inPlace, "in-place", false, "overwrite the input, and the headers that need it")
	registerFormat(cmd, &f.format, formatDiff, report.JSON)
	f.search.register(cmd)
	f.workbench.registerLaunch(cmd)
	return cmd
}

func (f *fixRun) setGoal(name string) error {
	if f.only = repair.Goal(name); f.only != repair.Races && f.only != repair.Outcome {
		return errors.New("the goals are races and outcome")
	}
	return nil
}

// fixed is all that came of one file.
type fixed struct {
	name     string
	launch   string // " for grid 2, block 2"; empty for a litmus test
	warnings []*source.Error
	model    string
	result   *repair.Result
	err      error
}

func (f *fixRun) run(ctx context.Context, a *app, args []string) error {
	if err := f.workbench.open(); err != nil {
		return err
	}
	inputs, err := expand(ctx, args)
	switch {
	case err != nil:
		return err
	case len(f.workbench.chosen) > 1:
		return usageError("fix takes one model, and -m names %d", len(f.workbench.chosen))
	case f.output != "" && f.inPlace:
		return usageError("-o and --in-place cannot go together")
	case f.output != "" && len(inputs) != 1:
		return usageError("-o takes one file, and the arguments name %d", len(inputs))
	case f.output == "-" && f.format == report.JSON:
		return usageError("-o - and --json cannot share standard output")
	case f.inPlace && slices.Contains(args, "-"):
		return usageError("standard input cannot be edited in place").WithHint("use -o -")
	}
	checker := f.workbench.checker(&f.search)
	workers := checker.Workers
	if f.sharing = findSharing(ctx, inputs, checker.ParseOptions()); f.inPlace || f.sharing.any() { // the second input must see the header as the first leaves it
		workers = 1
	}
	eachFile(ctx, a, len(inputs), workers, func(i int, progress *progress) *fixed {
		done := &fixed{name: inputs[i].name}
		done.err = guard(done.name, func() error { return f.fixFile(ctx, *checker, inputs[i], progress, done) })
		return done
	}, func(done *fixed) { f.print(a, done) })
	return nil
}

func (f *fixRun) fixFile(ctx context.Context, checker verify.Checker, in input, progress *progress, done *fixed) error {
	ctx, cancel := f.search.limit(ctx)
	defer cancel()
	file, err := f.sharing.read(in)
	if err != nil {
		return err
	}
	checker.ReadHeader = f.sharing.readPath
	test, err := checker.Open(ctx, file)
	if err == nil {
		err = f.repair(ctx, test, repair.Options{
			Weaken: f.weaken, Only: f.only, Silence: f.silence,
			Unroll: f.search.unroll, Engine: f.search.engine, Memory: int64(f.search.memory), Steps: progress.steps,
			Launch: checker.ParseOptions(), Others: f.sharing.othersOf(in), ReadHeaders: true, EditHeaders: f.output == "",
		}, done)
	}
	if verify.IsCutShort(ctx, err) {
		done.result = &repair.Result{Incomplete: context.Cause(ctx).Error()}
		return nil
	} else if err != nil || !done.result.Fixed {
		return err
	}
	if err := f.save(done.result.Files); err != nil {
		return err
	}
	return f.sharing.keep(done.result.Files)
}

func (f *fixRun) repair(ctx context.Context, test *verify.Test, options repair.Options, done *fixed) error {
	choices, err := f.workbench.choicesFor(test)
	if err != nil {
		return err
	}
	done.model, done.warnings = choices[0].name, test.Warnings
	engines := verify.Engines{Axiomatic: func(p *program.Program) (err error) {
		if options.Model, err = f.workbench.catalog.Find(done.model); err != nil {
			return err
		}
		result, err := repair.Fix(ctx, test.File, options)
		// It knows fewer kinds of fault, so its finding none does not undo the other's finding one.
		if err != nil || done.result != nil && done.result.Reason != "" && result.Edits == nil {
			return err
		}
		if done.result = result; p.Kernel {
			l := report.LaunchOf(p)
			done.launch = fmt.Sprintf(" for grid %d, block %d", l.Grid, l.Block)
		}
		return nil
	}}
	if !f.weaken && f.only != repair.Outcome && f.search.engine == outcome.Auto {
		engines.SIMT = func(t *verify.Target) (settled bool, err error) {
			done.launch = fmt.Sprintf(" for grid %s, block %s", cmp.Or(t.GridFormula, t.Launch.Grid.String()), t.Launch.Block)
			if t.Launch.Zeros {
				done.launch += ", on zeros"
			}
			done.result, err = repair.FixLaunch(ctx, test.Checker(), t, done.model, options)
			return err == nil && done.result.Fixed && done.result.Incomplete == "", err
		}
	}
	return test.AskToEdit(ctx, done.model, engines)
}

func (f *fixRun) save(files []repair.File) error {
	if f.output != "" && f.output != "-" {
		return replaceFile(f.output, files[0].After)
	}
	for _, file := range files {
		if !f.inPlace || bytes.Equal(file.Before, file.After) {
			continue
		}
		if now, err := os.ReadFile(file.Name); err != nil {
			return err
		} else if !bytes.Equal(now, file.Before) {
			return fmt.Errorf("%s was changed during the search, so it is left as it is", file.Name)
		}
		if err := replaceFile(file.Name, file.After); err != nil {
			return err
		}
	}
	return nil
}

// A fixRecord is a line of --json.
type fixRecord struct {
	File       string          `json:"file"`
	Model      string          `json:"model,omitempty"`
	Fixed      *bool           `json:"fixed,omitempty"`
	Edits      []repair.Edit   `json:"edits,omitzero"`
	Complete   *bool           `json:"complete,omitempty"`
	Incomplete string          `json:"incomplete,omitempty"`
	Reason     string          `json:"reason,omitempty"`
	Larger     []repair.Launch `json:"larger,omitempty"`
	Notes      []string        `json:"notes,omitempty"`
	Error      string          `json:"error,omitempty"`
}

func (f *fixRun) print(a *app, done *fixed) {
	a.warn(done.warnings)
	record, r := fixRecord{File: done.name, Model: done.model}, done.result
	if done.err != nil {
		a.fail(done.err)
		record.Error, _, _ = strings.Cut(report.Message(done.err), "\n")
	} else {
		record.Fixed, record.Edits, record.Complete = &r.Fixed, append([]repair.Edit{}, r.Edits...), new(r.Incomplete == "")
		record.Incomplete, record.Reason, record.Larger, record.Notes = r.Incomplete, r.Reason, r.Larger, r.Notes
		switch {
		case r.Incomplete != "" && !r.Fixed: // whether there is a repair is not known
			record.Fixed, record.Edits = nil, nil
			fallthrough
		case r.Incomplete != "":
			a.raise(statusIncomplete)
		case !r.Fixed:
			a.raise(statusFailed)
		}
	}
	if f.format == report.JSON {
		_ = a.printJSON(record) // the writer keeps any error for Main
		return
	}
	if done.err != nil {
		return
	}
	if f.output == "-" && r.Fixed {
		_, _ = a.stdout.Write(r.Files[0].After)
	} else if f.output == "" && !f.inPlace {
		_, _ = a.stdout.WriteString(r.Diff())
	}
	a.flush()
	for _, line := range f.summary(done) {
		fmt.Fprintln(a.stderr, source.Printable(line))
	}
}

// summary says in words what was found. It goes to standard error, so that the diff can be piped.
func (f *fixRun) summary(done *fixed) []string {
	r, under := done.result, "under "+cmp.Or(done.model, "its usual model")+done.launch
	edits := report.Count(len(r.Edits), "edit")
	var headline string
	switch {
	case !r.Fixed && r.Incomplete != "":
		headline = "no answer " + under
	case !r.Fixed && f.weaken:
		headline = "not weakened"
	case !r.Fixed:
		headline = "no repair " + under
	case f.weaken && r.Edits == nil:
		headline = "nothing can be weakened " + under
	case f.weaken:
		headline = "weakened by " + edits + ", and still correct " + under
	case r.Edits == nil:
		headline = "nothing to repair " + under
	default:
		headline = "repaired by " + edits + " " + under
	}
	lines := []string{done.name + ": " + headline + "."}
	var larger []string
	for _, l := range r.Larger {
		larger = append(larger, "for "+l.String())
	}
	if larger != nil {
		lines = append(lines, "The repair also holds "+strings.Join(larger, ", and ")+".")
	}
	if r.Reason != "" {
		lines = append(lines, r.Reason)
	}
	if r.Incomplete != "" {
		lines = append(lines, "The answer is incomplete: "+r.Incomplete+".")
	}
	return append(lines, r.Notes...)
}
