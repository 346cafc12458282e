package lakmus_test

import (
	"context"
	"errors"
	"testing"

	"github.com/lakmus-project/lakmus"
)

const scatter = `// lakmus: grid 2, block 64
__global__ void scatter(const int* to, int* out) { out[to[blockIdx.x * 64 + threadIdx.x]] = threadIdx.x; }`

func TestVerifyTakesPreconditions(t *testing.T) {
	for name, c := range map[string]struct {
		opts            lakmus.VerifyOptions
		faults, allowed int
	}{
		"any":      {faults: 1},
		"distinct": {opts: lakmus.VerifyOptions{Args: map[string]string{"to": "distinct 0..127"}}},
		"allowed":  {opts: lakmus.VerifyOptions{Zeros: true, Allow: []string{"race"}}, allowed: 1},
	} {
		answers, err := lakmus.Verify(t.Context(), "k.cu", []byte(scatter), c.opts)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if v := answers[0]; len(v.Faults) != c.faults || len(v.Allowed) != c.allowed || v.Proved() != (c.faults == 0) || v.Grid != [3]int64{2, 1, 1} {
			t.Errorf("%s: got %+v", name, v)
		}
	}
}

func TestVerifyTakesLimitsOnProgress(t *testing.T) {
	const meet = `// lakmus: grid 3, block 1
__global__ void meet(int* arrived) { atomicAdd(arrived, 1); while (atomicAdd(arrived, 0) < 3) {} }`
	for i, opts := range []lakmus.VerifyOptions{{Resident: 3}, {Resident: 2}, {Progress: "obe"}} {
		answers, err := lakmus.Verify(t.Context(), "k.cu", []byte(meet), opts)
		if err != nil {
			t.Fatal(err)
		}
		if v, fits := answers[0], i == 0; fits && !v.Proved() || !fits && (len(v.Faults) != 1 || v.Faults[0].Kind != "hang") {
			t.Errorf("%+v: got %+v", opts, v)
		}
	}
}

func TestVerifyRefusesMistakes(t *testing.T) {
	for _, opts := range []lakmus.VerifyOptions{{Grid: "4x"}, {Compiler: "gcc"}, {Allow: []string{"racing"}}, {Workers: -1}, {Resident: -1}, {Progress: "kind"}} {
		if _, err := lakmus.Verify(t.Context(), "k.cu", []byte(scatter), opts); err == nil {
			t.Errorf("%+v is accepted", opts)
		}
	}
	_, err := lakmus.Verify(t.Context(), "k.cu", []byte(scatter), lakmus.VerifyOptions{Args: map[string]string{"from": "1"}})
	if located, ok := errors.AsType[*lakmus.Error](err); !ok || located.Line != 2 {
		t.Errorf("the error for an unknown name is %v", err)
	}
}

func TestVerifyThatIsCancelledProvesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if answers, err := lakmus.Verify(ctx, "k.cu", []byte(scatter), lakmus.VerifyOptions{}); err != nil || answers[0].Incomplete == nil {
		t.Errorf("got %+v and %v", answers, err)
	}
}

func TestCheckTakesALargeLaunch(t *testing.T) {
	r, err := lakmus.Check(t.Context(), "k.cu", []byte(scatter), lakmus.Options{Grid: 4096})
	if err != nil || r.Racy != lakmus.Yes || r.Incomplete != "" {
		t.Errorf("got %+v and %v", r, err)
	}
}
