package check

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/solver"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/models"
)

// solverSettings are the ways to run the solver, for the tests against the reference evaluator.
func solverSettings() (all []setting) {
	alone := outcome.Options{Engine: outcome.Solver}
	variants := []setting{
		{name: "solver", options: alone},
		{name: "solver, NoFolding", options: alone, techniques: search.Techniques{NoFolding: true}},
		{name: "both engines at once", racing: true},
	}
	for field := range reflect.TypeFor[solver.Techniques]().Fields() {
		s := setting{name: "solver, " + field.Name, options: alone}
		reflect.ValueOf(&s.solver).Elem().FieldByIndex(field.Index).SetBool(true)
		variants = append(variants, s)
	}
	for _, states := range variants {
		states.kernels = relation.Active()
		verdict := states
		verdict.name, verdict.options.Verdict = states.name+", verdict", true
		all = append(all, states, verdict)
	}
	return all
}

// mayDecline tells whether a random case may well give the solver this reason.
func mayDecline(err error) bool {
	return strings.Contains(err.Error(), "interpreted") || strings.Contains(err.Error(), "thin air")
}

func (c trial) load(t *testing.T) (*cat.Model, *program.Program) {
	t.Helper()
	p, err := frontend.Parse(&source.File{Name: "random.litmus", Text: c.test}, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	m, err := cat.Load(&source.File{Name: "random.cat", Text: c.model}, cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS, NoFiles: true})
	if err != nil {
		t.Fatal(err)
	}
	return m, p
}

func largerTrial(seed uint64) trial {
	c := trial{
		model: randtest.Model(seed),
		test:  randtest.Litmus(seed, randtest.Shape{Accesses: 9, OpenCL: seed%3 == 0, Crowd: seed%5 == 0, Retries: seed%7 == 0}),
	}
	if names := models.Names(); seed%2 == 0 {
		c.model = fmt.Sprintf("include %q\n", names[seed/2%uint64(len(names))]+".cat")
	}
	return c
}

// These cases are too large for the reference evaluator, and ask about termination too.
func TestEnginesAgree(t *testing.T) { compareEngines(t, largerTrial) }

// These have chains of read-modify-writes, and threads that can be swapped.
func TestEnginesAgreeUnderContention(t *testing.T) {
	compareEngines(t, func(seed uint64) trial {
		names := []string{"opencl-scoped", "ptx", "hrf-indirect-relaxed", "sc", "hrf-direct"}
		if seed%3 == 0 {
			return trial{test: randtest.Contention(seed), model: randtest.Model(seed)}
		}
		return trial{test: randtest.Contention(seed), model: fmt.Sprintf("include %q\n", names[seed%5]+".cat")}
	})
}

func compareEngines(t *testing.T, generate func(seed uint64) trial) {
	var compared uint64
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		c := generate(seed)
		m, p := c.load(t)
		if s, err := Axiomatic(m).Unfold(p, outcome.Options{}, 1); err != nil || s.Plan.Interpret != nil {
			continue
		}
		var answers [2]string
		var failure error
		for i, engine := range []outcome.Engine{outcome.Search, outcome.Solver} {
			opts := outcome.Options{Engine: engine, Termination: true, Verdict: seed%4 < 2, Unroll: 2}
			r, err := withinSteps(t.Context(), opts, &Checker{Model: m, SolverTechniques: solver.Techniques{EarlyInduction: seed%2 == 0}}, p)
			failure = err
			if err != nil {
				break
			}
			answers[i] = fmt.Sprintf("%s, terminates %v", setting{options: opts}.summary(r), r.Terminates)
		}
		switch {
		case outcome.IsRefusal(failure), errors.Is(failure, errTooLong) && answers[0] == "", errors.Is(failure, solver.ErrDeclined) && mayDecline(failure):
		case failure != nil || answers[0] != answers[1]:
			t.Errorf("seed %d: %v\nsearch: %s\nsolver: %s\n%s", seed, failure, answers[0], answers[1], c)
		default:
			compared++
		}
	}
	if t.Logf("%d of %d cases were compared", compared, *seeds); compared < *seeds/2 {
		t.Error("too few")
	}
}

var errTooLong = errors.New("the case takes too many steps")

func withinSteps(ctx context.Context, opts outcome.Options, c *Checker, p *program.Program) (*outcome.Result, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	opts.Steps = new(atomic.Uint64)
	limit := map[outcome.Engine]uint64{outcome.Search: 10_000, outcome.Solver: 1_000_000}[opts.Engine]
	go func() {
		if await(ctx, func() bool { return opts.Steps.Load() > limit }) {
			cancel(errTooLong)
		}
	}()
	r, err := c.Check(ctx, p, opts)
	return r, cmp.Or(context.Cause(ctx), err)
}

// A witnessed is an execution as an interpreted model sees it.
type witnessed struct{ *search.Execution }

func (w witnessed) Space() *relation.Space { return w.Graph.Space }
func (w witnessed) Events() relation.Set   { return w.Executed }
func (witnessed) Err() error               { return nil }

func TestSolverWitnessesAreExecutions(t *testing.T) {
	var found uint64
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		c := largerTrial(seed)
		c.test = randomTest(seed, seed%3 == 0)
		m, p := c.load(t)
		s, err := Axiomatic(m).Unfold(p, outcome.Options{Engine: outcome.Solver}, 2)
		if err != nil {
			continue
		}
		q := s.Finishing()
		x, _ := s.Find(t.Context(), q)
		if x == nil {
			continue
		}
		found++
		if again, _ := s.Find(t.Context(), q); !reflect.DeepEqual(x, again) {
			t.Errorf("seed %d: a second run finds another execution", seed)
		}
		if fault := faultOf(x, q, m); fault != "" {
			t.Errorf("seed %d: %s\n%s", seed, fault, c)
		}
	}
	if found < *seeds/3 {
		t.Errorf("only %d of %d cases have an execution", found, *seeds)
	}
}

func faultOf(x *search.Execution, q search.Query, m *cat.Model) string {
	g := x.Graph
	if slices.ContainsFunc(q.Assume, func(id term.ID) bool { return x.Value(id) != 1 }) {
		return "an assumption is false"
	}
	for e, event := range g.Events {
		if x.Executed.Has(e) != (x.Value(event.Guard) != 0) {
			return fmt.Sprint("the guard of event ", e, " is wrong")
		}
		if write := x.Source[e]; write >= 0 && (!x.Executed.Has(write) || x.Value(g.Loaded(e)) != x.Value(g.Events[write].Stored)) {
			return fmt.Sprint("read ", e, " does not return what its source stores")
		}
	}
	for _, o := range x.Orders {
		if g.Space.HasCycle(o.Pairs, g.Space.New()) {
			return o.Name + " has a cycle"
		}
	}
	interpreted, err := Axiomatic(m.Interpreted()).Plan(g.Program.Dialect)
	if err != nil {
		return err.Error()
	}
	consistent := false
	if err := interpreted.Interpret(witnessed{x}, func(plan.Run) bool { consistent = true; return false }); err == nil && !consistent {
		return "the interpreter rejects it"
	}
	return ""
}

// lastArrival has n threads that count themselves, and store different values. The
// last to arrive reads z, which is a race only if the first thread does not release.
func lastArrival(n int, firstOrder string) trial {
	test, order := "C last-arrival\n{ }\n", firstOrder
	for t := range n {
		test += fmt.Sprintf(`P%d (atomic_int* x, int* z%d, int* z0) {
			*z%[2]d = %[1]d + 1; int r = 7;
			if (atomic_fetch_add_explicit(x, 1, memory_order_%[3]s) == %[4]d) r = *z0; }
		`, t, t, order, n-1)
		order = "acq_rel"
	}
	return trial{model: "include \"rc11.cat\"\n", test: strings.Replace(test, "int* z0, int* z0", "int* z0", 1) + "exists (1:r=0)"}
}

func TestSolverAnswersWhereTheSearchCannot(t *testing.T) {
	m, p := lastArrival(16, "acq_rel").load(t)
	for _, opts := range []outcome.Options{{}, {Verdict: true, Workers: 2}, {Verdict: true, Shard: outcome.Shard{Index: 1, Count: 2}}} {
		r, err := (&Checker{Model: m, NoHeadStart: true}).Check(t.Context(), p, opts)
		if err != nil || r.Racy != outcome.No || r.Reached != outcome.No || r.Incomplete != "" {
			t.Errorf("%+v: %+v, %v", opts, r, err)
		}
	}
}

func TestWitnessDoesNotDependOnWhenTheSolverStarts(t *testing.T) {
	for _, n := range []int{3, 9, 14} {
		m, p := lastArrival(n, "acquire").load(t)
		var sources [][]int
		for _, atOnce := range []bool{false, true, true} {
			s, err := (&Checker{Model: m, NoHeadStart: atOnce}).Unfold(p, outcome.Options{}, 1)
			if err != nil {
				t.Fatal(err)
			}
			x, err := s.Sought(t.Context())
			if x == nil {
				t.Fatalf("%d threads: no witness: %v", n, err)
			}
			sources = append(sources, x.Source)
		}
		if len(slices.CompactFunc(slices.Clone(sources), slices.Equal)) > 1 {
			t.Errorf("%d threads: the witnesses differ: %v", n, sources)
		}
	}
}

func TestShardsOfEitherEngineMakeTheWhole(t *testing.T) {
	m, p := lastArrival(5, "acquire").load(t)
	c := &Checker{Model: m, NoHeadStart: true}
	whole, _ := c.Check(t.Context(), p, outcome.Options{Engine: outcome.Search})
	for _, engines := range [][]outcome.Engine{{outcome.Auto, outcome.Auto}, {outcome.Solver, outcome.Search}, {outcome.Search, outcome.Solver}} {
		var parts []*outcome.Result
		for i, engine := range engines {
			part, err := c.Check(t.Context(), p, outcome.Options{Engine: engine, Shard: outcome.Shard{Index: i, Count: len(engines)}})
			if err != nil {
				t.Fatal(err)
			}
			parts = append(parts, part)
		}
		if got, want := (setting{}).summary(outcome.Merge(p, parts)), (setting{}).summary(whole); got != want {
			t.Errorf("engines %v:\n got %s\nwant %s", engines, got, want)
		}
	}
}
