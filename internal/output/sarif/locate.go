package sarif

import (
	"context"
	"errors"
	"slices"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// The faults that are no flags. No flag has a space in its name.
const (
	failedAssertion = report.FailedAssertion
	stuckThread     = report.StuckThread
	falseCondition  = "false condition"
	vacuous         = "vacuous condition"
	badInput        = "bad input"
	cutShort        = "incomplete answer"
)

// Locate searches again for each fault of a result, to learn where it is. The condition
// gets its place too, since whether that holds may be known only once shards are merged.
func Locate(ctx context.Context, model check.Model, p *program.Program, result *outcome.Result, opts outcome.Options) ([]report.Finding, error) {
	faults, err := explain.Faults(ctx, model, p, result, opts)
	var findings []report.Finding
	for _, e := range faults {
		findings = append(findings, findingOf(e))
	}
	if p.Condition != nil {
		at := addPlace(nil, p.Condition.Span, "")
		findings = append(findings, report.Finding{Fault: falseCondition, Places: at}, report.Finding{Fault: vacuous, Places: at})
	}
	return findings, err
}

// LocateError returns the findings for a record that has an error in place of its answers.
func LocateError(err error) []report.Finding {
	located, ok := errors.AsType[*source.Error](err)
	if !ok {
		return nil
	}
	message := located.Message
	if located.Hint != "" {
		message += " (" + located.Hint + ")"
	}
	return []report.Finding{{Fault: badInput, Message: message, Places: addPlace(nil, located.Span, "")}}
}

func findingOf(e *explain.Explanation) report.Finding {
	f := report.Finding{Fault: e.Flag, Message: e.Headline}
	if e.Kind == explain.Stuck {
		f.Fault = stuckThread
	} else if e.Assertion {
		f.Fault = failedAssertion
	}
	switch {
	case e.Race != nil:
		addRace(&f, e.Race)
	case e.Run != nil:
		for _, at := range e.Run.At {
			f.Places = addPlace(f.Places, at, "")
		}
	case e.Raising != nil:
		for _, event := range e.Raising.Events() {
			f.Places = addPlace(f.Places, event.At(), describe(event))
		}
	}
	for _, stop := range e.Culprits() {
		f.Places = addPlace(f.Places, stop.At, stop.Thread.Name+" "+stop.What())
	}
	return f
}

// addRace keeps both accesses, even if they are one instruction in two threads.
func addRace(f *report.Finding, race *explain.Race) {
	f.Message += " " + race.Why()
	for _, event := range []*explain.Event{race.First, race.Second} {
		f.Places = append(f.Places, addPlace(nil, event.At(), describe(event))...)
	}
	if race.Miss == nil {
		return
	}
	for _, c := range race.Miss.Changes {
		f.Related = append(f.Related, addPlace(nil, c.Event.At(), "needs "+c.Needs)...)
	}
	f.Related = slices.Compact(f.Related)
}

func describe(e *explain.Event) string {
	if e.Thread == nil {
		return ""
	}
	return e.Thread.Name + " " + e.Effect()
}

// addPlace adds a span unless it is nowhere, or there already.
func addPlace(places []report.Place, at source.Span, note string) []report.Place {
	if at.File == nil {
		return places
	}
	place := report.PlaceOf(at, note)
	if slices.ContainsFunc(places, func(other report.Place) bool { other.Note = note; return other == place }) {
		return places
	}
	return append(places, place)
}
