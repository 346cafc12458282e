package machine

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

func parse(t testing.TB, name, text string) *program.Program {
	t.Helper()
	p, err := frontend.Parse(&source.File{Name: name, Text: text}, frontend.Options{})
	if err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return p
}

func example(t testing.TB, name string) *program.Program {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../../../examples", name+".litmus"))
	if err != nil {
		t.Fatal(err)
	}
	return parse(t, filepath.Base(name)+".litmus", string(text))
}

func run(t testing.TB, m check.Model, p *program.Program, opts outcome.Options) *outcome.Result {
	t.Helper()
	r, err := m.Check(context.Background(), p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// expect checks whether m reaches the outcome of p.
func expect(t *testing.T, m *Machine, p *program.Program, reached bool) {
	t.Helper()
	r := run(t, m, p, outcome.Options{})
	if r.Incomplete != "" || len(r.States) == 0 || r.Reached != outcome.Known(reached) {
		t.Errorf("%s on %s: want reached = %v, got %+v", p.Name, m.name, reached, r)
	}
}

func hrfMachines() []*Machine {
	return []*Machine{hrf0Machine(), hrf0WriteThrough(), hrf0ThreadFlush(), hrfMachine()}
}

func TestFigures8And9(t *testing.T) {
	for _, place := range []string{"intra-shared", "intra-global", "inter-global"} {
		for _, fence := range []string{"none", "tfb", "tf"} {
			mp, corr := example(t, "ugpu/MP-"+place+"-"+fence), example(t, "ugpu/CoRR-"+place+"-"+fence)
			weak := fence == "none" || fence == "tfb" && place == "inter-global"
			expect(t, ugpu(), mp, weak)
			expect(t, ugpu(), corr, fence == "none")
			expect(t, ugpuCoherent(), mp, weak)
			expect(t, ugpuCoherent(), corr, false)
		}
	}
}

func TestFigure11(t *testing.T) {
	for _, fence := range []string{"none", "tfb", "tf"} {
		expect(t, ugpu(), example(t, "ugpu/CAS-SL-"+fence), fence != "tf")
	}
}

// cuda writes a test with each thread in its own block, unless it starts with "same:".
func cuda(t *testing.T, name, condition string, threads ...string) *program.Program {
	t.Helper()
	text := "CUDA " + name + "\n{ x = 0; y = 0; }\n"
	for i, code := range threads {
		block := string(rune('0' + i))
		if rest, same := strings.CutPrefix(code, "same:"); same {
			block, code = "0", rest
		}
		code = strings.NewReplacer("TFB", "__threadfence_block()", "TF", "__threadfence()").Replace(code)
		text += "P" + string(rune('0'+i)) + "@block " + block + ", gpu 0 (volatile int* x, volatile int* y) {\n" + code + "\n}\n"
	}
	return parse(t, name+".litmus", text+condition+"\n")
}

func TestUGPUBeyondTheFigures(t *testing.T) {
	const (
		writer = "*x = 1; TF; *y = 1;"
		stale  = `exists (1:a=1 /\ 1:b=0)`
		iriw   = `exists (2:a=1 /\ 2:b=0 /\ 3:a=1 /\ 3:b=0)`
	)
	for _, c := range []struct {
		name      string
		reached   bool
		condition string
		threads   []string
	}{
		{"branch-is-no-fence", true, stale, []string{writer, "int b = -1; int a = *y; if (a) b = *x;"}},
		{"spin-is-no-fence", true, stale, []string{writer, "int a; do a = *y; while (!a); int b = *x;"}},
		{"atomic-is-no-fence", true, stale, []string{writer, "int a = atomicAdd(y, 0); int b = *x;"}},
		{"address-orders", false, stale, []string{writer, "int a = *y; int b = *(x + (a - a));"}},
		{"reused-register", true, stale, []string{writer, "int b = *y; int a = b; b = *x;"}},
		{"load-buffering", true, `exists (0:a=1 /\ 1:a=1)`, []string{"int a = *x; *y = 1;", "int a = *y; *x = 1;"}},
		{"no-guessed-store", false, `exists (0:a=1 /\ 1:a=1)`, []string{"int a = *x; if (a) *y = 1;", "int a = *y; if (a) *x = 1;"}},
		{"no-own-future", false, `exists (0:a=1)`, []string{"int a = *x; *x = 1;"}},
		{"own-past", false, `exists (0:a=0)`, []string{"*x = 1; int a = *x;"}},
		{"SB-tf", false, `exists (0:a=0 /\ 1:a=0)`, []string{"*x = 1; TF; int a = *y;", "*y = 1; TF; int a = *x;"}},
		{"SB-tfb", true, `exists (0:a=0 /\ 1:a=0)`, []string{"*x = 1; TFB; int a = *y;", "*y = 1; TFB; int a = *x;"}},
		{"2+2W-tf", false, `exists (x=1 /\ y=1)`, []string{"*x = 1; TF; *y = 2;", "*y = 1; TF; *x = 2;"}},
		{"2+2W-tfb", true, `exists (x=1 /\ y=1)`, []string{"*x = 1; TFB; *y = 2;", "*y = 1; TFB; *x = 2;"}},
		{"IRIW-tfb", true, iriw, []string{"*x = 1;", "*y = 1;", "int a = *x; TFB; int b = *y;", "int a = *y; TFB; int b = *x;"}},
		{"IRIW-tf", false, iriw, []string{"*x = 1;", "*y = 1;", "int a = *x; TF; int b = *y;", "int a = *y; TF; int b = *x;"}},
		{"one-order-of-writes", false, `exists (2:a=1 /\ 2:b=2 /\ 3:a=2 /\ 3:b=1)`,
			[]string{"*x = 1;", "*x = 2;", "int a = *x; TFB; int b = *x;", "int a = *x; TFB; int b = *x;"}},
		{"barrier-then-fence", false, `exists (2:a=1 /\ 2:b=0)`,
			[]string{"*x = 1; __syncthreads();", "same:__syncthreads(); TF; *y = 1;", "int a = *y; TF; int b = *x;"}},
		{"device-atomics", false, `exists (x=1)`, []string{"atomicAdd(x, 1);", "atomicAdd(x, 1);"}},
		{"block-atomics", false, `exists (x=1)`, []string{"atomicAdd_block(x, 1);", "same:atomicAdd_block(x, 1);"}},
		{"block-atomics-apart", true, `exists (x=1)`, []string{"atomicAdd_block(x, 1);", "atomicAdd_block(x, 1);"}},
	} {
		expect(t, ugpu(), cuda(t, c.name, c.condition, c.threads...), c.reached)
	}
}

func TestRacyProgramsGetStaleValues(t *testing.T) {
	// P1 caches x before it synchronises, at too narrow a scope.
	cached := cuda(t, "cached", `exists (1:a=1 /\ 1:b=0)`,
		"*(int*)x = 1; TF; atomicExch(y, 1);", "int c = *(int*)x; int a = atomicAdd_block(y, 0); int b = *(int*)x;")
	for _, m := range hrfMachines() {
		expect(t, m, cached, true)
		// A write-through cache lets the flag out only after the data.
		expect(t, m, example(t, "machines/mp-stale"), m.name != "hrf0-machine-write-through")
	}
}

func TestOnlyThreadsOfOneWarpShareAWriteBuffer(t *testing.T) {
	const inCUDA = `CUDA sb
{ x = 0; y = 0; }
P0@warp 0, block 0, gpu 0 (volatile int* x, volatile int* y) { *x = 1; int r0 = *y; }
P1@warp 0, block 0, gpu 0 (volatile int* x, volatile int* y) { *y = 1; int r0 = *x; }
exists (0:r0 = 0 /\ 1:r0 = 0)`
	const inPTX = `PTX sb
{ x=0; y=0; }
 P0@cta 0,gpu 0       | P1@cta 0,gpu 0       ;
 st.relaxed.cta x, 1  | st.relaxed.cta y, 1  ;
 ld.relaxed.cta r0, y | ld.relaxed.cta r0, x ;
exists (P0:r0 == 0 /\ P1:r0 == 0)`
	const inLISA = `LISA sb
{ x=0; y=0; }
 P0       | P1       ;
 w[] x 1  | w[] y 1  ;
 r[] r0 y | r[] r0 x ;
scopes: (cta P0 P1)
exists (0:r0 = 0 /\ 1:r0 = 0)`
	for text, weak := range map[string]bool{
		inCUDA: false, strings.ReplaceAll(inCUDA, "warp 0, ", ""): true,
		inPTX:  true,
		inLISA: true, strings.Replace(inLISA, "P0 P1)", "(warp P0 P1))", 1): false,
	} {
		expect(t, hrfMachine(), parse(t, "sb.litmus", text), weak)
	}
}

func TestOnlyThreadFlushLosesDataHandedThroughTwoScopes(t *testing.T) {
	for _, m := range hrfMachines() {
		expect(t, m, example(t, "machines/two-scopes"), m.name == "hrf0-machine-thread-flush")
		expect(t, m, example(t, "machines/neighbours-line"), false)
	}
}

func TestRepairsAreNeeded(t *testing.T) {
	printed0 := hrf0Variant("hrf0 as printed", "", "", hrf0{asPrinted: true})
	printed := &Machine{name: "hrf as printed", newMemory: func() memory {
		h := newHRF()
		h.asPrinted = true
		return h
	}}
	for name, broken := range map[string]*Machine{
		"group-acquire": printed0, "global-release": printed0,
		"seq-cst-update": printed, "relaxed-update": printed, "update-acquires": printed,
	} {
		p := example(t, "machines/repair-"+name)
		broken.noReduction = true
		expect(t, broken, p, true)
		for _, m := range hrfMachines() {
			expect(t, m, p, false)
		}
	}
}

func TestRulesTextNamesEveryRule(t *testing.T) {
	for _, m := range All() {
		text := Find(m.Name()).Rules()
		for _, r := range m.newMemory().rules() {
			if !strings.Contains(text, "\n"+r.name+"\n    ") {
				t.Errorf("%s: no rule %q in\n%s", m.name, r.name, text)
			}
		}
	}
}
