package verify

import (
	"context"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// A Locator finds where in the source the faults of an axiomatic result are.
type Locator func(context.Context, check.Model, *program.Program, *outcome.Result, outcome.Options) ([]report.Finding, error)

// checkAxiomatically answers under a model that declares nothing for the SIMT engine. That takes
// a small launch, and covers fewer kinds of fault, so the answer is never a proof.
func (c *Checker) checkAxiomatically(ctx context.Context, t *Target, name string) (*Answer, error) {
	model, err := c.Catalog.Find(name)
	if err != nil {
		return nil, err
	}
	p, err := c.specialise(ctx, t, nil)
	if err != nil {
		return nil, (&Test{unfit: err}).explainUnfit(name, false)
	}
	opts := outcome.Options{Verdict: true, Termination: true, Unroll: c.Unroll, Workers: c.Workers, Memory: c.Memory}
	r, err := model.Check(ctx, p, opts)
	if err != nil {
		return nil, err
	}
	findings, err := c.Locate(ctx, model.Model, p, r, opts)
	if err != nil {
		return nil, err
	}
	a := &Answer{Model: name}
	for _, finding := range findings {
		if f, ok := faultOf(finding); ok && c.allows(t, &f) {
			a.Allowed = append(a.Allowed, f)
		} else if ok {
			a.Faults = append(a.Faults, f)
		}
	}
	if r.Incomplete != "" {
		a.Gaps = append(a.Gaps, fault.Gap{Reason: r.Incomplete})
	}
	a.Gaps = append(a.Gaps, fault.Gap{Reason: name + " has no simt declaration, so only the first fault of each kind is found, and no uninitialised read, misaligned access or volatile race"})
	return a, nil
}

func faultOf(finding report.Finding) (f fault.Fault, ok bool) {
	f = fault.Fault{Kind: fault.Kind(finding.Fault), Message: strings.TrimSuffix(finding.Message, ".")}
	switch {
	case outcome.IsRace(finding.Fault):
		f.Kind = fault.Race
	case finding.Fault == report.FailedAssertion:
		f.Kind = fault.Assertion
	case finding.Fault == report.StuckThread:
		f.Kind = fault.Hang
	}
	for _, place := range finding.Places {
		site := &kernel.Site{File: place.File, Line: place.Line, Column: place.Column}
		f.Events = append(f.Events, fault.Event{Instr: &kernel.Instr{Site: site}, Role: place.Note, Block: nowhere})
	}
	return f, slices.Contains(launch.Kinds(), string(f.Kind))
}

// nowhere is the block of an event whose role names its thread.
var nowhere = kernel.Dim{-1, -1, -1}
