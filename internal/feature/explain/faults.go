package explain

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Faults explains each fault that a check has found: its flags, a failed assertion and a
// stuck thread. It leaves out those that it does not get to before ctx ends, and on a
// machine all but the first.
func Faults(ctx context.Context, model check.Model, p *program.Program, found *outcome.Result, opts outcome.Options) (all []*Explanation, err error) {
	opts.Shard, opts.Stats = outcome.Shard{}, nil
	wanted := faultFinders(ctx, found)
	checker, isAxiomatic := model.(*check.Checker)
	switch {
	case len(wanted) == 0:
		return nil, nil
	case !isAxiomatic:
		e, err := Explain(ctx, model, p, Options{Options: opts, FaultsOnly: true})
		if err != nil || e.Kind == "" {
			return nil, err
		}
		return []*Explanation{e}, nil
	}
	_, err = checker.Deepen(ctx, p, opts, func(s *check.Subject) (enough bool, err error) {
		wanted = slices.DeleteFunc(wanted, func(find faultFinder) (shown bool) {
			q := &inquiry{Subject: s, Explanation: &Explanation{Program: p, Model: model.Name()}, opts: Options{Options: opts}, patience: minPatience}
			if err == nil {
				shown, err = find(q)
			}
			if shown {
				q.Headline = q.headline()
				all = append(all, q.Explanation)
			}
			return shown
		})
		return len(wanted) == 0, err
	})
	return all, err
}

type faultFinder func(*inquiry) (shown bool, err error)

func faultFinders(ctx context.Context, found *outcome.Result) (finders []faultFinder) {
	for _, name := range found.Flags {
		kind := Witness
		if outcome.IsRace(name) {
			kind = Racy
		}
		finders = append(finders, func(q *inquiry) (bool, error) { return q.flag(ctx, kind, name) })
	}
	if found.AssertFails == outcome.Yes {
		finders = append(finders, func(q *inquiry) (bool, error) {
			q.Assertion = true
			return q.show(ctx, Witness, func(s *check.Subject) (*search.Execution, error) { return s.FailedAssertion(ctx) })
		})
	}
	if found.Terminates == outcome.No {
		finders = append(finders, func(q *inquiry) (bool, error) {
			return q.show(ctx, Stuck, func(s *check.Subject) (*search.Execution, error) { return s.Stuck(ctx) })
		})
	}
	return finders
}
