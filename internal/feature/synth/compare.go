package synth

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/feature/synth/encode"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Comparison is two models to tell apart.
type Comparison struct {
	Models [2]check.Model
	Names  [2]string
	Criterion
}

// Compare finds the first test that tells two models apart, or every minimal one.
func Compare(ctx context.Context, c Comparison, opts Options) (*Result, error) {
	d := newDifference(c, opts.Space)
	d.explains = !opts.All
	if d.asked == nil && c.Models[0] == c.Models[1] { // checking each test twice would take days
		return &Result{Searched: opts.Events}, nil
	}
	return run(ctx, d, opts)
}

type difference struct {
	Comparison
	space    sketch.Space
	asked    []encode.Question
	explains bool
}

func newDifference(c Comparison, space sketch.Space) *difference {
	d := &difference{Comparison: c, space: space}
	first, second := encoded(c.Models[0], space.Dialect, c.counts), encoded(c.Models[1], space.Dialect, c.counts)
	if first != nil && second != nil {
		if d.asked = []encode.Question{{Space: space, Shows: first, Denies: second}}; !c.OneWay {
			d.asked = append(d.asked, encode.Question{Space: space, Shows: second, Denies: first})
		}
	}
	return d
}

func (d *difference) questions() []encode.Question { return d.asked }

// A trial is a test that has been checked under both models.
type trial struct {
	Contrast
	program *program.Program
	results [2]*outcome.Result
}

// try returns nil unless the models differ on a test that looks at some registers and locations.
func (d *difference) try(ctx context.Context, t *sketch.Test, observed []string) (*trial, error) {
	question := sketch.Exists(nil)
	if len(observed) > 0 {
		question = "locations [" + strings.Join(observed, "; ") + "]\n" + question
	}
	p, err := parse("", d.space.Print(t, sketch.Caption{Name: t.Outline(), Question: question}))
	if err != nil {
		return nil, err
	}
	tried := &trial{program: p}
	for _, i := range []int{1, 0} {
		r, err := checkWhole(ctx, d.Models[i], p, outcome.Options{})
		if r == nil || d.OneWay && i == 1 && d.isRacy(r) {
			return nil, err
		}
		tried.results[i] = r
	}
	if tried.Contrast = d.Contrast(tried.results[0], tried.results[1]); tried.Differ != outcome.Yes {
		return nil, nil
	}
	return tried, nil
}

func (d *difference) holds(ctx context.Context, t *sketch.Test) (bool, error) {
	tried, err := d.try(ctx, t, slices.Concat(t.Observables()))
	return tried != nil, err
}

func (d *difference) describe(ctx context.Context, t *sketch.Test) (*Finding, error) {
	// A location with one write seldom has to be looked at.
	tried, err := d.try(ctx, t, t.Telling())
	if tried == nil && err == nil {
		tried, err = d.try(ctx, t, slices.Concat(t.Observables()))
	}
	if tried == nil {
		return nil, err
	}
	exceeds := slices.Index(tried.Exceeds[:], outcome.Yes)
	weak, strong := d.Names[exceeds], d.Names[1-exceeds]
	f := &Finding{Test: t}
	switch {
	case d.space.IsTraces() && len(tried.results[1-exceeds].States) == 0:
		f.Comment, exceeds = fmt.Sprintf("%s allows this trace, and %s forbids it.", weak, strong), 1-exceeds
	case tried.Racy[exceeds]:
		f.Comment = fmt.Sprintf("This races under %s, and not under %s.", weak, strong)
		f.Question = tried.ask(tried.fullest(exceeds, t))
	default:
		f.Comment = fmt.Sprintf("%s allows this outcome, and %s forbids it.", weak, strong)
		f.Question = tried.ask(tried.Only[exceeds][0])
		exceeds = 1 - exceeds
	}
	if d.explains {
		f.Reason, err = d.explain(ctx, d.Models[exceeds], f, tried.Racy[exceeds])
	}
	return f, err
}

// fullest returns a state of a model, if possible one in which every guard has passed.
func (tried *trial) fullest(model int, t *sketch.Test) outcome.State {
	states := tried.results[model].States
	for _, state := range states {
		equations := tried.equations(state)
		if !slices.ContainsFunc(t.Expectations(), func(expected string) bool { return !slices.Contains(equations, expected) }) {
			return state
		}
	}
	return slices.Concat(states, []outcome.State{make(outcome.State, len(tried.program.Observed))})[0]
}

func (tried *trial) equations(state outcome.State) []string {
	equations := make([]string, len(state))
	for i, o := range tried.program.Observed {
		equations[i] = fmt.Sprintf("%s=%d", o.Name, state[i])
	}
	return equations
}

func (tried *trial) ask(state outcome.State) string { return sketch.Exists(tried.equations(state)) }

// explain gives the race that a model finds in a printed test, or why it forbids the outcome.
func (d *difference) explain(ctx context.Context, m check.Model, f *Finding, race bool) (string, error) {
	file := Files(d.space, []*Finding{f})[0]
	p, err := parse(file.Name+".litmus", file.Source)
	if err != nil {
		return "", err
	}
	var options explain.Options
	if !race && d.IgnoreRaces { // or a race would be explained in its place
		options.Outcome = p.Condition.Prop
	}
	explanation, err := explain.Explain(ctx, m, p, options)
	if err != nil {
		return "", err
	}
	return explanation.Text(), nil
}
