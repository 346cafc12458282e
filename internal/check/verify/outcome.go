package verify

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// An Outcome is the answer to check's questions, from either engine.
type Outcome struct {
	*outcome.Result
	// Program is what the result speaks of. From the SIMT engine it has the objects and the question, and no code.
	Program *program.Program

	Model *catalog.Model // nil if the SIMT engine has answered, which does not load it

	// These are there if the SIMT engine has answered.
	Target *Target
	Answer *Answer

	anyInputs bool
	device    []string // what limits the progress of blocks
}

// Outcome checks the test under a model, with the engine that suits it.
func (t *Test) Outcome(ctx context.Context, model string, opts outcome.Options) (*Outcome, error) {
	var found *Outcome
	engines := Engines{Axiomatic: func(p *program.Program) error {
		end := opts.Stats.Start("loading the model", nil)
		loaded, err := t.checker.Catalog.Find(model)
		if end(); err != nil {
			return err
		}
		result, err := loaded.Check(ctx, p, opts)
		// A search that was cut short may know less than the SIMT engine did.
		if err == nil && (found == nil || result.Incomplete == "" || !found.HasFault() && (found.Racy == outcome.Unknown || result.Racy != outcome.Unknown)) {
			found = &Outcome{Result: result, Program: p, Model: loaded}
		}
		return err
	}}
	if !opts.Count && opts.Engine == outcome.Auto {
		engines.SIMT = func(target *Target) (settled bool, err error) {
			defer opts.Stats.Start("the SIMT engine", nil)()
			found, err = t.checker.OutcomeOf(ctx, target, model, opts)
			return err == nil && found.Incomplete == "", err
		}
	}
	if err := t.Ask(ctx, model, engines); err != nil {
		return nil, err
	}
	found.anyInputs = t.checker.Launch.Value(launch.Inputs) == "any" || t.Target != nil && !t.Target.Launch.Zeros
	return found, nil
}

// OutcomeOf puts check's questions to the SIMT engine. A launch without faults has one final state at most.
func (c *Checker) OutcomeOf(ctx context.Context, t *Target, model string, opts outcome.Options) (*Outcome, error) {
	p, cells, err := t.question(ctx)
	if err != nil {
		return nil, err
	}
	a, err := c.Check(ctx, t, model, cells...)
	if err != nil {
		return nil, err
	}
	r := &outcome.Result{}
	if len(a.Gaps) > 0 {
		r.Incomplete = describeGap(a.Gaps[0])
	}
	var beyond fault.Kind
	for _, f := range a.Faults {
		switch f.Kind {
		case fault.Race:
			r.Racy, r.Flags = outcome.Yes, append(r.Flags, raceFlag)
		case fault.Assertion:
			r.AssertFails = outcome.Yes
		case fault.Hang:
			r.Terminates = outcome.No
		case fault.VolatileRace, fault.AssumesLockstep, fault.UninitialisedRead, fault.Misaligned:
			beyond = f.Kind // these are no faults to check, which would go on with each value that the read can give
		default:
			r.Flags = append(r.Flags, string(f.Kind))
		}
	}
	if beyond != "" && r.Racy != outcome.Yes {
		r.Incomplete = cmp.Or(r.Incomplete, fmt.Sprintf("lakmus verify finds a fault of kind %s, beyond which this launch cannot be followed", beyond))
	}
	o := &Outcome{Result: r, Program: p, Target: t, Answer: a, device: c.progressAssumptions(t)}
	o.noteAbsences(opts)
	r.Conclude(p)
	return o, nil
}

// raceFlag is what the built-in models call a race.
const raceFlag = "data-race"

// noteAbsences fills in the answers that rest on having covered every run.
func (o *Outcome) noteAbsences(opts outcome.Options) {
	if !o.Target.HasAssertion() {
		o.AssertFails = cmp.Or(o.AssertFails, outcome.No)
	}
	if o.Incomplete == "" {
		o.Racy = cmp.Or(o.Racy, outcome.No)
	}
	if o.Incomplete == "" && len(o.Answer.Faults) == 0 && len(o.Answer.Allowed) == 0 {
		o.AssertFails, o.Terminates = outcome.No, outcome.Yes
		o.noteState()
	} else if o.Incomplete == "" && len(o.Program.Observed) == 0 && !slices.ContainsFunc(slices.Concat(o.Answer.Faults, o.Answer.Allowed), stopsThread) {
		o.noteState() // a run that races ends all the same
	}
	if !opts.Termination {
		o.Terminates = outcome.Unknown
	}
	needsState := o.Program.Condition != nil || !opts.Verdict && len(o.Program.Observed) > 0
	switch {
	case needsState && o.Finishes == outcome.Unknown:
		o.Incomplete = cmp.Or(o.Incomplete, "the final state may depend on the schedule or on unknown data, and the launch is too large to try each execution")
	case o.AssertFails == outcome.Unknown || opts.Termination && o.Terminates == outcome.Unknown:
		o.Incomplete = cmp.Or(o.Incomplete, "the launch is too large to try each execution that follows its fault")
	}
	if opts.Verdict {
		o.States = nil
	}
}

func stopsThread(f fault.Fault) bool {
	return !slices.Contains([]fault.Kind{fault.Race, fault.VolatileRace, fault.AssumesLockstep, fault.UninitialisedRead}, f.Kind)
}

// noteState takes the one final state, if all its values are known.
func (o *Outcome) noteState() {
	p, state := o.Program, outcome.State{}
	for i, observed := range p.Observed {
		if !o.Answer.Final[i].Known {
			return
		}
		state = append(state, observed.Type.Wrap(int64(o.Answer.Final[i].Bits)))
	}
	passes := p.Filter == nil || p.Filter.Eval(state) != 0
	o.Finishes, o.Reached = outcome.Known(passes), outcome.Known(passes && p.Condition != nil && p.Condition.Sought().Eval(state) != 0)
	for i, observed := range p.Observed {
		if observed.Hidden {
			state[i] = 0
		}
	}
	if passes {
		o.States = []outcome.State{state}
	}
}

func describeGap(gap fault.Gap) string {
	if site := gap.Site.InUserCode(); site != nil {
		return fmt.Sprintf("at line %d, %s", site.Line, gap.Reason)
	}
	return gap.Reason
}

// question reads the condition in the target's comments, and returns the cells that it names.
func (t *Target) question(ctx context.Context) (*program.Program, []fault.Place, error) {
	if len(t.Spec.Questions) == 0 {
		return &program.Program{Name: t.Name, Dialect: t.Kernel.Language, Kernel: true, File: t.File}, nil, nil
	}
	// One thread that does nothing has all the objects.
	idle, one := *t.Kernel, kernel.Dim{1, 1, 1}
	idle.Blocks = []*kernel.Block{{Instrs: []*kernel.Instr{{Op: kernel.Exit, Site: idle.Site}}}}
	alone := &kernel.Launch{Grid: one, Block: one, SharedBytes: t.Launch.SharedBytes, Buffers: map[string]kernel.Buffer{}, Zeros: true}
	for name, b := range t.Launch.Buffers {
		alone.Buffers[name] = kernel.Buffer{Null: b.Null, Alias: b.Alias, Size: b.Size}
	}
	p, err := frontend.Specialise(ctx, &idle, alone, t.File, t.Spec.Questions)
	if err != nil {
		return nil, nil, err
	}
	var cells []fault.Place
	for _, observed := range p.Observed {
		cell, ok := launch.IntegerCell(t.Kernel, observed.Name)
		if !ok {
			return nil, nil, t.locate(fmt.Errorf("at a launch this large, a condition can name only integers in global memory, and %s is none", observed.Name))
		}
		cells = append(cells, cell)
	}
	return p, cells, nil
}

// HasAssertion tells whether the kernel has an assertion or a trap.
func (t *Target) HasAssertion() bool {
	return slices.ContainsFunc(t.Kernel.Blocks, func(b *kernel.Block) bool {
		return slices.ContainsFunc(b.Instrs, func(in *kernel.Instr) bool { return in.Op == kernel.Assert && in.Name != "assume" })
	})
}

// Record puts an outcome in the form that check prints and stores.
func (o *Outcome) Record(model string) *report.Record {
	r := report.New(model, o.Program, o.Result)
	if t := o.Target; t != nil {
		r.Asserts = t.HasAssertion()
		r.Launch = &report.Launch{Grid: int(t.Launch.Grid.Count()), Block: int(t.Launch.Block.Count()), OpenCL: t.Kernel.Language == program.OpenCL}
	}
	if r.Launch != nil {
		r.Launch.AnyInputs = o.anyInputs
	}
	if o.device != nil {
		r.Progress = strings.Join(o.device, " and ")
	}
	return r
}

// Findings returns where the faults are that the SIMT engine has found.
func (o *Outcome) Findings() (findings []report.Finding) {
	for _, f := range o.Target.describeFaults(o.Answer.Faults) {
		name := map[fault.Kind]string{fault.Race: raceFlag, fault.Assertion: report.FailedAssertion, fault.Hang: report.StuckThread}[fault.Kind(f.Kind)]
		finding := report.Finding{Fault: cmp.Or(name, f.Kind), Message: fmt.Sprintf("In %s, %s.", o.Target.Name, f.Message)}
		for _, l := range f.Locations {
			if !l.System {
				finding.Places = append(finding.Places, report.Place{File: l.File, Line: l.Line, Column: l.Column, Note: l.Note})
			}
		}
		findings = append(findings, finding)
	}
	return findings
}
