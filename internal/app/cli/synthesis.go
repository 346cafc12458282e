package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lakmus-project/lakmus/internal/app/shard"
	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/synth"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// spaceFlags say which tests compare and generate search.
type spaceFlags struct {
	events        int
	dialect       program.Dialect
	orders        []program.Order
	with, without sketch.Features
}

// spaceFlagNames are the flags that mean something only for a search.
var spaceFlagNames = []string{"events", "orders", "with", "without"}

func (f *spaceFlags) register(cmd *cobra.Command, eventsByDefault int) {
	flags := cmd.Flags()
	f.events = eventsByDefault
	flags.Var(positive(&f.events), "events", fmt.Sprintf("search tests of up to `N` accesses and fences (default %d)", eventsByDefault))
	var dialects, orders []string
	for _, d := range sketch.Dialects {
		dialects = append(dialects, string(d))
	}
	for order := range program.SeqCst + 1 {
		orders = append(orders, order.String())
	}
	for _, list := range []struct {
		name, usage string
		choices     []string
		choose      func(int)
	}{
		{"dialect", "write tests in this `DIALECT`", dialects, func(i int) { f.dialect = sketch.Dialects[i] }},
		{"orders", "use only these memory `ORDERS`", orders, func(i int) { f.orders = append(f.orders, program.Order(i)) }},
		{"without", "leave out tests with these `FEATURES`", sketch.FeatureNames, func(i int) { f.without |= 1 << i }},
	} {
		flags.Var(choices(list.choices, list.choose), list.name, list.usage+": "+strings.Join(list.choices, ", "))
		complete(cmd, list.name, func() []string { return list.choices })
	}
	flags.Var(choices(sketch.FeatureNames, func(i int) { f.with |= 1 << i }), "with", "take in `FEATURES` that are left out by default")
	complete(cmd, "with", func() []string { return sketch.FeatureNames })
}

// choices is a flag that takes some of a list of names, with commas between.
func choices(names []string, choose func(int)) value {
	return value{"string", func(text string) error {
		for given := range strings.SplitSeq(text, ",") {
			i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, strings.TrimSpace(given)) })
			if i < 0 {
				return fmt.Errorf("the choices are %s", strings.Join(names, ", "))
			}
			choose(i)
		}
		return nil
	}}
}

// space returns the tests to search under some models. Unless asked, it leaves out some features.
func (f *spaceFlags) space(ctx context.Context, outcomes bool, leftOut sketch.Features, models ...check.Model) (sketch.Space, error) {
	s := sketch.Space{Dialect: f.dialect, Outcomes: outcomes, Orders: slices.Compact(slices.Sorted(slices.Values(f.orders)))}
	if s.Dialect == "" {
		s.Dialect = synth.DialectFor(ctx, !outcomes, models...)
	}
	if err := synth.Fit(s.Dialect, models...); err != nil {
		return s, err
	}
	if !synth.IsSymbolic(s.Dialect, models...) { // each of these multiplies the tests to check one by one
		leftOut |= sketch.Idle | sketch.Devices | sketch.Spaces | sketch.SubGroups
	}
	s.Features = (sketch.AllFeatures&^leftOut | f.with) &^ f.without
	switch {
	case f.events > sketch.MaxEvents:
		return s, usageError("--events %d: the most that can be searched is %d", f.events, sketch.MaxEvents)
	case outcomes && s.IsTraces():
		return s, errNoCondition
	case f.with&f.without != 0:
		return s, usageError("--with and --without both name %s", f.with&f.without)
	case f.with&^s.Possible() != 0:
		return s, usageError("%s tests have no %s", s.Dialect, f.with&^s.Possible()).WithHint("try --dialect OPENCL")
	case len(s.Cubes(sketch.Shape{1}, 1)) == 0:
		return s, usageError("no %s operation has one of the orders that --orders names", s.Dialect)
	}
	return s, nil
}

// refuseFlags returns an error if one of some flags was given where it means nothing.
func refuseFlags(cmd *cobra.Command, why string, names ...string) error {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return usageError("--%s %s", name, why)
		}
	}
	return nil
}

// synthesisSettings say what a search was for, and how to print it. A shard's file carries them to merge.
type synthesisSettings struct {
	Models []string
	Space  sketch.Space
	Events int
	All    bool
	synth.Criterion
	Format report.Format
	Output string // a file, or a folder for several tests
}

func (s *synthesisSettings) options() synth.Options {
	return synth.Options{Space: s.Space, Events: s.Events, All: s.All}
}

// A synthesis is one run of a search for tests.
type synthesis struct {
	synthesisSettings
	workbench workbench
	search    searchFlags
	flags     spaceFlags
	part      shard.Part
}

// openModels returns the models that -m names, of which there must be a certain number.
func (s *synthesis) openModels(command string, wanted int) (models []check.Model, err error) {
	if len(s.workbench.names) != wanted || slices.Contains(s.workbench.names, allModels) {
		return nil, usageError("%s takes %s", command, report.Count(wanted, "model")).WithHint("name each with -m; lakmus models lists the built-in ones")
	}
	if err := s.workbench.open(); err != nil {
		return nil, err
	}
	s.Models = s.workbench.names
	for _, name := range s.Models {
		model, err := s.workbench.catalog.Find(name)
		if err != nil {
			return nil, err
		}
		models = append(models, model.Model)
	}
	return models, nil
}

// perform runs a search, and prints its result or a shard's file.
func (s *synthesis) perform(ctx context.Context, a *app, command string,
	search func(context.Context, synth.Options) (*synth.Result, error), show func(*app, *synth.Result) error,
) (err error) {
	s.Events = s.flags.events
	var out *shard.Writer
	if s.part.Count > 0 {
		if out, err = a.startPart(command, s.part, s.synthesisSettings, s.workbench.fingerprint(nil)...); err != nil {
			return err
		}
	}
	limited, cancel := s.search.limit(ctx)
	defer cancel()
	progress := a.startProgress(1, "")
	options := s.options()
	options.Workers, options.Shard, options.Steps = s.search.options().Workers, outcome.Shard(s.part), progress.steps
	options.Begin = func(size int) { progress.label("searching tests of " + report.Count(size, "event")) }
	result, err := search(limited, options)
	progress.stop()
	switch {
	case err != nil:
		return err
	case result.Incomplete != "":
		a.raise(statusIncomplete)
	}
	if out == nil {
		return show(a, result)
	}
	if err := out.Write(0, result); err != nil {
		return err
	}
	return a.finishPart(out, ctx.Err() == nil)
}

// mergeSynthesis reads the settings and the whole result from the parts of a search.
func mergeSynthesis(a *app, parts *shard.Gathering, flags *mergeFlags) (*synthesisSettings, *synth.Result, error) {
	s := new(synthesisSettings)
	if err := json.Unmarshal(parts.Job.Settings, s); err != nil {
		return nil, nil, err
	}
	if err := flags.textOrJSON(&s.Format, parts.Job.Command); err != nil {
		return nil, nil, err
	}
	var results []*synth.Result
	for _, item := range parts.Items() {
		for _, value := range item.Values {
			var r synth.Result
			if json.Unmarshal(value, &r) != nil || slices.ContainsFunc(r.Findings, func(f *synth.Finding) bool { return f == nil || !s.Space.Contains(f.Test) }) {
				return nil, nil, errors.New("a part of the job is damaged: it holds no list of tests")
			}
			results = append(results, &r)
		}
	}
	if len(results) != parts.Count || len(s.Models) == 0 {
		return nil, nil, errors.New("a part of the job is damaged: it holds no result")
	}
	whole := synth.Merge(s.options(), results)
	if whole.Incomplete != "" {
		a.raise(statusIncomplete)
	}
	return s, whole, nil
}

// textOrJSON lets merge's own format replace that of a job which has only these two.
func (f *mergeFlags) textOrJSON(format *report.Format, command string) error {
	if f.format == report.Herd {
		return usageError("%s prints text or JSON", command)
	} else if f.format != "" {
		*format = f.format
	}
	return nil
}
