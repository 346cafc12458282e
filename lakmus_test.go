package lakmus_test

import (
	"context"
	"testing"

	"github.com/lakmus-project/lakmus"
	"github.com/lakmus-project/lakmus/internal/testkit/family"
)

func TestEveryModelLoads(t *testing.T) {
	for _, name := range lakmus.Models() {
		if _, err := lakmus.LoadModel(name); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAnEndedContextGivesAnIncompleteResult(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	result, err := lakmus.Check(ctx, "w.litmus", []byte(family.Make("lastzero", 40).Litmus()), lakmus.Options{Count: true})
	if err != nil || result.Incomplete == "" || result.Holds != lakmus.Unknown {
		t.Fatalf("got %+v, %v", result, err)
	}
}

func TestAddressesAreNamed(t *testing.T) {
	const text = "C pointer\n{ }\nP0 (int* x) { int* r0 = x; int r1 = -2; }\nlocations [0:r0; 0:r1;]"
	result, err := lakmus.Check(t.Context(), "p.litmus", []byte(text), lakmus.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got := result.States[0]; got["0:r0"] != (lakmus.Value{Address: "x"}) || got["0:r1"] != (lakmus.Value{Number: -2}) {
		t.Errorf("got %#v", got)
	}
}

func TestFamilies(t *testing.T) {
	// The closed forms of the counts, for N = 3.
	executions := map[string]uint64{"sb": 7, "ainc": 6, "writers": 60, "chain": 3, "ticket": 6, "gpu-ticket": 6}
	for _, f := range family.All() {
		p := f.Member(3)
		correct, err := lakmus.Check(t.Context(), p.Name, []byte(p.Litmus()), lakmus.Options{Count: true})
		if err != nil {
			t.Fatal(err)
		}
		if want, known := executions[f.Name]; correct.Racy != lakmus.No || known && (correct.Executions != want || correct.Holds != lakmus.No) {
			t.Errorf("%s: got %+v", p.Name, correct)
		}
		broken, err := lakmus.Check(t.Context(), p.Name, []byte(p.Weakened().Litmus()), lakmus.Options{Verdict: true})
		if err != nil || broken.Holds == correct.Holds && broken.Racy == correct.Racy {
			t.Errorf("%s weakened: got %+v, %v", p.Name, broken, err)
		}
	}
}
