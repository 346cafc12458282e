package explain

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/internal/testkit/reference"
	"github.com/lakmus-project/lakmus/models"
)

var (
	seeds     = flag.Uint64("seeds", 120, "how many random cases each property test tries")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first case")
)

// effort bounds the reference evaluator. A case that needs more is left out.
const effort = 40_000

func TestExplanationsOfBuiltInModelsReplay(t *testing.T) {
	names := models.Names()
	replaySeeds(t, func(seed uint64) (test, model string) {
		name := names[seed%uint64(len(names))]
		scoped := !strings.Contains(name, "c11") && seed/uint64(len(names))%4 != 0
		return randtest.Litmus(seed, randtest.Shape{OpenCL: scoped}), fmt.Sprintf("include %q\n", name+".cat")
	})
}

func TestExplanationsOfRandomModelsReplay(t *testing.T) {
	replaySeeds(t, func(seed uint64) (test, model string) {
		return randtest.Litmus(seed, randtest.Shape{OpenCL: seed%3 == 0}), randtest.Model(seed)
	})
}

// This model's race takes away one direction of a relation, which so orders nothing.
func TestLopsidedRaceClaimsNoOrder(t *testing.T) {
	const model = "include \"cos.cat\"\nflag ~empty (loc \\ fr)^-1 & fr as race\n"
	if err := replayCase("C one\n{}\nP0 (int* x) { int r = *x;\n*x = 3; }\nexists (0:r=0)", model, false, map[string]int{}); err != nil {
		t.Error(err)
	}
}

func replaySeeds(t *testing.T, generate func(seed uint64) (test, model string)) {
	counts := map[string]int{}
	for seed := *firstSeed; seed < *firstSeed+*seeds && counts["failure"] < 3; seed++ {
		test, model := generate(seed)
		if err := replayCase(test, model, seed%7 == 6, counts); err != nil && !isBeyondReference(err) {
			counts["failure"]++
			t.Errorf("seed %d: %v\n%s\n%s", seed, err, model, test)
		}
	}
	t.Log("replayed:", counts)
	for _, what := range []string{"witness", "forbidden", "cycle", "edge"} {
		if counts[what] < int(*seeds)/20 && !t.Failed() {
			t.Errorf("too few of %s were replayed", what)
		}
	}
}

func isBeyondReference(err error) bool {
	return errors.Is(err, reference.ErrTooLarge) || errors.Is(err, reference.ErrRefused) ||
		errors.Is(err, reference.ErrUnsupported) || outcome.IsRefusal(err)
}

// replayCase explains a test's own question, then some outcomes that it has and some that it lacks.
func replayCase(test, model string, interpret bool, counts map[string]int) error {
	p, err := frontend.Parse(&source.File{Name: "random.litmus", Text: test}, frontend.Options{})
	if err != nil {
		return err
	}
	file := &source.File{Name: "random.cat", Text: model}
	r, err := newReplay(p, file, counts)
	if err != nil {
		return err
	}
	want, err := r.model.Check(p)
	if err != nil || want.Incomplete != "" {
		return err
	}
	loaded, err := cat.Load(file, cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS, NoFiles: true, Interpret: interpret})
	if err != nil {
		return err
	}
	ask := func(prop *program.Expr, kind Kind) error {
		e, err := Explain(context.Background(), check.Axiomatic(loaded), p, Options{Outcome: prop})
		if err != nil || e.Incomplete != "" {
			return err
		}
		text := e.Text()
		if e.Record("random.litmus"); e.Kind != kind {
			return fmt.Errorf("the kind is %q, want %q\n%s", e.Kind, kind, text)
		}
		if err := r.explanation(e); err != nil {
			return fmt.Errorf("%w\n%s", err, text)
		}
		return nil
	}
	errs := []error{ask(nil, expectedKind(p, model, want))}
	for _, state := range someStates(p, want.States, r.candidates) {
		kind := Forbidden
		if slices.ContainsFunc(want.States, func(s outcome.State) bool { return slices.Equal(s, state) }) {
			kind = Witness
		}
		errs = append(errs, ask(State(p, state), kind))
	}
	return errors.Join(slices.DeleteFunc(errs, isBeyondReference)...)
}

func expectedKind(p *program.Program, model string, r *outcome.Result) Kind {
	switch {
	case r.Racy == outcome.Yes:
		return Racy
	case r.AssertFails == outcome.Yes || r.Reached == outcome.Yes || r.Undefined:
		return Witness
	case slices.ContainsFunc(r.Flags, func(flag string) bool { return p.Condition == nil || !strings.Contains(model, flag) }):
		return Witness
	case p.Condition == nil && !hasAssertion(p) && r.States != nil:
		return Witness
	}
	return Forbidden
}

// someStates returns a state that is allowed, and two that only inconsistent candidates have.
func someStates(p *program.Program, allowed []outcome.State, candidates []*reference.Execution) []outcome.State {
	var others []outcome.State
	for _, x := range candidates {
		state := slices.Clone(x.State)
		for i, o := range p.Observed {
			if o.Hidden {
				state[i] = 0
			}
		}
		if x.Finished() && !slices.ContainsFunc(allowed, func(s outcome.State) bool { return slices.Equal(s, state) }) {
			others = append(others, state)
		}
	}
	states := slices.Clone(allowed[len(allowed)/2:][:min(len(allowed), 1)])
	if n := len(others); n > 0 {
		states = append(states, others[n/2], others[n-1])
	}
	return states
}

func newReplay(p *program.Program, model *source.File, counts map[string]int) (*replay, error) {
	tree, err := syntax.Parse(model)
	if err != nil {
		return nil, err
	}
	r := &replay{counts: counts}
	if r.model, err = reference.Load(tree); err != nil {
		return nil, err
	}
	r.model.Steps = effort
	return r, r.model.Executions(p, func(x *reference.Execution) { r.candidates = append(r.candidates, x) })
}
