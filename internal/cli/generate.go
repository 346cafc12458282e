package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/report"
	"github.com/lakmus-project/lakmus/internal/shard"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/synth"
	"github.com/lakmus-project/lakmus/internal/synth/sketch"
)

const generateEvents = 4

func generateCommand(a *app) *cobra.Command {
	s := &synthesis{synthesisSettings: synthesisSettings{Format: report.Text, All: true}}
	cmd := &cobra.Command{
		Use:   "generate -o DIR (-m MODEL | --cycle EDGES | --sweep FILE)",
		Short: "Write tests: a model's conformance suite, a cycle, or a sweep of one test",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			return s.generateSuite(cmd.Context(), a)
		},
	}
	flags := cmd.Flags()
	s.workbench.registerModels(cmd, "write every minimal test whose outcome this `MODEL` forbids")
	flags.StringVarP(&s.Output, "output", "o", "", "write the tests to this `DIR`, rather than print them")
	registerFormat(cmd, &s.Format, report.Text, report.JSON)
	s.flags.register(cmd, generateEvents)
	s.search.register(cmd)
	registerShard(cmd, &s.part)
	return cmd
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
		if paths, err = saveTests(s.Output, files); err != nil {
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
	} else if a.status == statusIncomplete {
		a.note("%s", source.Printable(summary))
	}
	return nil
}
