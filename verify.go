package lakmus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/output/sarif"
	"github.com/lakmus-project/lakmus/internal/source"
)

// VerifyOptions say what Verify looks at. The zero value takes each kernel's launch from the
// file, runs no compiler, and uses all cores. Texts are written as for the flags of lakmus verify.
type VerifyOptions struct {
	Model *Model // nil for the usual one of the kernel's language

	Kernel      string            // "k<float,128>"; empty for all that have a launch
	Grid, Block string            // "64", "16x16", "ceil(n/256)"
	Shared      string            // bytes of dynamic shared memory
	Args        map[string]string // "n": "1..2048", "to": "distinct 0..1023"
	Sizes       map[string]string // "out": "n*4"
	Assume      []string          // "n % 4 == 0"
	Zeros       bool              // buffers that are not in Args hold zeros, rather than anything
	Allow       []string          // kinds of fault that do not count

	Resident int    // how many blocks fit on the device at once; 0 leaves it to the file, or else all
	Progress string // the scheduler: "fair", which is the default, "hsa", "obe", "hsa-obe" or "lobe"

	Compiler    string // "none", which is the default, "auto", "nvcc" or "clang"
	Arch        string // "sm_90"
	Defines     map[string]string
	IncludeDirs []string

	Unroll  int // bounds each loop; 0 lets it run as far as it goes
	Workers int // goroutines; 0 is one for each core
}

// A Verification is the answer for one launch of one kernel.
type Verification struct {
	Kernel, Model string
	Grid, Block   [3]int64 // a grid that follows a range has its greatest size

	Faults  []Fault // each was seen in a run
	Allowed []Fault // those that VerifyOptions.Allow or a comment leaves out
	// Incomplete says what was neither proved nor seen to go wrong.
	Incomplete  []string
	Assumptions []string // "out has no bounds"
}

// Proved tells whether no input and no schedule gives the launch a fault, under its assumptions.
func (v *Verification) Proved() bool { return len(v.Faults) == 0 && len(v.Incomplete) == 0 }

// A Fault is one kind of fault on one set of source lines.
type Fault struct {
	Kind      string // "race", "out-of-bounds" and so on, as lakmus verify prints it
	Message   string
	Locations []Location        // each access, and after it the calls that lead to it
	Input     map[string]string // what the run needs, as VerifyOptions.Args would take it
}

// A Location is a place in the source, and what a thread does there.
type Location struct {
	File         string
	Line, Column int // counted from 1; a Column of 0 is not known
	Note         string
}

// Verify looks for every kind of fault in the kernels in text, and answers for each launch. The
// name is used in errors and to find includes, and its extension gives the language: ".cu",
// ".cuh", ".hip", ".cl" or ".ptx".
//
// A mistake in the text is an *Error, and so is a file in which no kernel has a launch. With an error
// in one kernel, the answers for the others are returned too. A ctx that ends is no error: the
// answers are then incomplete.
func Verify(ctx context.Context, name string, text []byte, opts VerifyOptions) ([]*Verification, error) {
	checker, err := opts.checker()
	if err != nil {
		return nil, fmt.Errorf("lakmus: %w", err)
	}
	file, err := source.New(name, text)
	var plan *verify.Plan
	if err == nil {
		plan, err = checker.Prepare(ctx, file)
	}
	if verify.IsCutShort(ctx, err) {
		return []*Verification{{Incomplete: []string{context.Cause(ctx).Error()}}}, nil
	} else if err != nil {
		return nil, export(err)
	}
	var all []*Verification
	for _, t := range plan.Targets {
		switch answer, failure := checker.Check(ctx, t, opts.Model.nameOr("")); {
		case failure == nil:
			all = append(all, newVerification(t.Describe(answer)))
		case verify.IsCutShort(ctx, failure):
			all = append(all, &Verification{Kernel: t.Name, Incomplete: []string{context.Cause(ctx).Error()}})
		default:
			err = cmp.Or(err, export(failure))
		}
	}
	return all, err
}

func (o VerifyOptions) checker() (*verify.Checker, error) {
	c := &verify.Checker{
		ReadOptions: verify.ReadOptions{Compiler: o.Compiler, Defines: o.Defines, IncludeDirs: o.IncludeDirs},
		Launch:      new(launch.Spec), Catalog: o.Model.source(), Locate: sarif.Locate,
		Unroll: o.Unroll, Workers: cmp.Or(o.Workers, runtime.GOMAXPROCS(0)),
	}
	if min(o.Unroll, o.Workers, o.Resident) < 0 {
		return nil, errors.New("an option is negative")
	}
	if o.Compiler != "" && !slices.Contains(verify.Compilers, o.Compiler) {
		return nil, fmt.Errorf("there is no compiler %q", o.Compiler)
	}
	var err error
	if c.Scheduler, err = verify.ParseScheduler(cmp.Or(o.Progress, "fair")); err != nil {
		return nil, fmt.Errorf("there is no scheduler %q; %w", o.Progress, err)
	}
	for _, text := range o.Allow {
		kind, err := launch.ParseKind(text)
		if err != nil {
			return nil, errors.New(err.Message)
		}
		c.Allow = append(c.Allow, kind)
	}
	settings := [][2]string{{launch.Kernel, o.Kernel}, {launch.Grid, o.Grid}, {launch.Block, o.Block}, {launch.Shared, o.Shared}, {launch.Arch, o.Arch}}
	if o.Resident > 0 {
		settings = append(settings, [2]string{launch.Resident, fmt.Sprint(o.Resident)})
	}
	if o.Zeros {
		settings = append(settings, [2]string{launch.Inputs, "zeros"})
	}
	for _, name := range slices.Sorted(maps.Keys(o.Args)) {
		settings = append(settings, [2]string{launch.Arg, name + "=" + o.Args[name]})
	}
	for _, name := range slices.Sorted(maps.Keys(o.Sizes)) {
		settings = append(settings, [2]string{launch.Size, name + "=" + o.Sizes[name]})
	}
	for _, condition := range o.Assume {
		settings = append(settings, [2]string{launch.Assume, condition})
	}
	for _, s := range settings {
		if s[1] == "" {
			continue
		} else if err := c.Launch.Set(s[0], s[1]); err != nil {
			return nil, fmt.Errorf("%s %s: %w", s[0], s[1], err)
		}
	}
	return c, nil
}

func newVerification(found *report.Verification) *Verification {
	v := &Verification{
		Kernel: found.Kernel, Model: found.Model, Grid: found.Launch.GridDims, Block: found.Launch.BlockDims,
		Faults: newFaults(found.Faults), Allowed: newFaults(found.Allowed), Assumptions: found.Assumptions,
	}
	for _, gap := range found.Gaps {
		if gap.Line > 0 {
			gap.Reason = fmt.Sprintf("%s:%d: %s", gap.File, gap.Line, gap.Reason)
		}
		v.Incomplete = append(v.Incomplete, gap.Reason)
	}
	return v
}

func newFaults(found []report.Fault) (faults []Fault) {
	for _, f := range found {
		exported := Fault{Kind: f.Kind, Message: f.Message, Input: map[string]string{}}
		f.Input.Each(func(name, value string) { exported.Input[name] = value })
		for _, l := range f.Locations {
			exported.Locations = append(exported.Locations, Location{l.File, l.Line, l.Column, l.Note})
		}
		faults = append(faults, exported)
	}
	return faults
}
