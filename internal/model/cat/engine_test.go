package cat_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/source"
)

const storeBuffering = `C sb
{}
P0(atomic_int* x, atomic_int* y) { atomic_store(x, 1); int r = atomic_load(y); }
P1(atomic_int* x, atomic_int* y) { atomic_store(y, 1); int r = atomic_load(x); }
exists (0:r=0 /\ 1:r=0)`

// On one path nothing touches z but its initial write.
const branching = `C branching
{}
P0(atomic_int* x, atomic_int* z) { atomic_store(x, 1); atomic_store(x, 2); }
P1(atomic_int* x, atomic_int* z) { int r = atomic_load(x); if (r == 1) { atomic_store(z, 1); atomic_store(x, 3); } }
exists (1:r=1 /\ x=2)`

func barrierTest(region string) string {
	return fmt.Sprintf(`OPENCL barrier
{}
P0@wg 0, dev 0 (global int* x) { *x = 1; barrier(%[1]s); }
P1@wg 0, dev 0 (global int* x) { barrier(%[1]s); int r = *x; }
exists (1:r=0)`, region)
}

const mixedScopes = `OPENCL scopes
{}
P0@wg 0, dev 0 (global atomic_int* x) { atomic_store_explicit(x, 1, memory_order_release, memory_scope_work_group); }
P1@wg 0, dev 0 (global atomic_int* x) { int r = atomic_load_explicit(x, memory_order_acquire, memory_scope_device); }
exists (1:r=0)`

func answer(t *testing.T, model string, cfg cat.Config, test string) (*outcome.Result, error) {
	t.Helper()
	m, err := load(model, cfg)
	if err != nil {
		t.Fatal(err)
	}
	p, err := frontend.Parse(&source.File{Name: "t.litmus", Text: test}, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return check.Axiomatic(m).Check(t.Context(), p, outcome.Options{Count: true})
}

func TestBuiltinAnswers(t *testing.T) {
	for _, c := range []struct {
		models, test string
		holds        bool
		flag         string
		refusal      string
	}{
		{models: "sc rc11 c11 c11-partial c11-simplified opencl opencl-simplified opencl-scoped", test: storeBuffering},
		{models: "sc opencl opencl-scoped", test: barrierTest("CLK_GLOBAL_MEM_FENCE")},
		{models: "opencl opencl-scoped", test: barrierTest("CLK_LOCAL_MEM_FENCE"), holds: true, flag: "data-race"},
		{models: "opencl-scoped", test: mixedScopes, holds: true, flag: "heterogeneous-race"},
		{models: "rc11 c11", test: mixedScopes, refusal: "narrower than the device"},
		{models: "rc11 c11", test: barrierTest("CLK_GLOBAL_MEM_FENCE"), refusal: "barriers"},
	} {
		for name := range strings.FieldsSeq(c.models) {
			r, err := answer(t, `include "`+name+`.cat"`, config(), c.test)
			if c.refusal != "" || err != nil {
				if !outcome.IsRefusal(err) || c.refusal == "" || !strings.Contains(err.Error(), c.refusal) {
					t.Errorf("%s on %.14q: got the error %v", name, c.test, err)
				}
			} else if r.Holds != outcome.Known(c.holds) || strings.Join(r.Flags, " ") != c.flag {
				t.Errorf("%s on %.14q: got %+v", name, c.test, r)
			}
		}
	}
}

func TestInterpreterAgreesWithPlan(t *testing.T) {
	for _, model := range []string{
		`include "c11.cat"`, `include "rc11.cat"`, `include "opencl.cat"`, `include "cos-opt.cat"`,
		"graph dartagnan\nacyclic po | rf | co | fr",
		`with co from partial-orders(loc & W * W, co0) acyclic po-loc | co`,
		`include "cos.cat" let rec r = po | rf | co | fr | r; r  irreflexive r`,
		`include "cos.cat" forall C in classes-loc(M) do acyclic (po | rf | co | fr) & C * C end`,
		`include "cos.cat" forall C in classes-loc(W \ IW) do ~empty [C]; rf end`,
		`include "cos.cat" forall C in classes-loc(W \ IW) do flag empty [C]; co^-1; [IW] as never end`,
		`include "cos.cat" forall T in classes(int) do with V from linearisations(T | W, po | co | rf) irreflexive V; fr end`,
		`include "cos.cat" irreflexive union(map (fun T -> (po & T * T | rf | co | fr)+) (classes(int)))`,
	} {
		for _, test := range []string{storeBuffering, branching} {
			var answers [2]string
			for i, cfg := range []cat.Config{config(), forced()} {
				r, err := answer(t, model, cfg, test)
				if err != nil {
					t.Fatalf("%s: %v", model, err)
				}
				answers[i] = fmt.Sprint(r.Holds, r.Flags, r.Executions, r.States)
			}
			if answers[0] != answers[1] {
				t.Errorf("%s on %.11q: compiled %s, interpreted %s", model, test, answers[0], answers[1])
			}
		}
	}
}
