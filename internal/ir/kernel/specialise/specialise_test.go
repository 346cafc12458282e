package specialise_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/specialise"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

var models = catalog.New(catalog.Config{NoFiles: true})

// A launchCase is the body of a kernel whose thread is t, with the answer that its specification gives:
// the values of p[0] at the end, and the flags.
type launchCase struct{ name, launch, body, want string }

func cuda(c launchCase) *source.File {
	return &source.File{Name: "k.cu", Text: fmt.Sprintf("// lakmus: %s\n// lakmus: locations [p[0];]\n"+
		"__global__ void k(int* p) { __shared__ int s[64]; const int t = threadIdx.x;\n%s\n}", c.launch, c.body)}
}

func openCL(c launchCase) *source.File {
	return &source.File{Name: "k.cl", Text: fmt.Sprintf("// lakmus: %s\n// lakmus: locations [p[0];]\n"+
		"kernel void k(global int* p, global atomic_int* a) { local int s[4]; const int t = get_local_id(0);\n%s\n}", c.launch, c.body)}
}

func answer(t *testing.T, p *program.Program, name string) string {
	t.Helper()
	model, err := models.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	r, err := model.Check(t.Context(), p, outcome.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(fmt.Sprint(r.States, " ", strings.Join(r.Flags, " "), r.Incomplete))
}

func try(t *testing.T, file func(launchCase) *source.File, model string, cases []launchCase) {
	for _, c := range cases {
		t.Run(model+"/"+c.name, func(t *testing.T) {
			p, err := frontend.Parse(file(c), frontend.Options{NoFiles: true})
			if refusal, ok := strings.CutPrefix(c.want, "refused: "); ok && err != nil && strings.Contains(err.Error(), refusal) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			if got := answer(t, p, model); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

func TestThreadsThatExit(t *testing.T) {
	cases := []launchCase{
		{"before a barrier", "block 3", "if (t == 2) return; s[t] = 5; __syncthreads(); if (t == 0) p[0] = s[1];", "[[5]]"},
		{"by what they read", "block 3", "if (atomicAdd(&p[1], 1) == 0) return; __syncthreads(); atomicAdd(p, 1);", "[[2]]"},
		{"in different rounds", "block 3", "for (int i = 0; i <= t; i++) { __syncthreads(); atomicAdd(p, 1); }", "[[6]]"},
		{"and the others at two barriers", "block 3", "if (t == 2) return; if (t) __syncthreads(); else __syncthreads();", "[] barrier-divergence"},
	}
	for _, model := range []string{"ptx", "sc", "ugpu"} {
		try(t, cuda, model, cases)
	}
	try(t, cuda, "ptx", []launchCase{
		{"and a later race", "block 3", "if (t == 2) return; __syncthreads(); p[0] = 1;", "[[1]] data-race"},
		{"order nothing", "block 2", "if (t == 1) { s[0] = 1; return; } __syncthreads(); p[0] = s[0];", "[[0] [1]] data-race"},
		{"have no vote", "block 3", "if (t == 2) return; int n = __syncthreads_count(1) + 10 * __syncthreads_and(1); if (t == 0) p[0] = n;", "[[12]]"},
		{"have no vote in a later round", "block 3", "int n = 0; for (int i = 0; i <= t; i++) n = 10 * n + __syncthreads_count(1); if (t == 2) p[0] = n;", "[[321]]"},
		{"are not in a mask", "block 3", "if (t == 2) return; s[t] = 5; __syncwarp(); if (t == 0) p[0] = s[1];", "[[5]]"},
	})
}

func TestCUDABarriers(t *testing.T) {
	const handOver = `if (t == 0) s[0] = 5; if (t < 32) asm volatile("bar.arrive 1, 64;"); else asm volatile("bar.sync 1, 64;");`
	try(t, cuda, "ptx", []launchCase{
		{"__syncwarp in both arms", "block 2", "if (t) { s[0] = 5; __syncwarp(); } else { __syncwarp(); p[0] = s[0]; }", "[[5]]"},
		{"barrier.sync in both arms", "block 2", `if (t) { s[0] = 5; asm volatile("barrier.sync 0;"); } else { asm volatile("barrier.sync 0;"); p[0] = s[0]; }`, "[[5]]"},
		{"two numbers", "block 2", `if (t) asm volatile("barrier.sync 0;"); else asm volatile("barrier.sync 1;");`, "[] barrier-divergence"},
		{"a mask orders its lanes", "block 4", "s[t] = 5; __syncwarp(t < 2 ? 3 : 12); if (t == 0) p[0] = s[1];", "[[5]]"},
		{"a mask orders no others", "block 4", "s[t] = 5; __syncwarp(t < 2 ? 3 : 12); if (t == 0) p[0] = s[2];", "[[0] [5]] data-race"},
		{"a mask without the caller", "block 1", "__syncwarp(2);", "[] bad-warp-mask"},
		{"a warp orders no other warp", "block 33", "if (t == 32) s[0] = 5; __syncwarp(); if (t == 0) p[0] = s[0];", "[[0] [5]] data-race"},
		{"an arrival releases", "block 33", handOver + "if (t == 32) p[0] = s[0];", "[[5]]"},
		{"an arrival does not acquire", "block 33", "if (t == 32) s[1] = 5;" + handOver + "if (t == 0) p[0] = s[1];", "[[0] [5]] data-race"},
		{"a lane ends before a count", "block 2", `if (t == 0) s[0] = 1; __syncthreads(); if (s[0] == t) return; asm volatile("bar.sync 1, 32;");`, "[[0]]"},
		{"a lane of two warps ends", "block 34", `if (t == 0) s[0] = 33; __syncthreads(); if (s[0] == t) return; asm volatile("bar.sync 1, 64;");`, "refused: a barrier with a count"},
		{"too few warps", "block 2", `asm volatile("bar.sync 1, 64;");`, "refused: a barrier for 64 threads"},
		{"a shuffle", "block 2", "p[t] = __shfl_sync(3, t, 0);", "refused: __shfl_sync"},
	})
}

func TestReadOnlyCache(t *testing.T) {
	try(t, cuda, "ptx", []launchCase{
		{"of what nothing writes", "block 2", "if (t) p[0] = __ldg(&p[1]) + 1;", "[[1]]"},
		{"after a barrier", "block 2", "if (t) p[1] = 5; __syncthreads(); if (!t) p[0] = __ldg(&p[1]);", "[[5]] data-race"},
		{"of a thread's own write", "block 1", "p[1] = 5; p[0] = __ldg(&p[1]);", "[[5]] data-race"},
		{"before the write", "block 1", "p[0] = __ldg(&p[0]) + 1;", "[[1]] data-race"},
	})
}

func TestOpenCL(t *testing.T) {
	try(t, openCL, "opencl-scoped", []launchCase{
		{"an early return diverges", "block 2", "if (t) return; barrier(CLK_LOCAL_MEM_FENCE);", "[] barrier-divergence"},
		{"flags that differ diverge", "block 2", "barrier(t ? CLK_LOCAL_MEM_FENCE : CLK_GLOBAL_MEM_FENCE);", "[] barrier-divergence"},
		{"a barrier orders what it names", "block 2", "s[t] = 5; barrier(CLK_LOCAL_MEM_FENCE); if (!t) p[0] = s[1];", "[[5]]"},
		{"and nothing else", "block 2", "s[t] = 5; barrier(CLK_GLOBAL_MEM_FENCE); if (!t) p[0] = s[1];", "[[0]] data-race"},
		{"a plain read of an atomic", "block 2", "if (t) atomic_store(a, 1); else p[0] = *(global int*)a;", "[[0] [1]] data-race"},
	})
}

func TestValuesThatAreNotComputed(t *testing.T) {
	try(t, cuda, "ptx", []launchCase{
		{"are carried", "block 1", "__shared__ float f[2]; f[0] = f[1] * 2; p[0] = 1;", "[[1]]"},
		{"in a branch", "block 1", "__shared__ float f; if (f > 1) p[0] = 1;", "refused: control flow that depends on floating-point data"},
		{"in an address", "block 1", "__shared__ float f; p[(int)f] = 1;", "refused: an address that depends on floating-point data"},
		{"in the condition", "block 1", "__shared__ float f; p[0] = f;", "refused: a condition on p[0]"},
		{"from an argument", "block 1, arg p=any", "if (p[1]) s[0] = 1;", "refused: the unknown contents of p"},
		{"of mixed sizes", "block 1", "((char*)p)[1] = 1;", "refused: element"},
	})
}

func TestASliceWaitsForNoOthers(t *testing.T) {
	file := cuda(launchCase{body: "if (t == 7) s[0] = 1; __syncthreads(); p[t / 1000] = s[0];"})
	unit, err := cxx.Read(t.Context(), file, program.CUDA, cxx.ReadOptions{NoFiles: true})
	if err != nil {
		t.Fatal(err)
	}
	k, err := unit.Lower(t.Context(), "", cxx.LowerOptions{})
	if err != nil {
		t.Fatal(err)
	}
	launch := &kernel.Launch{Grid: kernel.Dim{4096, 1, 1}, Block: kernel.Dim{1024, 1, 1}, Zeros: true}
	for other, want := range map[int64]string{1000: "[[]]", 999: "[[]] data-race"} {
		slice := []specialise.Thread{{Block: kernel.Dim{9}, Index: kernel.Dim{7}}, {Block: kernel.Dim{9}, Index: kernel.Dim{other}}}
		p, err := specialise.Specialise(t.Context(), k, launch, specialise.Options{File: file, Threads: slice})
		if err != nil {
			t.Fatal(err)
		}
		if got := answer(t, p, "ptx"); got != want || p.Threads[0].Name != "block 9, thread 7" {
			t.Errorf("%s with thread %d: got %s, want %s", p.Threads[0].Name, other, got, want)
		}
	}
}
