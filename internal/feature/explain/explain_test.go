package explain

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

func load(t *testing.T, model, test string) (check.Model, *program.Program) {
	t.Helper()
	m, err := catalog.New(catalog.Config{NoFiles: true}).Find(model)
	if err != nil {
		t.Fatal(err)
	}
	p, err := frontend.Parse(&source.File{Name: "test.litmus", Text: test}, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return m.Model, p
}

func mustExplain(t *testing.T, model, test string, opts Options) *Explanation {
	t.Helper()
	m, p := load(t, model, test)
	e, err := Explain(context.Background(), m, p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

// handOver passes x from one work-group to another, by a signal and a wait for it.
func handOver(signal, wait string) string {
	return strings.NewReplacer("RLX", "memory_order_relaxed", "REL", "memory_order_release", "ACQ", "memory_order_acquire",
		"WG", "memory_scope_work_group", "DV", "memory_scope_device", "STORE(", "atomic_store_explicit(y, 1, ", "LOAD(", "atomic_load_explicit(y, ",
		"FENCE(", "atomic_work_item_fence(CLK_").Replace(fmt.Sprintf(`OPENCL hand-over
{}
P0@wg 0, dev 0 (int* x, atomic_int* y) {
  *x = 1;
  %s
}
P1@wg 1, dev 0 (int* x, atomic_int* y) {
  %s
  if (seen) seen = *x;
}`, signal, wait))
}

func TestNearestMissNamesWhatFails(t *testing.T) {
	const wait = "int seen = LOAD(ACQ, DV);"
	for _, c := range []struct {
		name, model, test string
		want              []Aspect
	}{
		{"scope", "opencl-scoped", handOver("STORE(REL, WG);", "int seen = LOAD(ACQ, WG);"), []Aspect{Scoping}},
		{"order", "opencl-scoped", handOver("STORE(RLX, DV);", wait), []Aspect{Ordering}},
		{"a narrow fence, rather than the access after it", "opencl-scoped", handOver("FENCE(GLOBAL_MEM_FENCE, REL, WG); STORE(RLX, DV);", wait), []Aspect{Scoping}},
		{"address space", "opencl-scoped", handOver("FENCE(LOCAL_MEM_FENCE, REL, DV); STORE(RLX, DV);", wait), []Aspect{Space}},
		{"a plain flag", "hrf-indirect", handOver("*y = 1;", wait), []Aspect{Atomicity}},
		{"no signal, so none is invented", "opencl-scoped", handOver("", "int seen = 1;"), nil},
		{"a signal that comes too early", "opencl-scoped", handOver("STORE(REL, DV); *x = 2;", wait), nil},
		{"proxy", "ptx", "PTX proxy\n{ x = 0; s @ surface aliases x; }\nP0@cta 0,gpu 0 ;\nsust.weak s, 1 ;\nld.weak r0, x ;\nexists (0:r0=0)", []Aspect{Proxy}},
	} {
		t.Run(c.name, func(t *testing.T) {
			e := mustExplain(t, c.model, c.test, Options{})
			if e.Race == nil {
				t.Fatal("no race:\n" + e.Text())
			}
			var got []Aspect
			if e.Race.Miss != nil {
				got = e.Race.Miss.Aspects()
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("the miss fails %v, want %v:\n%s", got, c.want, e.Text())
			}
		})
	}
}

func TestEachReasonIsGivenOnce(t *testing.T) {
	// Either reader may be the one that sees the flag and misses the data.
	reader := "P%d (atomic_int* x, atomic_int* y) { int a = atomic_load(y);\nint b = atomic_load(x); }\n"
	e := mustExplain(t, "sc", "C two\n{}\nP0 (atomic_int* x, atomic_int* y) { atomic_store(x, 1);\natomic_store(y, 1); }\n"+
		fmt.Sprintf(reader, 1)+fmt.Sprintf(reader, 2)+`exists (1:a=1 /\ 1:b=0 \/ 2:a=1 /\ 2:b=0)`, Options{})
	if len(e.Reasons) != 2 || e.MoreReasons || !slices.Equal(e.Lines(), []int{3, 4, 5, 6, 7, 8}) {
		t.Errorf("want two reasons and no more, on lines 3 to 8, not %v:\n%s", e.Lines(), e.Text())
	}
}

func TestEveryStateHasItsWitness(t *testing.T) {
	test := handOver("STORE(RLX, DV);", "int seen = LOAD(RLX, DV);") + "\nlocations [1:seen; x]"
	for _, model := range []string{"opencl-scoped", "hrf-machine"} {
		m, p := load(t, model, test)
		result, err := m.Check(context.Background(), p, outcome.Options{})
		if err != nil || len(result.States) == 0 {
			t.Fatal(model, "has no states:", err)
		}
		for _, state := range result.States {
			if e := mustExplain(t, model, test, Options{Outcome: State(p, state)}); e.Kind != Witness || !slices.Equal(e.State(), state) {
				t.Errorf("for %v:\n%s", state, e.Text())
			}
		}
	}
}

func TestMachineShowsAFailureBeforeAnOutcome(t *testing.T) {
	test := "C fail\n{}\nP0 (atomic_int* x) { atomic_store(x, 1); }\nP1 (atomic_int* x) { assert(atomic_load(x) == 0); }\nexists (x=1)"
	if e := mustExplain(t, "hrf-machine", test, Options{}); e.Kind != Witness || !e.Assertion {
		t.Error(e.Text())
	}
}

func TestInterruptedSearchClaimsNothing(t *testing.T) {
	m, p := load(t, "opencl-scoped", handOver("STORE(REL, DV);", "int seen = LOAD(ACQ, DV);")+"\nexists (1:seen=2)")
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	e, err := Explain(ctx, m, p, Options{})
	if err != nil {
		t.Fatal(err)
	}
	if e.Kind != "" || e.Incomplete == "" || e.RaceFree {
		t.Error(e.Text())
	}
}
