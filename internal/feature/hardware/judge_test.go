package hardware

import (
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

func TestAllowed(t *testing.T) {
	states := []outcome.State{{0, 1}, {1, 1}}
	listed, unlisted := Row{State: outcome.State{1, 1}}, Row{State: outcome.State{0, 0}}
	for name, test := range map[string]struct {
		row    Row
		answer outcome.Result
		want   outcome.Answer
	}{
		"listed":                  {listed, outcome.Result{States: states}, outcome.Yes},
		"not listed":              {unlisted, outcome.Result{States: states}, outcome.No},
		"listed before a bound":   {listed, outcome.Result{States: states, Incomplete: "bound"}, outcome.Yes},
		"perhaps past a bound":    {unlisted, outcome.Result{States: states, Incomplete: "bound"}, outcome.Unknown},
		"racy and undefined":      {unlisted, outcome.Result{Racy: outcome.Yes, Undefined: true}, outcome.Yes},
		"racy but defined":        {unlisted, outcome.Result{Racy: outcome.Yes}, outcome.No},
		"an assertion that fails": {Row{Fault: AssertionFails}, outcome.Result{AssertFails: outcome.Yes}, outcome.Yes},
		"one that should not":     {Row{Fault: AssertionFails}, outcome.Result{AssertFails: outcome.No}, outcome.No},
		"a flag":                  {Row{Fault: outcome.OutOfBounds}, outcome.Result{Flags: []string{outcome.OutOfBounds}}, outcome.Yes},
	} {
		if got := test.row.Allowed(&program.Program{}, &test.answer); got != test.want {
			t.Errorf("%s: got %d, want %d", name, got, test.want)
		}
	}
}

func readHistogram(h *Harness, text string) (*Histogram, error) {
	outputs, err := ReadOutputs("out", strings.NewReader(text))
	if err != nil || len(outputs) == 0 {
		return nil, err
	}
	if _, err := h.Verify(outputs[0].Listings); err != nil {
		return nil, err
	}
	return h.Histogram(outputs[0])
}

const header = "lakmus-run 1 cpu 0 SB\niterations 20\n"

func TestHistogramAppliesTheFilter(t *testing.T) {
	p := parse(t, strings.Replace(fencedStoreBuffering, `exists (P0:r0 == 0 /\ P1:r0 == 0)`, "filter (~P1:r0 == 2)\nexists (P0:r0 == 0)", 1))
	row := func(n, ending, shown, hidden string) string {
		if p.Observed[0].Hidden {
			shown, hidden = hidden, shown
		}
		return strings.Join([]string{"count", n, ending, shown, hidden}, " ") + "\r\n"
	}
	g, err := readHistogram(generate(t, p, CPU), "job 17 starts\n"+header+row("5", "1", "7", "0")+row("4", "1", "7", "1")+
		row("3", "1", "7", "2")+row("2", "2", "0", "0")+row("9", "3", "0", "0")+row("6", "1", "7", "0")+"end done\ncount of jobs: 1\n")
	if err != nil || len(g.Rows) != 1 || g.Rows[0].Count != 15 || g.Discarded != 5 || g.Unfinished != 9 || g.Iterations != 20 || g.Incomplete != "" {
		t.Errorf("got %+v, %v", g, err)
	}
}

var damaged = map[string]string{
	"lakmus-run 2 cpu\n":                "out:1:1: this output has format 2",
	"lakmus-run 1 fpga 0 x\n":           "unknown target",
	"lakmus-run\n":                      "expected a format",
	header + "count x 1 0\n":            `out:3:1: "x" is not a number`,
	header + "count 1\n":                "expected an ending",
	header + "count 1 1 0\n":            "damaged",
	header + "count 1 9 0 0\n":          "damaged",
	header + "stress heat=1\n":          "unknown stress setting",
	header + "error no \x1b[2Jdevice\n": "no  [2Jdevice",
	header + strings.Repeat("count 9999999999999999999 1 0 0\n", 2): "out of range",
	"asm movq %rax, %rbx\n" + header:                                "dropped this store",
}

func TestDamagedOutput(t *testing.T) {
	h := generate(t, parse(t, fencedStoreBuffering), CPU)
	for text, want := range damaged {
		_, err := readHistogram(h, text)
		wantError(t, err, want)
	}
	_, err := readHistogram(h, strings.Repeat("x", maxLine+1))
	wantError(t, err, "a line of more than")
}

func FuzzOutput(f *testing.F) {
	for text := range damaged {
		f.Add(text)
	}
	f.Add("asm # lakmus begin 0\nasm L: jne L\nasm movl %eax, (%rax)\nasm # lakmus end 0\n" + header)
	f.Add("sass code for sm_80\nsass /*0*/ @P0 STG.E [R2+0x5a000], R1 ;\n" + header + "count 1 1 0 0\ntime 5\nend done\n")
	f.Fuzz(func(t *testing.T, text string) {
		g, err := readHistogram(generate(t, parse(t, fencedStoreBuffering), CPU), text)
		if err == nil && g != nil && g.Total(func(Row) bool { return true })+g.Discarded != g.Iterations {
			t.Errorf("the counts do not add up: %+v", g)
		}
	})
}

func TestRefusals(t *testing.T) {
	ptx := func(initial, second, instruction string) string {
		return "PTX t\n{ x=0; " + initial + " }\n P0@cta 0,gpu 0 | P1@" + second + " ;\n " + instruction + " | st.weak x, 1 ;\nexists (x == 0)"
	}
	for _, test := range []struct {
		target     Target
		text, want string
	}{
		{CUDA, ptx("", "cta 0,gpu 1", "st.weak x, 1"), "P0 and P1 are on different devices"},
		{CUDA, ptx("", "cta 0,gpu 0", "fence.proxy.alias"), "4:2: cannot run on cuda: fence.proxy.alias needs a proxy"},
		{CPU, ptx("y @ generic aliases x;", "cta 0,gpu 0", "st.weak y, 1"), "y is an alias of x"},
		{CUDA, ptx("", "cta 0,gpu 0", "bar.cta.arrive 1"), "without waiting"},
		{CUDA, ptx("", "cta 0,gpu 0", "bar.cta.sync 1, 1, 2"), "quorum"},
		{OpenCL, "OPENCL t\n{ [x] = 0; }\nP0@wg 0, dev 0 (global atomic_int* x) { atomic_store_explicit(x, 1, memory_order_relaxed, memory_scope_sub_group); }\nexists (x = 0)", "sub-group scope"},
		{OpenCL, "OPENCL t\n{ [x] = 0; }\nP0@host (global int* x) { *x = 1; }\nexists (x = 0)", "P0 is a host thread, and would run as a work-item"},
		{CPU, "OPENCL t\n{ [x] = 0; }\nP0@wg 0, dev 0 (global int* x) { *x = 1; }\nP1@host (global int* x) { *x = 1; }\nexists (x = 0)", "P1 is a host thread beside work-items"},
		{OpenCL, "OPENCL t\n{ [x] = 0; }\nP0@wg 0, dev 0 (global int* x) { global_barrier(CLK_GLOBAL_MEM_FENCE, memory_scope_device); }\nexists (x = 0)", "a barrier over all threads"},
		{CPU, "OPENCL t\n{ [x] = 0; }\nP0@host (global int* x) { map(x); }\nexists (x = 0)", "mapping a buffer"},
		{CPU, "LISA t\n{ x = 0; }\nP0 ;\nw[] x 1 ;\nexists (x = 0)", "a LISA test"},
		{CUDA, "// lakmus: grid 1, block 1\n__global__ void k(float* a) { a[0] = a[1] * a[2]; }", "floating-point"},
		{OpenCL, "// lakmus: grid 1, block 1\n__global__ void k() { __shared__ int a[3000]; a[0] = 1; }", "more than 2048 cells"},
	} {
		_, err := Generate(parse(t, test.text), test.target)
		wantError(t, err, test.want)
	}
}

// A barrier's flags and the kind of memory show in no thread's code.
func TestDigestTellsSimilarTestsApart(t *testing.T) {
	const text = "OPENCL t\n{ [x] = 0; }\nP0@wg 0, dev 0 (global int* x) { *x = 1; barrier(CLK_GLOBAL_MEM_FENCE); }\nexists (x = 0)"
	digest := func(from, to string) string {
		return generate(t, parse(t, strings.Replace(text, from, to, 1)), OpenCL).digest
	}
	original := digest("", "")
	for from, to := range map[string]string{"CLK_GLOBAL": "CLK_LOCAL", "global int": "global_fga int"} {
		if digest(from, to) == original {
			t.Errorf("the digest stays the same with %s", to)
		}
	}
	if digest("*x = 1", "*x  =  1") != original {
		t.Error("the digest changes with the spacing")
	}
}

func TestThreadsSitWhereTheTestSays(t *testing.T) {
	for text, want := range map[string][]seatNumber{
		`CUDA t
{ x = 0; }
P0@warp 1, block 0, gpu 0 (int* x) {}
P1@block 0, gpu 0 (int* x) {}
P2@warp 1, block 0, gpu 0 (int* x) {}
P3@warp 1, block 1, gpu 0 (int* x) {}
exists (x = 0)`: {{0, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 0}},
		`PTX t
{ x=0; }
 P0@cta 0,gpu 0 | P1@cta 1,gpu 0 | P2@cta 0,gpu 0 ;
 st.weak x, 1   |                |                ;
exists (x == 0)`: {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}},
	} {
		if got := seat(parse(t, text)).of; !slices.Equal(got, want) {
			t.Errorf("got the seats %v, want %v, for\n%s", got, want, text)
		}
	}
}

func TestParseStress(t *testing.T) {
	for _, text := range []string{"random", "none", "barrier=0,stride=64"} {
		if s, err := ParseStress(text); err != nil || s.String() != text {
			t.Errorf("%s gives %s, %v", text, s, err)
		}
	}
	for text, want := range map[string]string{"stride=12": "multiple of 8", "delay=-1": "up to 65535", "delay": "takes a number", "heat=1": "barrier, shuffle"} {
		_, err := ParseStress(text)
		wantError(t, err, want)
	}
}

func TestTuneClimbsAndKeepsWhatTheUserFixed(t *testing.T) {
	from, _ := ParseStress("pattern=2")
	best, err := tune(t.Context(), from, func(s Stress) (float64, error) {
		rate := 1.0
		for _, good := range []string{"stride=128", "delay=32", "pattern=1", "spread=1"} {
			if strings.Contains(s.String(), good) {
				rate *= 10
			}
		}
		return rate, nil
	})
	const want = "barrier=0,shuffle=0,spread=1,stride=128,conflicts=0,stressors=0,prestress=0,pattern=2,delay=32"
	if err != nil || best.Rate != 1000 || best.Stress.String() != want {
		t.Errorf("got %s at %v, %v", best.Stress, best.Rate, err)
	}
}
