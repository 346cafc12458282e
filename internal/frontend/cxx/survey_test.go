package cxx_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/source"
)

func readText(t *testing.T, text string) *cxx.Unit {
	t.Helper()
	return readUnit(t, &source.File{Name: "k.cu", Text: text})
}

func TestLaunchesAreFoundWithTheirConstants(t *testing.T) {
	const head = "const int N = 1000, threads = 7;\n#define TILE 16\n__global__ void k(int) {}\nvoid change(int&);\n"
	const unknown = "0x0x0"
	for _, c := range [][2]string{
		{"k<<<2, 64>>>(0);", "2 64 0"},
		{"k<<<(N + 255) / 256, dim3(TILE, TILE), TILE * sizeof(float), stream>>>(0);", "4 16x16 64"},
		{"int n = 1 << 10, threads = 128; dim3 grid(n / threads, 2); std::vector<int> v(N); k<<<grid, threads>>>(n);", "8x2 128 0"},
		{"{ int threads = 9; } auto block = dim3{threads}; ::k<<<1, block>>>(0);", "1 7 0"},
		{"k<<<argc, 1, argc>>>(0);", unknown + " 1 -1"},
		{"int threads = atoi(argv[1]); k<<<1, threads>>>(0);", "1 " + unknown + " 0"},
		{"for (int threads = 1; threads < 9; threads *= 2) k<<<1, threads>>>(0);", "1 " + unknown + " 0"},
		{"for (auto threads : {1, 2}) k<<<1, threads>>>(0);", "1 " + unknown + " 0"},
		{"auto f = [](int threads) { k<<<1, threads>>>(0); };", "1 " + unknown + " 0"},
		{"auto [threads, rest] = plan(); k<<<1, threads>>>(0);", "1 " + unknown + " 0"},
		{"Setting<int> threads(3); k<<<1, threads>>>(0);", "1 " + unknown + " 0"},
		{"int n = 1; while (more()) { k<<<n, 1>>>(0); n++; }", unknown + " 1 0"},
		{"int n = 1; change(n); k<<<n, 1>>>(0);", unknown + " 1 0"},
		{`int n = 1; scanf("%d", &n); k<<<n, 1>>>(0);`, unknown + " 1 0"},
		{"int n = 1; std::cin >> n; k<<<n, 1>>>(0);", unknown + " 1 0"},
		{"int n = 1, &r = n; r = 2; k<<<n, 1>>>(0);", unknown + " 1 0"},
		{"dim3 grid(1); grid.y = argc; k<<<grid, 1>>>(0);", unknown + " 1 0"},
	} {
		var got []string
		for _, l := range readText(t, head+"int main(int argc, char** argv) { "+c[0]+" }").Kernels[0].Launches {
			got = append(got, fmt.Sprint(l.Grid, l.Block, l.SharedBytes))
		}
		if len(got) != 1 || got[0] != c[1] {
			t.Errorf("%s: got %q, want %q", c[0], got, c[1])
		}
	}
}

const templates = `#define WIDE 64
namespace a { struct Cell { int v; };
template <class T, int N = 2> __global__ void __launch_bounds__(N) fill(T* p);
template <class T, int N> __global__ void __launch_bounds__(N) fill(T* p) { p[N] = T(); }
template __global__ void fill<float, 4>(float*);
template <> __global__ void fill<char, 1>(char* p) {}
}
__global__ void plain() {}
template <int N> void host() { a::fill<int, N><<<1, 1>>>(0); }
int main() { typedef a::Cell C; a::fill<C, 8><<<1, 1>>>(0); }
`

func TestTemplatesAreInstantiatedByName(t *testing.T) {
	u := readText(t, templates)
	if got := fmt.Sprint(len(u.Kernels), u.Kernels[0].Instances); got != "2 [a::fill<float, 4> a::fill<char, 1> a::fill<Cell, 8>]" {
		t.Errorf("the kernels and instances are %s", got)
	}
	for _, c := range []struct {
		name string
		args map[string]string
		want string
	}{
		{"fill<unsigned,WIDE*2>", nil, "a::fill<unsigned int, 128> 128 1"},
		{"a::fill<Cell, 8>", nil, "a::fill<Cell, 8> 8 1"},
		{"fill<char, 1>", nil, "a::fill<char, 1> 1 0"},
		{"fill", map[string]string{"T": "a::Cell", "N": "3", "n": "4"}, "a::fill<Cell, 3> 3 1"},
		{"fill<int>", nil, "a::fill<int, 2> 2 1"},
		{"fill", nil, "template parameter T has no value"},
		{"fill<1, 1>", nil, "these are not the arguments"},
		{"fill<Unknown>", nil, "in fill<Unknown>: the name Unknown is unknown"},
		{"plain<1>", nil, "plain is not a template"},
		{"", nil, "several kernels: a::fill, plain"},
	} {
		k, err := u.Lower(t.Context(), c.name, cxx.LowerOptions{TemplateArgs: c.args})
		got := fmt.Sprint(err)
		if err == nil {
			passes.Simplify(k)
			got = fmt.Sprint(k.Name, " ", k.MaxThreads, len(instructions(k, kernel.Store)))
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func instructions(k *kernel.Kernel, op kernel.Op) (found []*kernel.Instr) {
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			if in.Op == op {
				found = append(found, in)
			}
		}
	}
	return found
}

// An access in a function of the user's has its chain of calls. One in a built-in header belongs to the call.
func TestSitesAreInTheUsersCode(t *testing.T) {
	k, err := readText(t, `__device__ void add(int& x) {
    cuda::atomic_ref<int> r(x);
    if (x) r += 1;
}
__global__ void k(int* p) { add(p[1]); }`).Lower(t.Context(), "", cxx.LowerOptions{})
	if err != nil {
		t.Fatal(err)
	}
	in := instructions(k, kernel.Atomic)[0]
	got := fmt.Sprintf("%s|%s|%s|%s|%s", in.Name, in.Site.Chain(), in.Site.Function, in.Site.Span.Text(), in.Site.Statement.Text())
	if want := "+=|k.cu:3:12 < k.cu:5:29|add|r += 1|r += 1;"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRefusingLateSparesWhatNoThreadReaches(t *testing.T) {
	for n, want := range map[int]string{1: "<nil>", 2: "the function tex1D is not supported"} {
		u := readText(t, fmt.Sprintf("// lakmus: arg n=%d\n__global__ void k(int* p, int n) { if (n > 1) *p = p[1] ? tex1D(0) : 1; }", n))
		if _, err := u.Lower(t.Context(), "", cxx.LowerOptions{}); !cxx.IsUnsupported(err) {
			t.Errorf("got %v, want a refusal", err)
		}
		k, err := u.Lower(t.Context(), "", cxx.LowerOptions{RefuseLate: true})
		if err == nil {
			_, err = interpret(u, k)
		}
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("with n = %d: got %v, want %s", n, err, want)
		}
	}
}

func TestLoweringStopsWhenCancelled(t *testing.T) {
	u := readText(t, "__global__ void k() {}")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := u.Lower(ctx, "k", cxx.LowerOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPredefinedMacrosAndHeaders(t *testing.T) {
	const kernelOf = "\n__global__ void k(S* p) { assert(sizeof(S) == 8 && __CUDA_ARCH__ == 900); }"
	const plain = "struct S { char c; int n; };"
	for _, c := range []struct {
		text string
		opts cxx.ReadOptions
		want string
	}{
		{plain, cxx.ReadOptions{Arch: 90}, "0 assertions"},
		{plain, cxx.ReadOptions{}, "1 assertions"},
		{plain, cxx.ReadOptions{Defines: map[string]string{"NDEBUG": ""}}, "0 assertions"},
		{"#pragma pack(push, 1)\nstruct T {};\n#pragma pack(pop)\n" + plain, cxx.ReadOptions{Arch: 90}, "0 assertions"},
		{"#pragma pack(1)\n" + plain, cxx.ReadOptions{}, "packed is not supported"},
		{"#include \"cuda_runtime.h\"\n#include \"cuda_mine.h\"\n" + plain, cxx.ReadOptions{}, "[k.cu:2:10: cannot find the header cuda_mine.h, so it is read as empty]"},
		{"#include <vector>\n#include <stdio.h>\n#include <mine.h>\n" + plain, cxx.ReadOptions{}, "[k.cu:3:10: cannot find the header mine.h, so it is read as empty]"},
	} {
		u, err := cxx.Read(t.Context(), &source.File{Name: "k.cu", Text: c.text + kernelOf}, languageOf("k.cu"), c.opts)
		if err != nil {
			t.Fatal(err)
		}
		k, err := u.Lower(t.Context(), "", cxx.LowerOptions{})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(len(instructions(k, kernel.Assert)), " assertions ", u.Warnings)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: got %q, want %q", c.text, got, c.want)
		}
	}
}

func TestHIPLaunchesAreFound(t *testing.T) {
	u := readUnit(t, &source.File{Name: "k.hip", Text: `template <int A, int B> __global__ void k(int) {}
int main() { hipLaunchKernelGGL(HIP_KERNEL_NAME(k<1, 2>), dim3(3), dim3(4, 5), 6, 0, 7); }`})
	launches := u.Kernels[0].Launches
	if len(launches) != 1 || fmt.Sprint(launches[0].Instance, launches[0].Grid, launches[0].Block, launches[0].SharedBytes) != "k<1, 2>3 4x5 6" {
		t.Errorf("got %v", launches)
	}
}
