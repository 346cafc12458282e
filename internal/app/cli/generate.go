package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/feature/synth"
	"github.com/lakmus-project/lakmus/internal/feature/synth/cycle"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sweep"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

const generateEvents = 4

func generateCommand(a *app) *cobra.Command {
	s := &synthesis{synthesisSettings: synthesisSettings{Format: report.Text, All: true}}
	var cycles, sweeps []string
	cmd := &cobra.Command{
		Use:   "generate -o DIR (-m MODEL | --cycle EDGES | --sweep FILE)",
		Short: "Write tests: a model's conformance suite, a cycle, or a sweep of one test",
		Long: `Generate writes litmus tests that check and run take.

With -m it writes every minimal forbidden test of a model: each asks for an outcome
that the model forbids, and that any weakening of the test allows. With --cycle it
writes the test for a cycle of edges in diy7's notation. With --sweep it writes one
test over all placements of its threads, regions of its locations, and fences.`,
		Example: `  lakmus generate -m rc11 --events 3 -o suite
  lakmus generate --cycle 'PodWW Rfe PodRR Fre'
  lakmus generate --sweep examples/store-buffering.litmus -o variants`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return usageError("generate takes only flags, and %.40q is none", args[0]).WithHint("name a test with --sweep, and put a cycle in quotes")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error {
			suite := len(s.workbench.names) > 0
			switch {
			case suite && len(cycles)+len(sweeps) == 0:
				return s.generateSuite(cmd.Context(), a)
			case suite || (len(cycles) > 0) == (len(sweeps) > 0):
				return usageError("generate takes one of -m, --cycle and --sweep").WithHint("see lakmus generate --help")
			}
			if err := refuseFlags(cmd, "is for a search with -m", append(spaceFlagNames, "shard", "include", "bell")...); err != nil {
				return err
			} else if len(cycles) > 0 {
				return s.generateCycles(a, cycles)
			}
			if err := refuseFlags(cmd, "is not for a sweep, which keeps that of its test", "dialect"); err != nil {
				return err
			}
			return s.generateSweeps(cmd.Context(), a, sweeps)
		},
	}
	flags := cmd.Flags()
	s.workbench.registerModels(cmd, "write every minimal test whose outcome this `MODEL` forbids")
	flags.StringArrayVar(&cycles, "cycle", nil, "write the test for a cycle of `EDGES`; repeatable")
	flags.StringArrayVar(&sweeps, "sweep", nil, "write the variants of the test in `FILE`; repeatable")
	flags.StringVarP(&s.Output, "output", "o", "", "write the tests to this `DIR`, rather than print them")
	registerFormat(cmd, &s.Format, report.Text, report.JSON)
	s.flags.register(cmd, generateEvents)
	s.search.register(cmd)
	flags.Lookup("timeout").Usage = "stop a search or a sweep after `TIME`, such as 30s or 5m, and write what it has found"
	flags.Lookup("unroll").Hidden = true // no generated test has a loop
	registerShard(cmd, &s.part)
	return cmd
}

var errNoCondition = errors.New("a UPC trace has no condition to ask for an outcome with; write C tests, where seq_cst is strict")

func (s *synthesis) generateCycles(a *app, cycles []string) error {
	if s.flags.dialect == program.UPC {
		return errNoCondition
	}
	var files []sketch.File
	for _, edges := range cycles {
		text, err := source.New("--cycle", []byte(edges))
		var f sketch.File
		if err == nil {
			f, err = cycle.Test(text, cmp.Or(s.flags.dialect, program.C))
		}
		if err != nil {
			a.fail(err)
		} else {
			files = append(files, f)
		}
	}
	return s.showMade(a, files)
}

func (s *synthesis) generateSweeps(ctx context.Context, a *app, paths []string) error {
	inputs, err := expand(ctx, paths)
	if err != nil {
		return err
	}
	var files []sketch.File
	for _, in := range inputs {
		if err := guard(in.name, func() error {
			p, err := s.workbench.parse(ctx, in)
			if err != nil {
				return err
			}
			ctx, cancel := s.search.limit(ctx)
			defer cancel()
			variants, err := sweep.Tests(ctx, p)
			files = append(files, variants...)
			if err != nil && ctx.Err() != nil {
				a.note("%s: the sweep is incomplete after %s: %v", in.name, report.Count(len(variants), "variant"), context.Cause(ctx))
				a.raise(statusIncomplete)
				return nil
			}
			return err
		}); err != nil {
			a.fail(err)
		}
	}
	return s.showMade(a, files)
}

// showMade shows the tests that came from the arguments, unless all of those were bad.
func (s *synthesis) showMade(a *app, files []sketch.File) error {
	sources := map[string]string{}
	for _, f := range files {
		if earlier, taken := sources[f.Name]; taken && earlier != f.Source {
			return usageError("two different tests would be named %s", f.Name)
		}
		sources[f.Name] = f.Source
	}
	if len(files) == 0 {
		return nil
	}
	return s.showTests(a, files, fmt.Sprintf("Wrote %s to %s.", report.Count(len(sources), "test"), s.Output))
}

func (s *synthesis) generateSuite(ctx context.Context, a *app) error {
	models, err := s.openModels("generate", 1)
	if err != nil {
		return err
	}
	// No harness has several devices, and no GPU target has sub-group scope.
	if s.Space, err = s.flags.space(ctx, true, sketch.Devices|sketch.SubGroups, models...); err != nil {
		return err
	}
	return s.perform(ctx, a, "generate", func(ctx context.Context, options synth.Options) (*synth.Result, error) {
		return synth.Suite(ctx, models[0], options)
	}, s.showSuite)
}

func mergeGenerate(a *app, parts *shard.Gathering, flags *mergeFlags) error {
	s, result, err := mergeSynthesis(a, parts, flags)
	if err != nil {
		return err
	}
	return s.showSuite(a, result)
}

func (s *synthesisSettings) showSuite(a *app, r *synth.Result) error {
	return s.showTests(a, synth.Files(s.Space, r.Findings), fmt.Sprintf("%s: %s of up to %s, among %s.%s", s.Models[0],
		report.Count(len(r.Findings), "minimal forbidden test"), report.Count(s.Events, "event"), s.Space, incompleteSearch(r)))
}

// A testRecord is a line of generate's JSON.
type testRecord struct {
	Name string `json:"name"`
	File string `json:"file,omitempty"`
	Test string `json:"test"`
}

// showTests writes tests to the output folder, or else prints them.
func (s *synthesisSettings) showTests(a *app, files []sketch.File, summary string) (err error) {
	paths := make([]string, len(files))
	if s.Output != "" {
		if paths, err = a.saveTests(s.Output, files); err != nil {
			return err
		}
	}
	for i, f := range files {
		switch {
		case s.Format == report.JSON:
			_ = a.printJSON(testRecord{f.Name, paths[i], f.Source}) // Main reports a failed write
		case s.Output == "" && i > 0:
			printLines(a, "\n"+f.Source)
		case s.Output == "":
			printLines(a, f.Source)
		}
	}
	if s.Output != "" && s.Format == report.Text {
		fmt.Fprintln(a.stdout, source.Printable(summary))
	} else if a.status == statusIncomplete && s.Models != nil {
		a.note("%s", source.Printable(summary))
	}
	return nil
}
