package check

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/solver"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/internal/testkit/reference"
	"github.com/lakmus-project/lakmus/models"
)

var (
	seeds     = flag.Uint64("seeds", 100, "how many random cases each property test tries")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first case")
	effort    = flag.Int("effort", 30_000, "the reference evaluator's steps for one case; one that needs more is left out")
)

func TestBuiltInModelsAgreeWithReference(t *testing.T) {
	names, err := fs.Glob(models.FS, "*.cat")
	if err != nil {
		t.Fatal(err)
	}
	trySeeds(t, func(seed uint64) trial {
		name := names[seed%uint64(len(names))]
		scoped := !strings.Contains(name, "c11") && seed/uint64(len(names))%4 != 0
		return trial{test: randomTest(seed, scoped), model: fmt.Sprintf("include %q\n", name)}
	})
}

func TestRandomModelsAgreeWithReference(t *testing.T) {
	trySeeds(t, func(seed uint64) trial {
		return trial{test: randomTest(seed, seed%3 == 0), model: randtest.Model(seed)}
	})
}

// With many threads alike, one execution stands for several in a count.
func TestCrowdsAgreeWithReference(t *testing.T) {
	trySeeds(t, func(seed uint64) trial {
		model := randtest.Model(seed)
		if seed%2 == 0 {
			model = fmt.Sprintf("include %q\n", []string{"sc.cat", "rc11.cat", "c11.cat", "ptx.cat", "opencl.cat"}[seed/2%5])
		}
		return trial{test: randtest.Litmus(seed, randtest.Shape{Accesses: 5, Crowd: true, OpenCL: seed%10 >= 6}), model: model}
	})
}

// The engine follows a retry loop for two or three rounds, and the reference to its end.
func TestRetryLoopsAgreeWithReference(t *testing.T) {
	trySeeds(t, func(seed uint64) trial {
		return trial{
			test:      randtest.Litmus(seed, randtest.Shape{Accesses: 3, Retries: true}),
			model:     fmt.Sprintf("include %q\n", []string{"sc.cat", "rc11.cat", "c11-simplified.cat"}[seed%3]),
			uncounted: true,
		}
	})
}

// Each file has a model, a line of dashes and a test, on which the two once disagreed.
func TestPastDisagreements(t *testing.T) {
	files, err := filepath.Glob("testdata/disagreements/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatal("no cases:", err)
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		model, test, _ := strings.Cut(string(text), separator)
		if _, difference, err := (trial{test: test, model: model}).compare(settings(), 100**effort); err != nil || difference != "" {
			t.Errorf("%s: %v %s", file, err, difference)
		}
	}
}

// randomTest pads one test in eight, to about the sizes at which rows get wider.
func randomTest(seed uint64, scoped bool) string {
	shape := randtest.Shape{OpenCL: scoped}
	if mixed := seed * 0x9E3779B97F4A7C15 >> 32; mixed%8 == 0 {
		shape.Accesses, shape.Padding = 4, []int{9, 9, 25, 25, 40, 57, 57, 121}[mixed/8%8]
	}
	return randtest.Litmus(seed, shape)
}

func trySeeds(t *testing.T, generate func(seed uint64) trial) {
	var compared, failures uint64
	for seed := *firstSeed; seed < *firstSeed+*seeds && failures < 5; seed++ {
		c := generate(seed)
		failing, difference, err := c.compare(someSettings(seed), *effort)
		switch {
		case errors.Is(err, errNoReference):
		case err != nil:
			t.Fatalf("seed %d: %v\n%s", seed, err, c)
		case difference != "":
			failures++
			c = c.shrink(failing)
			_, difference, _ = c.compare([]setting{failing}, *effort)
			t.Errorf("seed %d: %s\n%s", seed, difference, c)
		default:
			compared++
		}
	}
	t.Logf("%d of %d cases were compared", compared, *seeds)
	if failures == 0 && compared < *seeds/4 {
		t.Error("the reference evaluator answered too few cases")
	}
}

// A setting is a way to run the engine. None may change an answer.
type setting struct {
	name       string
	options    outcome.Options
	techniques search.Techniques
	solver     solver.Techniques
	racing     bool
	kernels    relation.Kernels
	interpret  bool
}

func settings() (all []setting) {
	variants := []setting{{name: "as by default"}, {name: "interpreted", interpret: true}, {name: "3 workers", options: outcome.Options{Workers: 3}}}
	plain := setting{name: "no technique"}
	for field := range reflect.TypeFor[search.Techniques]().Fields() {
		if field.Type.Kind() == reflect.Bool {
			s := setting{name: field.Name}
			reflect.ValueOf(&s.techniques).Elem().FieldByIndex(field.Index).SetBool(true)
			reflect.ValueOf(&plain.techniques).Elem().FieldByIndex(field.Index).SetBool(strings.HasPrefix(field.Name, "No"))
			variants = append(variants, s)
		}
	}
	variants = append(variants, plain)
	for i := range variants {
		variants[i].kernels = relation.Active()
	}
	for _, k := range relation.Supported() {
		if k != relation.Active() {
			variants = append(variants, setting{name: k.String() + " kernels", kernels: k})
		}
	}
	for _, states := range variants {
		verdict, count := states, states
		verdict.name, verdict.options.Verdict = states.name+", verdict", true
		count.name, count.options.Count = states.name+", count", true
		all = append(all, states, verdict, count)
	}
	return append(all, solverSettings()...)
}

// someSettings returns the default ones and a fifth of the others: more cases find
// more faults than more settings on one case.
func someSettings(seed uint64) (some []setting) {
	for i, s := range settings() {
		if i < 3 || s.name == "solver" || (seed/7+uint64(i))%5 == 0 {
			some = append(some, s)
		}
	}
	return some
}

// summary prints what a setting's answer must have in common with the reference's.
func (s setting) summary(r *outcome.Result) string {
	text := fmt.Sprintf("holds %v, assertion fails %v, racy %v, flags %v, undefined %v, incomplete %q",
		r.Holds, r.AssertFails, r.Racy, r.Flags, r.Undefined, r.Incomplete)
	if s.options.Count {
		text += fmt.Sprintf(", %d executions, %d positive", r.Executions, r.Positive)
	}
	if !s.options.Verdict {
		text += fmt.Sprintf(", states %v", r.States)
	}
	return text
}

// A trial is the source of a test and of a model.
type trial struct {
	test, model string
	uncounted   bool // the two may count its executions differently
}

const separator = "-----\n"

func (c trial) String() string { return c.model + separator + c.test }

var errNoReference = errors.New("the reference evaluator has no complete answer")

func (c trial) expected(p *program.Program, model *source.File, steps int) (*outcome.Result, error) {
	tree, err := syntax.Parse(model)
	if err != nil {
		return nil, err
	}
	m, err := reference.Load(tree)
	if err != nil {
		return nil, err
	}
	m.Steps = steps
	r, err := m.Check(p)
	if errors.Is(err, reference.ErrTooLarge) || errors.Is(err, reference.ErrRefused) || err == nil && r.Incomplete != "" {
		return nil, errNoReference
	}
	return r, err
}

// compare returns the first setting in which the engine's answer is not the reference's.
func (c trial) compare(settings []setting, steps int) (failing setting, difference string, err error) {
	p, err := frontend.Parse(&source.File{Name: "random.litmus", Text: c.test}, frontend.Options{})
	if err != nil {
		return failing, "", err
	}
	file, loaded := &source.File{Name: "random.cat", Text: c.model}, map[bool]*cat.Model{}
	for _, interpret := range []bool{false, true} {
		config := cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS, NoFiles: true, Interpret: interpret}
		if loaded[interpret], err = cat.Load(file, config); err != nil {
			return failing, "", err
		}
	}
	want, err := c.expected(p, file, steps)
	if err != nil {
		return failing, "", err
	}
	for _, s := range settings {
		s.options.Count = s.options.Count && !c.uncounted
		got, err := s.run(loaded[s.interpret], p)
		if errors.Is(err, solver.ErrDeclined) && mayDecline(err) {
			continue
		} else if outcome.IsRefusal(err) { // of an operation that no execution reaches
			return failing, "", errNoReference
		} else if _, wrong := errors.AsType[*source.Error](err); wrong { // which shrinking can make it
			return failing, "", err
		} else if err != nil {
			got = err.Error()
		}
		if strings.Contains(got, "more addresses than can be followed") { // an index out of thin air, which is said so
			return failing, "", errNoReference
		}
		if got != s.summary(want) {
			return s, fmt.Sprintf("%s\n   engine: %s\nreference: %s", s.name, got, s.summary(want)), nil
		}
	}
	return failing, "", nil
}

func (s setting) run(m *cat.Model, p *program.Program) (summary string, err error) {
	defer relation.Use(relation.Use(s.kernels))
	defer func() {
		if failure := recover(); failure != nil {
			err = fmt.Errorf("panic: %v", failure)
		}
	}()
	// The limit turns a search that never ends into a case to look at.
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	r, err := (&Checker{Model: m, Techniques: s.techniques, SolverTechniques: s.solver, NoHeadStart: s.racing}).Check(ctx, p, s.options)
	if err != nil {
		return "", err
	}
	return s.summary(r), nil
}

func (c trial) shrink(failing setting) trial {
	fails := func(c trial) bool {
		_, difference, _ := c.compare([]setting{failing}, *effort)
		return difference != ""
	}
	c.model = randtest.Shrink(c.model, func(model string) bool { return fails(trial{c.test, model, c.uncounted}) })
	c.test = randtest.Shrink(c.test, func(test string) bool { return fails(trial{test, c.model, c.uncounted}) })
	c.model = randtest.Shrink(c.model, func(model string) bool { return fails(trial{c.test, model, c.uncounted}) })
	return c
}
