package synth

import (
	"context"
	"errors"
	"slices"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/synth/encode"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/upc"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
)

// planOf returns nil for a machine, and for a cat file that does not fit the dialect.
func planOf(m check.Model, d program.Dialect) *plan.Plan {
	if checker, ok := m.(*check.Checker); ok {
		if p, err := checker.Plan(d); err == nil {
			return p
		}
	}
	return nil
}

func encoded(m check.Model, d program.Dialect, isFault func(*plan.Flag) bool) *encode.Model {
	if p := planOf(m, d); p != nil {
		return encode.NewModel(p, isFault)
	}
	return nil
}

// Fit returns the mistake of a cat file that is not written for a dialect's graph.
func Fit(d program.Dialect, models ...check.Model) error {
	for _, m := range models {
		if checker, ok := m.(*check.Checker); ok {
			if _, err := checker.Plan(d); err != nil {
				return err
			}
		}
	}
	return nil
}

// IsSymbolic tells whether a search under some models can consider many tests at once.
func IsSymbolic(d program.Dialect, models ...check.Model) bool {
	return !slices.ContainsFunc(models, func(m check.Model) bool { return encoded(m, d, Criterion{}.counts) == nil })
}

// DialectFor returns the dialect that says most of what some models look at. That is
// PTX if they are written for Dartagnan's graph, UPC if one knows its locks and traces
// will do, OPENCL if scopes matter, and else C. No model may refuse the dialect's fence.
func DialectFor(ctx context.Context, traces bool, models ...check.Model) program.Dialect {
	locks, scopes, split := false, false, true
	for _, m := range models {
		p := planOf(m, program.OpenCL)
		if _, isCat := m.(*check.Checker); isCat && p == nil {
			return program.PTX
		}
		locks = locks || p != nil && looksAt(p, upc.LockTag, upc.UnlockTag)
		scopes = scopes || p == nil || p.Interpret != nil ||
			looksAt(p, "SG", "WG", "CTA", "DV", "GPU", "LOCAL", "FGA", "ssg", "swg", "scta", "sdv", "covers", "sr")
		split = split && p != nil && p.SplitUpdates
	}
	switch {
	case split && acceptFence(ctx, program.PTX, models):
		return program.PTX
	case locks && traces && acceptFence(ctx, program.UPC, models):
		return program.UPC
	case scopes && acceptFence(ctx, program.OpenCL, models):
		return program.OpenCL
	}
	return program.C
}

// looksAt tells whether an axiom or a flag depends on one of some base sets and relations.
func looksAt(p *plan.Plan, names ...string) bool {
	seen := map[*plan.Node]bool{nil: true}
	var reaches func(*plan.Node) bool
	reaches = func(n *plan.Node) bool {
		if seen[n] {
			return false
		}
		seen[n] = true
		return n.Op == plan.Base && slices.Contains(names, n.Name) || n.Op == plan.Chosen && reaches(n.Order.Pairs) || reaches(n.X) || reaches(n.Y)
	}
	return slices.ContainsFunc(p.Axioms, func(a *plan.Axiom) bool { return reaches(a.Of) }) ||
		slices.ContainsFunc(p.Flags, func(f *plan.Flag) bool { return reaches(f.Of) })
}

// acceptFence tries the models on an SC fence of the narrowest usual scope.
func acceptFence(ctx context.Context, d program.Dialect, models []check.Model) bool {
	space := sketch.Space{Dialect: d}
	fence := sketch.Event{Kind: sketch.Fence, Order: program.SeqCst, Scope: space.Scopes()[0], Spaces: program.Global}
	p, err := parse("", probe(space, &sketch.Test{Shape: sketch.Shape{1}, Events: []sketch.Event{fence}}))
	return err == nil && !slices.ContainsFunc(models, func(m check.Model) bool {
		_, err := m.Check(ctx, p, outcome.Options{Verdict: true})
		return outcome.IsRefusal(err)
	})
}

// probe prints a test with the outcome that it expects.
func probe(space sketch.Space, t *sketch.Test) string {
	return space.Print(t, sketch.Caption{Name: t.Outline(), Question: t.Outcome()})
}

func parse(name, text string) (*program.Program, error) {
	file, err := source.New(name, []byte(text))
	if err != nil {
		return nil, err
	}
	return frontend.Parse(file, frontend.Options{NoFiles: true})
}

// checkWhole is a check whose answer is complete. It returns nil for a test that the model refuses.
func checkWhole(ctx context.Context, m check.Model, p *program.Program, opts outcome.Options) (*outcome.Result, error) {
	r, err := m.Check(ctx, p, opts)
	switch {
	case outcome.IsRefusal(err):
		return nil, nil
	case err != nil:
		return nil, err
	case r.Incomplete == "":
		return r, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	}
	return nil, errors.New(r.Incomplete)
}
