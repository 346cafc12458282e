package models_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus"
)

var (
	scHRF         = flatHRF[:3]
	relaxedHRF    = slices.Concat(flatHRF[3:], []string{"hrf-indirect-relaxed-spaces"}, observableHRF)
	observableHRF = []string{"hrf-direct-relaxed-observable", "hrf-indirect-relaxed-observable", "hrf-opencl", "hrf-opencl-simplified"}
	allHRF        = slices.Concat(scHRF, relaxedHRF)
)

// hrfExample returns a test of examples/hrf, with each old text replaced by a new one.
func hrfExample(t *testing.T, name string, oldNew ...string) string {
	t.Helper()
	data, err := os.ReadFile("../examples/hrf/" + name + ".litmus")
	if err != nil {
		t.Fatal(err)
	}
	text := string(data)
	for edit := range slices.Chunk(oldNew, 2) {
		if !strings.Contains(text, edit[0]) {
			t.Fatalf("%s lacks %q", name, edit[0])
		}
		text = strings.ReplaceAll(text, edit[0], edit[1])
	}
	return text
}

// The verdicts. A race-free test also says whether its condition holds.
const (
	racy  = "racy"
	holds = "race-free, holds"
	fails = "race-free, does not hold"
)

// wantHRF checks a verdict, or else the start of a refusal's message, under some models.
func wantHRF(t *testing.T, want string, models []string, text string) {
	t.Helper()
	for _, model := range models {
		got := fails
		switch r, err := checkHRF(t, model, text, lakmus.Options{Verdict: true}); {
		case err != nil:
			got = strings.Replace(err.Error(), model+" gives no meaning to ", "", 1)
		case r.Racy == lakmus.Yes:
			got = racy
		case r.Incomplete != "" || len(r.Flags) > 0:
			got = r.Incomplete + strings.Join(r.Flags, ", ")
		case r.Holds == lakmus.Yes:
			got = holds
		}
		if got != want {
			t.Errorf("under %s: got %q, want %q", model, got, want)
		}
	}
}

func TestHRFFigures(t *testing.T) {
	direct := []string{"hrf0", "hrf-direct", "hrf-direct-relaxed", "hrf-direct-relaxed-observable"}
	openCL, spaces := observableHRF[2:], []string{"hrf-indirect-relaxed-spaces", "hrf-opencl"}
	// Each example has one verdict under some models, and another under the rest.
	for name, c := range map[string]struct {
		some          []string
		verdict, rest string
	}{
		"fig1":                           {rest: fails},
		"fig3":                           {direct[:2], racy, fails},
		"fig3-three-hops":                {direct, racy, fails},
		"fig4":                           {slices.Concat(scHRF, openCL), racy, fails},
		"fig5":                           {openCL[:1], holds, fails},
		"fig7":                           {rest: fails},
		"fig10":                          {scHRF, fails, holds},
		"fig16-one-device":               {rest: fails},
		"fig16-two-devices":              {observableHRF, racy, fails},
		"atomics-across-domains":         {observableHRF, racy, fails},
		"fence-to-acquire":               {scHRF, fails, racy},
		"local-flag":                     {spaces, racy, fails},
		"local-flag-bridging-fences":     {rest: fails},
		"sc-device-scope-atomics-buffer": {openCL[:1], holds, fails},
		"hrf0-fig1-stencil":              {rest: holds},
		"hrf0-fig2":                      {direct[:2], racy, fails},
		"hrf0-fig4-stencil":              {rest: holds},
		"hrf0-fig4-as-printed":           {rest: racy},
		"hrf0-fig5":                      {direct[:2], racy, fails},
		"hrf0-release-to-release":        {direct[1:2], racy, fails},
		"hrf0-synchronisation-race":      {rest: racy},
	} {
		t.Run(name, func(t *testing.T) {
			text := hrfExample(t, name)
			wantHRF(t, c.verdict, c.some, text)
			wantHRF(t, c.rest, slices.DeleteFunc(slices.Clone(allHRF), func(m string) bool { return slices.Contains(c.some, m) }), text)
		})
	}
}

func TestHRFVariations(t *testing.T) {
	const (
		mapped   = "  map(buffer);\n  int between = buffer[1];\n  unmap(buffer);\n"
		unmapped = "  int between = buffer[1];\n"
	)
	for name, c := range map[string]struct {
		want    string
		models  []string
		example string
		edits   []string
	}{
		"stencil with narrow fences":   {racy, allHRF, "hrf0-fig4-stencil", []string{"_device", "_work_group"}},
		"stencil with narrow barriers": {racy, allHRF, "hrf0-fig1-stencil", []string{"_device", "_work_group"}},
		"stencil with group barriers":  {racy, allHRF, "hrf0-fig4-stencil", []string{"global_barrier", "work_group_barrier"}},
		"stencil without acquires":     {racy, allHRF, "hrf0-fig4-stencil", []string{"acquire(memory_scope_device);", ""}},
		"stencil with wide fences":     {holds, allHRF, "hrf0-fig4-stencil", []string{"(memory_scope_work_group)", "(memory_scope_device)"}},
		"stencil with local barriers":  {racy, []string{"hrf-opencl"}, "hrf0-fig1-stencil", []string{"GLOBAL", "LOCAL"}},
		"fences between devices":       {fails, relaxedHRF, "hrf0-fig2", []string{"wg 1, dev 0", "wg 0, dev 1"}},

		"hand-over":                     {holds, observableHRF, "hand-over", nil},
		"a flag for a hand-over":        {racy, observableHRF, "hand-over-missing", nil},
		"a flag on one device":          {holds, observableHRF, "hand-over-missing", []string{"dev 1", "dev 0"}},
		"a flag and platform atomics":   {holds, observableHRF, "hand-over-missing", []string{"global_cg", "global_fga"}},
		"no unmap":                      {racy, observableHRF, "hand-over", []string{"unmap(buffer);", ""}},
		"no map":                        {racy, observableHRF, "hand-over", []string{mapped, unmapped}},
		"no map, fine-grained":          {holds, observableHRF, "hand-over", []string{mapped, unmapped, "_cg", "_fg"}},
		"no wait, fine-grained":         {racy, observableHRF, "hand-over", []string{mapped, unmapped, "_cg", "_fg", "kernel_end(0);", ""}},
		"map waits for the kernel":      {holds, observableHRF, "hand-over", []string{"kernel_end(0);", ""}},
		"from kernel to kernel":         {holds, observableHRF, "hand-over", []string{mapped, "int between = 2;"}},
		"a kernel runs while mapped":    {racy, observableHRF, "hand-over", []string{"buffer[0] = 1;\n  unmap(buffer);", ""}},
		"halves of a fine buffer":       {holds, observableHRF, "two-halves", nil},
		"halves of a coarse buffer":     {racy, observableHRF, "two-halves", []string{"_fg", "_cg"}},
		"coarse halves on one device":   {holds, observableHRF, "two-halves", []string{"_fg", "_cg", "dev 1", "dev 0"}},
		"kernels without observability": {holds, allHRF, "two-halves", []string{"map(buffer);", "kernel_end(0); kernel_end(1);"}},
		"a kernel that is not awaited":  {racy, allHRF, "two-halves", []string{"map(buffer);", "kernel_end(0);"}},
		"a kernel that never ends":      {holds, allHRF, "two-halves", []string{"map(buffer);", "kernel_end(0); kernel_end(1); assert(0);", "= 2;", "= 2; while (1) {}"}},

		"map refused": {"test.litmus:7:3: mapping a buffer (map)", append(flatHRF[:5:5], "opencl", "ptx"), "hand-over", nil},
		"kernel refused": {
			"test.litmus:7:3: the start of a kernel (kernel_start)",
			[]string{"rc11", "opencl-scoped", "vulkan", "upc", "hrf-machine"}, "two-halves", []string{"dev 1", "dev 0"},
		},
		"barrier refused": {
			"test.litmus:15:5: a barrier over all threads (global_barrier)",
			[]string{"opencl-scoped", "ptx", "hrf0-machine", "ugpu"}, "hrf0-fig1-stencil", nil,
		},
	} {
		t.Run(name, func(t *testing.T) { wantHRF(t, c.want, c.models, hrfExample(t, c.example, c.edits...)) })
	}
}

// A map waits for the kernels that use its buffer, and for no other.
func TestHRFMapPassesOtherKernels(t *testing.T) {
	wantHRF(t, holds, observableHRF, `OPENCL t
P0@host (global_cg int* a, global_fga atomic_int* go) { kernel_start(0); map(a); *a = 1; unmap(a); atomic_store(go, 1); }
P1@kernel 0 (global_fga atomic_int* go) { while (!atomic_load_explicit(go, memory_order_seq_cst, memory_scope_all_svm_devices)) {} }
exists (a=1)`)
}

// A kernel's work-groups do not share their local variables, so they do not race on them.
func TestHRFKernelsOwnTheirLocalMemory(t *testing.T) {
	const kernel = `// lakmus: grid 2, block 1
kernel void k(global int* out) { local int tile; tile = 1; out[get_group_id(0)] = tile; }`
	r, err := lakmus.Check(t.Context(), "k.cl", []byte(kernel), lakmus.Options{Model: loadVendor(t, "hrf-opencl")})
	if err != nil || r.Racy != lakmus.No {
		t.Errorf("got %+v, %v", r, err)
	}
	wantHRF(t, racy, observableHRF, "OPENCL t\nP0@wg 0 (local int* x) { *x = 1; }\nP1@wg 1 (local int* x) { int r = *x; }\nexists (1:r=0)")
}

// Three writers and a reader of two values have 3! * 10 executions. The order of the
// reads of one write, and the SC order, do not multiply that.
func TestHRFCountsPathsSourcesAndWriteOrders(t *testing.T) {
	const text = `C t
P0(atomic_int* x) { atomic_store(x, 1); }
P1(atomic_int* x) { atomic_store(x, 2); }
P2(atomic_int* x) { atomic_store(x, 3); }
P3(atomic_int* x) { int a = atomic_load(x); int b = atomic_load(x); }
P4(atomic_int* y) { int a = atomic_load(y); }
P5(atomic_int* y) { int a = atomic_load(y); }
exists (x=1)`
	for _, model := range allHRF {
		if r, err := checkHRF(t, model, text, lakmus.Options{Count: true}); err != nil || r.Executions != 60 {
			t.Errorf("under %s: got %+v, %v", model, r, err)
		}
	}
}

func TestSubGroupsCountTheirBarriersApart(t *testing.T) {
	wantHRF(t, holds, []string{"hrf-indirect", "opencl-scoped"}, `OPENCL t
P0@sg 0, wg 0 (int* x) { *x = 1; sub_group_barrier(CLK_GLOBAL_MEM_FENCE); barrier(CLK_GLOBAL_MEM_FENCE); }
P1@sg 1, wg 0 (int* x) { barrier(CLK_GLOBAL_MEM_FENCE); int r = *x; }
exists (1:r=1)`)
}
