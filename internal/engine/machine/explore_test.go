package machine

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

const (
	yes = outcome.Yes
	no  = outcome.No
)

func TestLoopsAndFailures(t *testing.T) {
	const lock = "while (atomicCAS(y, 0, 1)) {} TF; *x = *x + 1; TF; atomicExch(y, 0);"
	for _, c := range []struct {
		name, condition   string
		threads           []string
		holds, terminates outcome.Answer
		flag, incomplete  string
	}{
		{name: "lock", condition: "forall (x=2)", threads: []string{lock, lock}, holds: yes, terminates: yes},
		{name: "spin-on-a-cached-flag", condition: "exists (x=1)", holds: yes, terminates: yes,
			threads: []string{"*(int*)x = 1;", "while (*(int*)x == 0) {}"}},
		{name: "spin-behind-a-store", condition: "exists (x=1)", holds: yes, terminates: yes,
			threads: []string{"*x = 1; while (*y == 0) {}", "while (*x == 0) {} *y = 1;"}},
		{name: "spin-with-a-second-load", condition: "exists (1:a=1)", holds: yes, terminates: yes,
			threads: []string{"*x = 1; *y = 1;", "int a; do a = *x; while (*y == 0);"}},
		{name: "nobody-sets-the-flag", condition: "exists (x=0)", holds: no, terminates: no,
			threads: []string{"while (*x == 0) {}", "*y = 1;"}},
		{name: "missed-pulse", condition: "exists (x=0)", holds: yes, terminates: no,
			threads: []string{"while (*x == 0) {}", "*x = 1; *x = 0;"}},
		{name: "empty-loop", condition: "exists (x=0)", holds: no, terminates: no, threads: []string{"for (;;) {}"}},
		{name: "long-counted-loop", condition: "forall (x=100)", holds: yes, terminates: yes,
			threads: []string{"for (int i = 0; i < 100; i++) atomicAdd(x, 1);"}},
		{name: "counting-spin", condition: "exists (1:n=20)", incomplete: "counting-spin.litmus:7 can run more than 8 times",
			threads: []string{"*x = 1;", "int n = 0; while (*x == 0) n++;"}},
		{name: "spinner-hides-nothing", condition: "forall (x=0)", holds: no, terminates: yes,
			threads: []string{"while (*x == 0) {}", "assert(*y == 1);"}},
		{name: "guess-fails-nothing", condition: "forall (x=0)", holds: yes, terminates: yes,
			threads: []string{"if (*x) { int a = *y; assert(0); }"}},
		{name: "out-of-bounds", condition: "exists (x=1)", holds: yes, terminates: yes, flag: outcome.OutOfBounds,
			threads: []string{"*x = 1;", "int a = y[*x];"}},
		{name: "division", condition: "exists (x=1)", holds: yes, terminates: yes, flag: "division-by-zero",
			threads: []string{"*x = 1;", "int a = 1 / *x;"}},
		{name: "divergence", condition: "exists (x=1)", holds: yes, terminates: no, flag: outcome.BarrierDivergence,
			threads: []string{"*x = 1; __syncthreads();", "same:if (*x) __syncthreads();"}},
		{name: "filter", condition: "filter (1:a=1)\nforall (y=1)", holds: yes, terminates: yes,
			threads: []string{"*x = 1;", "int a = *x; *y = a;"}},
		{name: "no-state-after-a-flag", condition: "forall (1:a=1)", holds: yes, terminates: yes, flag: "division-by-zero",
			threads: []string{"*x = 1;", "int a = *x; int b = 1 / a;"}},
		{name: "assumption-discards-a-failure", condition: "exists (x=1)", holds: yes, terminates: yes,
			threads: []string{"*x = 1;", "int a = *x; *y = a; TF; assert(a);", "int b = *y; __builtin_assume(b);"}},
		{name: "operands-in-any-order", condition: "exists (1:a=2)", holds: yes, terminates: yes,
			threads: []string{"*x = 1; TF; *y = 1;", "int a = 2 * atomicAdd(y, 0) + atomicAdd(x, 0);"}},
		{name: "operand-with-a-branch", condition: "exists (1:a=2)", holds: yes, terminates: yes,
			threads: []string{"*x = 1; TF; *y = 1;", "int a = (*y ? 2 * *y : 0) + *x;"}},
	} {
		p := cuda(t, c.name, c.condition, c.threads...)
		for _, m := range All() {
			for _, opts := range []outcome.Options{{}, {Verdict: true}, {Termination: true}} {
				r := run(t, m, p, opts)
				if r.Holds != c.holds || opts.Termination && r.Terminates != c.terminates || strings.Join(r.Flags, " ") != c.flag ||
					!strings.HasSuffix(r.Incomplete, c.incomplete) || c.incomplete == "" && r.Incomplete != "" {
					t.Errorf("%s on %s with %+v: got %+v", c.name, m.name, opts, r)
				}
			}
		}
	}
}

func TestWeakCompareExchange(t *testing.T) {
	test := func(code string) *program.Program {
		return parse(t, "weak.litmus", "C weak\n{}\nP0(atomic_int* x) {\nint e = 0;\n"+code+"\n}\nexists (x=0)\n")
	}
	for _, m := range All() {
		expect(t, m, test("atomic_compare_exchange_weak(x, &e, 1);"), true)
		expect(t, m, test("atomic_compare_exchange_strong(x, &e, 1);"), false)
		r := run(t, m, test("while (!atomic_compare_exchange_weak(x, &e, 1)) {}"), outcome.Options{Termination: true})
		if r.Reached != no || r.Terminates != yes {
			t.Errorf("%s: a retried weak compare-exchange gives %+v", m.name, r)
		}
	}
}

func TestNamedBarrierWaitsOnlyForThoseThatHaveIt(t *testing.T) {
	p := parse(t, "named.litmus", `PTX named
{ x = 0; }
P0@cta 0, gpu 0 | P1@cta 0, gpu 0 | P2@cta 0, gpu 0 ;
st.weak x, 1    | bar.cta.sync 1  | bar.cta.sync 2  ;
bar.cta.sync 1  | ld.weak r0, x   | ld.weak r0, x   ;
exists (P1:r0 = 1 /\ P2:r0 = 0)`)
	for _, m := range All() {
		if r := run(t, m, p, outcome.Options{}); !reflect.DeepEqual(r.States, []outcome.State{{1, 0}, {1, 1}}) || r.Flags != nil {
			t.Errorf("%s: got %+v", m.name, r)
		}
	}
}

func TestManyCellsEndAsIncomplete(t *testing.T) {
	p := parse(t, "many.litmus", "C many\n{ int a[300]; }\nP0(int* a) { for (int i = 0; i < 300; i++) a[i] = 1; }\nexists (0:i=0)")
	if r := run(t, hrf0Machine(), p, outcome.Options{Termination: true}); !strings.Contains(r.Incomplete, "256 cells") || r.Terminates != outcome.Unknown {
		t.Errorf("got %+v", r)
	}
}

// wide has enough states for batches that are shared among workers.
func wide(t *testing.T) *program.Program {
	return cuda(t, "wide", `exists (0:a=2 /\ 1:a=3 /\ 2:a=1 /\ x=1 /\ y=1)`,
		"*x = 1; *y = 1; int a = *x;", "*y = 2; *x = 2; int a = *y;", "*y = 3; int a = *x; *x = 3;", "int a = *x; int b = *y;")
}

func TestWorkersChangeNothing(t *testing.T) {
	limited := ugpu()
	limited.memoryLimit = 300 << 10
	for _, m := range []*Machine{ugpu(), hrfMachine(), limited} {
		one, many := run(t, m, wide(t), outcome.Options{}), run(t, m, wide(t), outcome.Options{Workers: 5})
		if !reflect.DeepEqual(one, many) {
			t.Errorf("%s: one worker %+v\nfive %+v", m.name, one, many)
		}
		if cut := strings.Contains(one.Incomplete, "states take more than"); cut != (m == limited) || cut && one.Holds == no {
			t.Errorf("%s: got %+v", m.name, one)
		}
	}
}

func TestCancelledSearchIsIncomplete(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	r, err := ugpu().Check(ctx, wide(t), outcome.Options{Termination: true})
	if err != nil || r.Incomplete == "" || r.Holds != outcome.Unknown || r.Terminates != outcome.Unknown {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestRefusals(t *testing.T) {
	ptx := func(code string) *program.Program {
		return parse(t, "t.litmus", "PTX t\n{ x = 0; }\nP0@cta 0, gpu 0 | P1@cta 0, gpu 1 ;\n"+code+" | ;\nexists (x=0)\n")
	}
	for want, c := range map[string]struct {
		m    *Machine
		p    *program.Program
		opts outcome.Options
	}{
		"ugpu gives no meaning to a second device":                        {m: ugpu(), p: ptx("st.weak x, 1")},
		"t.litmus:4:1: hrf-machine gives no meaning to fence.proxy.alias": {m: hrfMachine(), p: ptx("fence.proxy.alias")},
		"a barrier with a quorum":                                         {m: hrfMachine(), p: ptx("bar.cta.sync 0, 0, 1")},
		"a barrier that does not wait":                                    {m: hrfMachine(), p: ptx("bar.cta.arrive 0")},
		"cannot count executions":                                         {m: hrfMachine(), p: ptx("st.weak x, 1"), opts: outcome.Options{Count: true}},
	} {
		if _, err := c.m.Check(context.Background(), c.p, c.opts); !outcome.IsRefusal(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal with %q", err, want)
		}
	}
}

func TestOperationsOfOtherModelsAreRefused(t *testing.T) {
	for file, want := range map[string]string{
		"upc/ring":                       "a barrier that does not wait (upc_",
		"upc/counter-locked":             "upc_lock",
		"hrf/hand-over":                  "a coarse-grained buffer",
		"hrf/hrf0-fig1-stencil":          "a barrier over all threads",
		"vulkan/mp-made-available":       "st.",
		"ptx/texture-fence-in-wrong-cta": "the alias tex",
	} {
		for _, m := range All() {
			_, err := m.Check(t.Context(), example(t, file), outcome.Options{})
			if !outcome.IsRefusal(err) || !strings.Contains(err.Error(), "gives no meaning to "+want) {
				t.Errorf("%s on %s: got %v, want a refusal of %q", file, m.name, err, want)
			}
		}
	}
}

func explain(t *testing.T, m *Machine, p *program.Program) *Run {
	t.Helper()
	r, err := m.Explain(context.Background(), p, outcome.Options{Termination: true})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestExplainGivesTheShortestRun(t *testing.T) {
	const want = `CoRR-inter-global-none can end with 1:r1=1, 1:r2=0 on ugpu. A shortest run has 4 steps.

     At the start
         queue of P0 for x: store 1
         view of P0: x=0
         load array of P1: load x, load x
         view of P1: x=0
  1. [store] P0 writes x=1
       CoRR-inter-global-none.litmus:6  *x = 1;
         queue of P0 for x: empty
         view of P0: x=1 (GM)
  2. [load] P1 reads x=0
       CoRR-inter-global-none.litmus:11  int r2 = *x;
         load array of P1: load x
  3. [borrow] P1
       CoRR-inter-global-none.litmus:10  int r1 = *x;
         view of P0: x=1
         view of P1: x=1
  4. [load] P1 reads x=1
       CoRR-inter-global-none.litmus:10  int r1 = *x;
         load array of P1: empty
`
	if got := explain(t, ugpu(), example(t, "ugpu/CoRR-inter-global-none")).Text(); got != want {
		t.Errorf("got\n%s", got)
	}
	var rules []string
	for _, step := range explain(t, hrf0Machine(), example(t, "machines/mp-stale")).Steps {
		rules = append(rules, step.Rule)
	}
	if got := strings.Join(rules, ", "); got != "store, group release, write back, group acquire, load" {
		t.Errorf("mp-stale takes %s", got)
	}
}

func TestExplainFallsBackOnTheReducedSearch(t *testing.T) {
	m := hrfMachine()
	m.memoryLimit = 64 << 10
	r := explain(t, m, example(t, "machines/mp-stale"))
	if last := r.Steps[len(r.Steps)-1]; r.Shortest || last.Effect != "reads data=0" || strings.Contains(r.Text(), "shortest") {
		t.Errorf("got\n%s", r.Text())
	}
}

func TestExplainCountsMaintenance(t *testing.T) {
	for name, want := range map[string]Maintenance{
		"mp-group-scope":  {Flushes: 2, Flushed: 1},
		"mp-system-scope": {Flushes: 6, Flushed: 5, Invalidations: 2, Invalidated: 4},
	} {
		if r := explain(t, hrfMachine(), example(t, "machines/"+name)); *r.Maintenance != want {
			t.Errorf("%s: got %+v in\n%s", name, *r.Maintenance, r.Text())
		}
	}
}

func TestExplainOtherGoals(t *testing.T) {
	for want, c := range map[string]struct {
		threads []string
		line    int
	}{
		"can fail an assertion":   {[]string{"*x = 1;", "assert(*x);"}, 7},
		"can raise out-of-bounds": {[]string{"*x = 1;", "y[*x] = 1;"}, 7},
		"can get stuck":           {[]string{"while (*y == 0) {}"}, 4},
		"No run of t on ugpu":     {[]string{"*x = 1;"}, 0},
	} {
		r := explain(t, ugpu(), cuda(t, "t", "exists (x=2)", c.threads...))
		if !strings.Contains(r.Text(), want) || r.Found != slices.Contains(r.Lines(), c.line) {
			t.Errorf("want %q at line %d, got lines %v of\n%s", want, c.line, r.Lines(), r.Text())
		}
	}
}
