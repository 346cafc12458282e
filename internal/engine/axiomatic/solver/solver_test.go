package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/solver"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// subject takes the name of a built-in model, or the text of another.
func subject(t *testing.T, model, test string, opts outcome.Options) *check.Subject {
	t.Helper()
	p, err := frontend.Parse(&source.File{Name: "test.litmus", Text: test}, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	models := catalog.New(catalog.Config{NoFiles: true})
	m, err := models.Find(model)
	if strings.Contains(model, "\n") {
		m, err = models.Load(&source.File{Name: "model.cat", Text: model})
	}
	if err != nil {
		t.Fatal(err)
	}
	s, err := check.Axiomatic(m.Cat).Unfold(p, opts, 2)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// threads writes an OPENCL test with two threads to a work-group. In code, # is a thread's number.
func threads(condition string, code ...string) string {
	text := "OPENCL test\n{ }\n"
	for t, body := range code {
		body = strings.NewReplacer("#", fmt.Sprint(t), "RLX", "memory_order_relaxed", "ACQ", "memory_order_acquire",
			"REL", "memory_order_release", "BOTH", "memory_order_acq_rel", "load(", "atomic_load_explicit(",
			"store(", "atomic_store_explicit(", "add(", "atomic_fetch_add_explicit(").Replace(body)
		text += fmt.Sprintf("P%d@wg %d, dev 0 (atomic_int* x, atomic_int* y, int* z) { %s }\n", t, t/2, body)
	}
	return text + condition
}

func TestListsTheStatesThatTheSearchDoes(t *testing.T) {
	const anything = "graph herd\n"
	const copyX, copyY = "int r = load(x, RLX); store(y, r, RLX);", "int r = load(y, RLX); store(x, r, RLX);"
	const squares = "int r = load(x, RLX); store(x, r*r + # + 2, RLX); r = load(x, RLX); store(x, r*r + 1, RLX);"
	for _, c := range []struct {
		name, model, test string
		states            int
	}{
		{"thin air", "opencl", threads("exists (0:r=42)", copyX, copyY), 3},
		{"thin air that is passed on changed", anything, threads("exists (0:r=5 /\\ 1:r=5)",
			"int r = load(x, RLX); store(y, r+2, RLX);", "int r = load(y, RLX); store(x, r-2, RLX);"), 8},
		{"a cycle that has no values", anything, threads("exists (y=7)", "int r = load(x, RLX); store(x, r+1, RLX); store(y, 1, RLX);"), 2},
		{"too many values to list", "sc", threads("exists (x=0)", squares, squares, squares), -1},
		{"a comparison of those", "sc", threads("exists (y=1)", squares+" if (r % 7 == 3) store(y, r % 5, RLX);", squares, squares), -1},
		{"a recursion under a negation", "graph herd\ninclude \"cos.cat\"\nlet rec hb = po | rfe | hb; hb\nempty rf \\ (IW * _) \\ hb\nirreflexive hb; fr?\n",
			threads("exists (0:r=1 /\\ 1:r=1)", "int r = load(x, RLX); store(y, 1, RLX);", "int r = load(y, RLX); store(x, 1, RLX);"), 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			q := subject(t, c.model, c.test, outcome.Options{}).Finishing()
			got, err := solver.NewTask(q, solver.Options{}).States(t.Context(), math.MaxInt)
			want, _ := search.Enumerate(t.Context(), q, search.States)
			for _, states := range []*[]outcome.State{&got, &want.States} {
				slices.SortFunc(*states, slices.Compare)
				*states = slices.CompactFunc(*states, slices.Equal)
			}
			if err != nil || !slices.EqualFunc(got, want.States, slices.Equal) || c.states >= 0 && len(got) != c.states {
				t.Errorf("got %v, %v\nthe search has %v, and there should be %d", got, err, want.States, c.states)
			}
		})
	}
}

// Each of these would take far more steps without the technique that it is named for.
func TestProvesRaceFreedomInFewSteps(t *testing.T) {
	const lock = "int r = add(x, 1, RLX); while (load(y, ACQ) != r) {} *z = %s; store(y, r+1, REL);"
	const lastOne = "int r = *z + #; store(y, #, RLX); if (add(x, 1, BOTH) == 11) *z = r;"
	all := []string{"opencl-scoped", "ptx", "hrf-indirect-relaxed"}
	for _, c := range []struct {
		name, code string
		threads    int
		models     []string
	}{
		{"symmetry", fmt.Sprintf(lock, "*z + 1"), 12, all},
		{"chains", lastOne, 12, all},
		{"induction", fmt.Sprintf(lock, "#"), 8, all[:1]},
	} {
		for _, model := range c.models {
			var steps atomic.Uint64
			s := subject(t, model, threads("", slices.Repeat([]string{c.code}, c.threads)...), outcome.Options{Engine: outcome.Solver, Steps: &steps})
			for _, flag := range s.FlagNames() {
				if x, _, err := s.Raised(t.Context(), flag); x != nil || err != nil {
					t.Errorf("%s, %s: %s is raised, or %v", model, c.name, flag, err)
				}
			}
			if steps.Load() == 0 || steps.Load() > 30_000 {
				t.Errorf("%s, %s: %d steps", model, c.name, steps.Load())
			}
		}
	}
}

func TestDeclinesByName(t *testing.T) {
	counter := threads("exists (x=1)", slices.Repeat([]string{"int r = add(x, 1, RLX);"}, 12)...)
	for _, c := range []struct {
		model    string
		maxBytes int
		reason   string
	}{
		{"sc", 10_000, "MB of clauses"},
		{"graph herd\nlet rec r = rf | po \\ (loc \\ (r; rf))\nacyclic r\n", 0, "two negations"},
		{"graph herd\nforall e in W do acyclic rf; [{e}] end\n", 0, "interpreted"},
	} {
		test := counter
		if c.maxBytes == 0 {
			test = threads("", "int r = add(x, 1, RLX); r = add(x, 1, RLX);", "int r = add(x, 1, RLX);")
		}
		q := subject(t, c.model, test, outcome.Options{}).Finishing()
		_, err := solver.NewTask(q, solver.Options{MaxBytes: c.maxBytes}).Find(t.Context())
		if !errors.Is(err, solver.ErrDeclined) || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("want %q, got %v", c.reason, err)
		}
	}
}

// The search finds r = 7, which is no constant of the test, by assuming that r == sum.
func TestDeclinesWhereTheSearchMayFindMoreThinAir(t *testing.T) {
	s := subject(t, "graph herd\n", threads("exists (~0:r=0 /\\ ~0:r=3 /\\ ~0:r=4)",
		"int r = load(x, RLX); int sum = *z; if (r == sum) store(y, r, RLX);",
		"int r = load(y, RLX); store(x, r, RLX);", "*z = 3;", "int r = *z; if (r == 3) *z = r + 4;"), outcome.Options{Engine: outcome.Solver})
	if x, err := s.Sought(t.Context()); !errors.Is(err, solver.ErrDeclined) {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	enough := errors.New("enough")
	cancel(enough)
	q := subject(t, "sc", threads("", "store(x, 1, RLX);"), outcome.Options{}).Finishing()
	if x, err := solver.NewTask(q, solver.Options{}).Find(ctx); x != nil || !errors.Is(err, enough) {
		t.Errorf("got %v, %v", x, err)
	}
}
