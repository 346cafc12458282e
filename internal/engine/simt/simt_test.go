package simt_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/source"
)

func read(t *testing.T, text string) *verify.Target {
	t.Helper()
	file, err := source.New("kernel.cu", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	plan, err := new(verify.Checker).Prepare(t.Context(), file)
	if err != nil {
		t.Fatal(err)
	}
	return plan.Targets[0]
}

func run(t *testing.T, target *verify.Target, opts simt.Options) *simt.Result {
	t.Helper()
	result, err := simt.Verify(t.Context(), target.Kernel, target.Launch, opts)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// summary returns "proof", the faults with their lines and inputs, or else the gaps.
func summary(r *simt.Result) string {
	var parts []string
	for _, f := range r.Faults {
		var lines []int
		for _, e := range f.Events {
			lines = append(lines, e.Instr.Site.Line)
		}
		slices.Sort(lines)
		part := fmt.Sprint(f.Kind, " ", strings.Trim(fmt.Sprint(slices.Compact(lines)), "[]"))
		if f.SameValue {
			part += " same-value"
		}
		for i, input := range f.Input {
			if i == 0 {
				part += " with"
			}
			part += " " + input.Name + "=" + input.Value
		}
		parts = append(parts, part)
	}
	for _, gap := range r.Gaps {
		if len(r.Faults) == 0 {
			parts = append(parts, "gap "+gap.Reason)
		}
	}
	if len(parts) == 0 {
		return "proof"
	}
	return strings.Join(parts, "; ")
}

// Each kernel's first line has its summary, or "gap" and some words of the reason.
func TestKernels(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.cu")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			first, _, _ := strings.Cut(string(text), "\n")
			want, got := strings.TrimPrefix(first, "// want: "), summary(run(t, read(t, string(text)), simt.Options{}))
			if reason, gap := strings.CutPrefix(want, "gap "); got != want && (!gap || !strings.HasPrefix(got, "gap ") || !strings.Contains(got, reason)) {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestSchedulers(t *testing.T) {
	const wait = "// lakmus: grid 4, block 1\n__global__ void k(volatile int* done, int* next) {\nint me = %s;\nif (%s) while (!done[%s]) {}\ndone[me] = 1;\n}"
	all := []simt.Options{{}, {Scheduler: simt.HSA}, {Scheduler: simt.OBE}, {Scheduler: simt.HSAOBE}, {Scheduler: simt.LOBE}, {Resident: 2}}
	for name, c := range map[string]struct{ text, safe string }{
		"for the block below": {fmt.Sprintf(wait, "blockIdx.x", "me > 0", "me - 1"), "++-++-"},
		"for the block above": {fmt.Sprintf(wait, "blockIdx.x", "me < 3", "me + 1"), "+-----"},
		"for the last ticket": {fmt.Sprintf(wait, "atomicAdd(next, 1)", "me > 0", "me - 1"), "+-++++"},
	} {
		for i, opts := range all {
			if got, want := summary(run(t, read(t, c.text), opts)), map[byte]string{'+': "proof", '-': "hang 4"}[c.safe[i]]; got != want {
				t.Errorf("waiting %s, under %v with %d resident: got %q, want %q", name, opts.Scheduler, opts.Resident, got, want)
			}
		}
	}
}

func TestWorkersDoNotChangeTheAnswer(t *testing.T) {
	target := read(t, `// lakmus: grid 300, block 64, size out=5000
__global__ void k(int* out) { out[(blockIdx.x * blockIdx.x * 64 + threadIdx.x) % 5003] = threadIdx.x; }`)
	want := run(t, target, simt.Options{})
	if len(want.Faults) != 2 {
		t.Fatalf("got %q, want a race and an access out of bounds", summary(want))
	}
	for range 10 {
		if got := run(t, target, simt.Options{Workers: 4}); !reflect.DeepEqual(got, want) {
			t.Fatalf("four workers give %+v, and one gives %+v", got, want)
		}
	}
}

// A countdown ends after it has been asked some times.
type countdown struct {
	context.Context
	left   int
	cancel context.CancelCauseFunc
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		c.cancel(errors.New("stopped"))
	}
	return c.Context.Err()
}

func TestAnAnswerThatIsCutShortIsNoProof(t *testing.T) {
	for _, name := range []string{"stride-late-race", "handed-over-index", "missed-turn"} {
		text, err := os.ReadFile("testdata/" + name + ".cu")
		if err != nil {
			t.Fatal(err)
		}
		target := read(t, string(text))
		for checks := 0; checks < 2000; checks = 3*checks + 1 {
			ctx, cancel := context.WithCancelCause(t.Context())
			result, err := simt.Verify(&countdown{ctx, checks, cancel}, target.Kernel, target.Launch, simt.Options{})
			if cancel(nil); err != nil || summary(result) == "proof" {
				t.Fatalf("%s, stopped at check %d: got a proof or %v", name, checks, err)
			}
		}
	}
}

// Of several reads on a line, a race names the one that takes part: within a block, between blocks, and at unknown addresses.
func TestRaceNamesItsOwnAccess(t *testing.T) {
	for launch, line := range map[string]string{
		"grid 1, block 64":                "p[i] = p[i] + p[i ^ 32];",
		"grid 2, block 32":                "p[i] = p[i] + p[i ^ 32];",
		"grid 1, block 64, arg to=32..32": "p[i] = p[i] + p[i ^ *to];",
	} {
		text := "// lakmus: " + launch + "\n__global__ void k(int* p, const int* to) {\nint i = blockIdx.x * blockDim.x + threadIdx.x;\n" + line + "\n}"
		faults := run(t, read(t, text), simt.Options{}).Faults
		if len(faults) != 1 {
			t.Fatalf("%s: got %d faults, want 1", launch, len(faults))
		}
		events := faults[0].Events
		if got, want := max(events[0].Instr.Site.Column, events[1].Instr.Site.Column), strings.Index(line, "p[i ^")+1; got != want {
			t.Errorf("%s: the read is at column %d, want %d", launch, got, want)
		}
	}
}
