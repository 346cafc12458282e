package synth

import (
	"context"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/synth/encode"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// Suite finds every minimal test that has a defined behaviour under a model, and
// asks for an outcome that the model forbids.
func Suite(ctx context.Context, m check.Model, opts Options) (*Result, error) {
	opts.All, opts.Space.Outcomes = true, true
	return run(ctx, newForbidden(m, opts.Space), opts)
}

type forbidden struct {
	model check.Model
	space sketch.Space
	asked []encode.Question
}

func newForbidden(m check.Model, space sketch.Space) *forbidden {
	f := &forbidden{model: m, space: space}
	if denies := encoded(m, space.Dialect, func(flag *plan.Flag) bool { return flag.Undefined }); denies != nil {
		f.asked = []encode.Question{{Space: space, Denies: denies}}
	}
	return f
}

func (f *forbidden) questions() []encode.Question { return f.asked }

// forbids also tells whether the test's behaviour is defined.
func (f *forbidden) forbids(ctx context.Context, t *sketch.Test) (forbids, defined bool, err error) {
	p, err := parse("", probe(f.space, t))
	if err != nil {
		return false, false, err
	}
	r, err := checkWhole(ctx, f.model, p, outcome.Options{Verdict: true})
	return r != nil && r.Reached == outcome.No, r != nil && !r.Undefined, err
}

func (f *forbidden) holds(ctx context.Context, t *sketch.Test) (bool, error) {
	forbids, defined, err := f.forbids(ctx, t)
	return forbids && defined, err
}

func (f *forbidden) describe(ctx context.Context, t *sketch.Test) (*Finding, error) {
	if holds, err := f.holds(ctx, t); !holds {
		return nil, err
	}
	found := &Finding{Test: t, Question: t.Outcome(), Comment: fmt.Sprintf("%s forbids this outcome.", f.model.Name())}
	// An event or an order that only averts a race has no part in the outcome. The
	// test then says no more than one that averts it with atomics.
	for _, weak := range f.space.Weakenings(t) {
		if !found.Redundant && !invitesRaces(weak, t) {
			var err error
			if found.Redundant, _, err = f.forbids(ctx, weak); err != nil {
				return nil, err
			}
		}
	}
	return found, nil
}

// invitesRaces tells whether a weakening takes away something whose purpose is to avert them.
func invitesRaces(weak, strong *sketch.Test) bool {
	return len(weak.Events) == len(strong.Events) && (!slices.Equal(weak.Close, strong.Close) ||
		!slices.EqualFunc(weak.Events, strong.Events, func(a, b sketch.Event) bool {
			// A plain access has no scope.
			return a.Scope == b.Scope && a.Guards == b.Guards && a.Spaces == b.Spaces && a.Region == b.Region
		}))
}

// Files prints findings. Each is named by its accesses and a number, which a search for larger tests keeps.
func Files(space sketch.Space, findings []*Finding) []sketch.File {
	files, alike := make([]sketch.File, len(findings)), map[string]int{}
	for i, f := range findings {
		outline := f.Test.Outline()
		alike[outline]++
		name := fmt.Sprintf("%s-%d", outline, alike[outline])
		files[i] = sketch.File{Name: name, Source: space.Print(f.Test, sketch.Caption{Name: name, Comment: f.Comment, Question: f.Question})}
	}
	return files
}
