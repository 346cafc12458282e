package reference

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

func load(t *testing.T, text string) *Model {
	t.Helper()
	tree, err := syntax.Parse(&source.File{Name: "test.cat", Text: text})
	if err != nil {
		t.Fatal(err)
	}
	m, err := Load(tree)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// parse builds an OPENCL test on x and y, with all threads in one work-group.
func parse(t *testing.T, question string, threads ...string) *program.Program {
	t.Helper()
	text := "OPENCL test\n{}\n"
	for i, body := range threads {
		text += fmt.Sprintf("P%d@wg 0, dev 0 (atomic_int* x, atomic_int* y) { int r = 0; %s }\n", i, body)
	}
	p, err := frontend.Parse(&source.File{Name: "test.litmus", Text: text + question}, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

const (
	sc       = `include "sc.cat"`
	anything = `"anything"` + "\ngraph herd"
	both     = `exists (0:r=0 /\ 1:r=0)`
	barrier  = "barrier(CLK_GLOBAL_MEM_FENCE);"
)

var storeBuffering = []string{"atomic_store(x, 1); r = atomic_load(y);", "atomic_store(y, 1); r = atomic_load(x);"}

// Each expected answer is small enough to be derived from the definitions.
func TestAnswers(t *testing.T) {
	add := "r = atomic_fetch_add(x, 1);"
	for _, c := range []struct {
		name, model, question string
		threads               []string
		want                  string // states, flags, executions
	}{
		{"store buffering", sc, both, storeBuffering, "[[0 1] [1 0] [1 1]] [] 3"},
		{"no axioms", anything, both, storeBuffering, "[[0 0] [0 1] [1 0] [1 1]] [] 4"},
		{"an order that only has to exist", `include "c11.cat"`, both, storeBuffering, "[[0 1] [1 0] [1 1]] [] 3"},
		{"filter", sc, "filter (1:r=0) exists (0:r=0)", storeBuffering, "[[1 0]] [] 1"},
		{"updates", `include "rc11.cat"`, "exists (x=3)", []string{add, add, add}, "[[3]] [] 6"},
		{
			"split updates", "graph dartagnan\nacyclic po | rf | co | fr\nempty rmw & (fre; coe)",
			"exists (x=3)", []string{add, add, add}, "[[3]] [] 6",
		},
		{
			"a weak compare-exchange", sc, "exists (x=1)",
			[]string{"atomic_compare_exchange_weak(x, &r, 1);"}, "[[0] [1]] [] 2",
		},
		{"thin air", anything, both, []string{"r = *x; *y = r;", "r = *y; *x = r;"}, "[[0 0] [1 1]] [] 4"},
		{
			"a spin loop's last round", sc, "exists (1:r=0)",
			[]string{"*y = 1; atomic_store(x, 1);", "while (!atomic_load(x)) {} r = *y;"}, "[[1]] [] 1",
		},
		{"a race of a failed round", sc, "exists (y=0)", []string{"*x = 1;", "while (*x != 2) {}"}, "[] [data-race] 0"},
		{"a barrier", sc, "exists (1:r=0)", []string{"*x = 1;" + barrier, barrier + "r = *x;"}, "[[1]] [] 1"},
		{"divergence", sc, "exists (x=0)", []string{barrier, "*x = 1;"}, "[] [barrier-divergence] 0"},
		{
			"recursion", sc + "\nlet rec r = po | rf | (r; r)\nflag ~empty (r \\ (po | rf)+) | ((po | rf)+ \\ r) as differs",
			both, storeBuffering, "[[0 1] [1 0] [1 1]] [] 3",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, err := load(t, c.model).Check(parse(t, c.question, c.threads...))
			if err != nil {
				t.Fatal(err)
			}
			if got := fmt.Sprint(r.States, r.Flags, r.Executions); got != c.want || r.Incomplete != "" {
				t.Errorf("got %s %s, want %s", got, r.Incomplete, c.want)
			}
		})
	}
}

func TestOneExecution(t *testing.T) {
	m, p := load(t, sc), parse(t, both, storeBuffering...)
	var verdicts []string
	err := m.Executions(p, func(x *Execution) {
		if !slices.Equal(x.State, []int64{0, 0}) {
			return
		}
		err := m.Runs(x, func(run *Run) {
			fr, _ := run.Relation("fr")
			verdicts = append(verdicts, fmt.Sprint(run.Failed, fr.Has(3, 4), fr.Has(5, 2), fr.Has(3, 2)))
		})
		if err != nil {
			t.Error(err)
		}
	})
	if got, want := strings.Join(verdicts, ";"), "[sequential-consistency] true true false"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestNoAnswerIsGuessed(t *testing.T) {
	p := parse(t, both, storeBuffering...)
	small := load(t, sc)
	small.Steps = 10
	for m, want := range map[*Model]error{
		small: ErrTooLarge,
		load(t, anything+"\nempty try po with rf"):   ErrUnsupported,
		load(t, anything+"\nrefuse W as \"writes\""): ErrRefused,
		load(t, anything+"\nempty W; po"):            errModel,
	} {
		if _, err := m.Check(p); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
