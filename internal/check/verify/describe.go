package verify

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Describe puts an answer in the form that is printed and stored.
func (t *Target) Describe(a *Answer) *report.Verification {
	l := t.Launch
	v := &report.Verification{
		File: t.File.Name, Kernel: t.Name, Model: a.Model, Reader: t.Reader, Arch: t.Arch, Complete: a.Complete(),
		Assumptions: append(append([]string{}, t.Assumptions...), a.Assumptions...), AnyContents: a.AnyContents,
		Launch: &report.KernelLaunch{Grid: l.Grid.Count(), Block: l.Block.Count(), GridDims: l.Grid, BlockDims: l.Block, GridFormula: t.GridFormula, Args: t.Given},
		Faults: t.describeFaults(a.Faults), Allowed: t.describeFaults(a.Allowed),
	}
	for i := range v.Faults {
		v.Faults[i].ExcludedBy = a.ExcludedBy[v.Faults[i].Key()]
		if v.Faults[i].Kind == string(fault.Hang) {
			v.Faults[i].SafeUnder, v.Faults[i].SafeIfAllResident = a.Remedies.Schedulers, a.Remedies.AllResident
		}
	}
	if l.Zeros {
		v.Assumptions = append(v.Assumptions, "buffers with no --arg hold zeros")
	}
	if l.SharedBytes != kernel.Unbounded && l.SharedFormula == nil {
		v.Launch.Shared = &l.SharedBytes
	}
	for _, gap := range a.Gaps {
		described := report.Gap{Reason: gap.Reason}
		if site := gap.Site.InUserCode(); site != nil {
			described.File, described.Line, described.Column = t.Sources.Name(site), site.Line, site.Column
		}
		if !slices.Contains(v.Gaps, described) {
			v.Gaps = append(v.Gaps, described)
		}
	}
	return v
}

func (t *Target) describeFaults(faults []fault.Fault) []report.Fault {
	described := []report.Fault{}
	for i := range faults {
		described = append(described, t.DescribeFault(&faults[i]))
	}
	return report.SortFaults(described)
}

// DescribeFault gives a fault's events their lines and their words.
func (t *Target) DescribeFault(f *fault.Fault) report.Fault {
	described := report.Fault{Kind: string(f.Kind), Message: f.Message, SameValue: f.SameValue, UnusedRead: f.UnusedRead, Lines: []int{}, Locations: []report.Location{}}
	for _, event := range f.Events {
		note := t.ThreadName(event.Block, event.Thread)
		if event.Block == nowhere {
			note = event.Role
		} else if event.Role != "" {
			note = event.Role + ", by " + note
		}
		for site := event.Instr.Site; site != nil; site = site.Caller {
			at := t.Location(site)
			at.Note, at.Call = note, site != event.Instr.Site
			described.Locations = append(described.Locations, at)
			if at.File == t.File.Name && at.Line > 0 {
				described.Lines = append(described.Lines, at.Line)
			}
			if note = "the call"; site.Function != "" {
				note += " of " + site.Function
			}
		}
	}
	slices.Sort(described.Lines)
	described.Lines = slices.Compact(described.Lines)
	if len(f.Input) > 0 {
		described.Input = report.Input{}
	}
	for _, input := range f.Input {
		described.Input.Set(input.Name, input.Value)
	}
	if f.SameValue {
		described.Notes = append(described.Notes, "both sides write the same value; --allow same-value accepts that")
	}
	if f.UnusedRead {
		described.Notes = append(described.Notes, "nothing uses the value that is read; --allow unused-read accepts that")
	}
	return described
}

// maxLineText keeps a generated file's long lines out of the output.
const maxLineText = 1000

// Location returns a site with the text of its line.
func (t *Target) Location(site *kernel.Site) report.Location {
	at := report.Location{File: t.Sources.Name(site), Line: site.Line, Column: site.Column, Function: site.Function, System: site.System}
	if !site.System {
		if text := t.Sources.Span(site).WholeLine().Text(); len(text) <= maxLineText {
			at.Text = text
		}
	}
	return at
}

// ThreadName returns "block 3, thread (0, 1)".
func (t *Target) ThreadName(block, thread kernel.Dim) string {
	return fmt.Sprintf("block %s, thread %s", t.Launch.Grid.Name(block), t.Launch.Block.Name(thread))
}

// IsCutShort tells whether an error is only that ctx has ended.
func IsCutShort(ctx context.Context, err error) bool {
	return ctx.Err() != nil && (errors.Is(err, context.Cause(ctx)) || errors.Is(err, ctx.Err()))
}

// DescribeFailure stands in for the answer where there is none. If that is because ctx has ended, it is no error but a gap.
func DescribeFailure(ctx context.Context, file, kernel string, err error) *report.Verification {
	v := &report.Verification{File: file, Kernel: kernel, Assumptions: []string{}, Faults: []report.Fault{}}
	if IsCutShort(ctx, err) {
		v.Gaps = []report.Gap{{Reason: context.Cause(ctx).Error()}}
		return v
	}
	v.Error, _, _ = strings.Cut(report.Message(err), "\nThis is a bug")
	if located, ok := errors.AsType[*source.Error](err); ok && located.Span.File != nil {
		v.ErrorAt = &report.Location{File: located.Span.File.Name, Line: located.Span.Line(), Column: located.Span.Column()}
	}
	return v
}
