package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/synth"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

const compareEvents = 6

func compareCommand(a *app) *cobra.Command {
	s := &synthesis{synthesisSettings: synthesisSettings{Format: report.Text}}
	cmd := &cobra.Command{
		Use:   "compare -m A -m B [FILE|DIR...]",
		Short: "Find the smallest test that tells two models apart",
		Long: `Compare finds where two models differ: one finds a race and the other none, or
neither does and their final states differ.

With files, it names the tests among them on which the models differ, and how.
Without, it searches for a test with the fewest events, over all memory orders,
fences, scopes, placements, address spaces, and reads that guard the rest of their
thread. It prints that test and the reason, or says up to which size there is none.`,
		Example: `  lakmus compare -m c11 -m c11-simplified
  lakmus compare -m rc11 -m sc --one-way --all --events 4 --without mixed,updates
  lakmus compare -m sc -m rc11 examples/store-buffering.litmus`,
		ValidArgsFunction: cobra.FixedCompletions(testExtensions, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			models, err := s.openModels("compare", 2)
			if err != nil {
				return err
			}
			if len(args) == 0 {
				if err := refuseFlags(cmd, "is for comparing on files", "unroll", "grid", "block", "kernel", "arg", "define"); err != nil {
					return err
				}
				return s.compare(cmd.Context(), a, [2]check.Model(models))
			}
			if err := refuseFlags(cmd, "is for a search, which takes no files", append(spaceFlagNames, "dialect", "all", "output")...); err != nil {
				return err
			}
			return s.compareFiles(cmd.Context(), a, args)
		},
	}
	flags := cmd.Flags()
	s.workbench.registerModels(cmd, "a `MODEL` to compare: a built-in name or a .cat file; give two")
	registerFormat(cmd, &s.Format, report.Text, report.JSON)
	flags.BoolVar(&s.OneWay, "one-way", false, "ask only whether the first model has a race or a state that the second rules out")
	flags.BoolVar(&s.IgnoreRaces, "ignore-races", false, "compare final states alone, those of racy tests too")
	flags.BoolVar(&s.All, "all", false, "list every minimal test, and not just the first")
	flags.StringVarP(&s.Output, "output", "o", "", "write the test to `FILE`, or with --all the tests to a folder")
	s.flags.register(cmd, compareEvents)
	s.search.register(cmd)
	flags.Lookup("timeout").Usage = "give up on a file, or on the search, after `TIME`, such as 30s or 5m"
	s.workbench.registerLaunch(cmd)
	registerShard(cmd, &s.part)
	return cmd
}

func (s *synthesis) compare(ctx context.Context, a *app, models [2]check.Model) (err error) {
	if s.Space, err = s.flags.space(ctx, false, 0, models[:]...); err != nil {
		return err
	}
	comparison := synth.Comparison{Models: models, Names: [2]string(s.Models), Criterion: s.Criterion}
	return s.perform(ctx, a, "compare", func(ctx context.Context, options synth.Options) (*synth.Result, error) {
		return synth.Compare(ctx, comparison, options)
	}, s.showDifferences)
}

func mergeCompare(a *app, parts *shard.Gathering, flags *mergeFlags) error {
	s, result, err := mergeSynthesis(a, parts, flags)
	if err != nil {
		return err
	} else if len(s.Models) != 2 {
		return usageError("the job is damaged: it does not name two models")
	}
	return s.showDifferences(a, result)
}

// A differenceRecord is a line of compare's JSON for a search.
type differenceRecord struct {
	Models   []string `json:"models"`
	Differ   *bool    `json:"differ,omitempty"`
	Events   int      `json:"events"`
	Test     string   `json:"test,omitempty"`
	Reason   string   `json:"reason,omitempty"`
	File     string   `json:"file,omitempty"`
	Complete bool     `json:"complete"`
}

func (s *synthesisSettings) showDifferences(a *app, r *synth.Result) (err error) {
	files := synth.Files(s.Space, r.Findings)
	paths := make([]string, len(files))
	switch {
	case s.Output == "" || len(files) == 0:
	case s.All:
		paths, err = a.saveTests(s.Output, files)
	default:
		paths[0], err = s.Output, replaceFile(s.Output, []byte(files[0].Source))
	}
	if err != nil { // the search may have taken days, so its result is still printed
		a.fail(err)
		paths = make([]string, len(files))
	}
	complete := r.Incomplete == ""
	if s.Format == report.JSON && len(files) == 0 {
		record := differenceRecord{Models: s.Models, Events: r.Searched, Complete: complete}
		if complete {
			record.Differ = new(false)
		}
		return a.printJSON(record)
	}
	if s.Format == report.Text {
		fmt.Fprint(a.stdout, source.Printable(s.headline(r)), "\n")
	}
	for i, f := range r.Findings {
		reason := strings.TrimSpace(f.Comment + "\n\n" + f.Reason)
		switch {
		case s.Format == report.JSON:
			record := differenceRecord{s.Models, new(true), len(f.Test.Events), files[i].Source, reason, paths[i], complete}
			_ = a.printJSON(record) // Main reports a failed write
		case s.All && paths[i] != "":
			fmt.Fprintf(a.stdout, "%s: %s\n", source.Printable(paths[i]), source.Printable(f.Comment))
		default:
			printLines(a, "\n"+files[i].Source)
			if f.Reason != "" {
				printLines(a, "\n"+f.Reason)
			}
		}
	}
	return nil
}

// printLines prints a text that may hold names from files, so that none can steer a terminal.
func printLines(a *app, text string) {
	for line := range strings.Lines(text) {
		fmt.Fprintln(a.stdout, source.Printable(strings.TrimSuffix(line, "\n")))
	}
}

func (s *synthesisSettings) headline(r *synth.Result) string {
	subject := fmt.Sprintf("%s and %s", s.Models[0], s.Models[1])
	if s.OneWay {
		subject = fmt.Sprintf("%s beyond %s", s.Models[0], s.Models[1])
	}
	var finding string
	switch {
	case len(r.Findings) == 0:
		finding = fmt.Sprintf("no difference up to %s", report.Count(r.Searched, "event"))
	case s.All:
		finding = fmt.Sprintf("%s of up to %s", report.Count(len(r.Findings), "minimal difference"), report.Count(s.Events, "event"))
	case r.Incomplete == "" || r.Searched+1 >= len(r.Findings[0].Test.Events):
		finding = fmt.Sprintf("the smallest difference has %s", report.Count(len(r.Findings[0].Test.Events), "event"))
	default:
		finding = fmt.Sprintf("a difference of %s", report.Count(len(r.Findings[0].Test.Events), "event"))
	}
	return fmt.Sprintf("%s: %s, among %s.%s", subject, finding, s.Space, incompleteSearch(r))
}

func incompleteSearch(r *synth.Result) string {
	if r.Incomplete == "" {
		return ""
	}
	return fmt.Sprintf(" Incomplete from %s on: %s.", report.Count(r.Searched+1, "event"), r.Incomplete)
}
