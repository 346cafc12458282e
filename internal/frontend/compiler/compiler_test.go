package compiler

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// write makes files in the working folder. They are a minute old, as the cache distrusts
// one that may have changed during a compilation.
func write(t *testing.T, files map[string]string) {
	t.Helper()
	for path, text := range files {
		err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o700))
		if err = errors.Join(err, os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute))); err != nil {
			t.Fatal(err)
		}
	}
}

func TestNamesLayoutsAndInstances(t *testing.T) {
	testenv.Need(t, "nvcc")
	t.Chdir(t.TempDir())
	write(t, map[string]string{
		"my include/wait.h": "__device__ inline void wait_all() {\n  __syncthreads();\n}\n",
		"k.cu": `#include "wait.h"
struct Base { unsigned rows; };
struct View : Base { const float2 *data; short stride[PAIR]; };
using real = double;
namespace ops {
template <class T, int N = 8> __global__ void fill(T *out, View view, bool flag) {
  __shared__ T tile[N][2];
  tile[0][0] = out[0];
  wait_all();
}
}`,
	})
	unit := mustCompile(t, "k.cu", Options{
		Compiler: "nvcc", IncludeDirs: []string{"my include"}, Defines: []string{`PAIR=sizeof("a,") - 1`},
		Arch: "sm_90", Instances: []string{"ops::fill<real>", "ops::fill<int, 4>"},
	})
	found := unit.Find("ops::fill<real>")
	if len(found) != 1 || len(unit.Find("fill")) != 2 || unit.Arch != "sm_90" || !strings.HasPrefix(unit.Reader, "nvcc 1") {
		t.Fatalf("found %d of %d kernels, by %s for %s", len(found), len(unit.Kernels), unit.Reader, unit.Arch)
	}
	k := mustLower(t, unit.Module, found[0])
	got := []string{k.Name, k.Site.String()}
	for _, p := range k.Params() {
		p.Layout.EachScalar(p.Name, 0, func(name string, offset int64, scalar *kernel.Layout) {
			if scalar.Kind == kernel.Pointer {
				scalar = scalar.Elem
			}
			got = append(got, fmt.Sprintf("%s@%d %s", name, offset, scalar.Name))
		})
	}
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			if in.Op == kernel.Address && in.Variable.Space == kernel.Shared {
				suffix, _, _ := in.Variable.Layout.Find(24, 8)
				got = append(got, in.Variable.Name+suffix)
			} else if in.Op == kernel.Barrier {
				got = append(got, in.Name+" in "+in.Site.Function+" at "+filepath.ToSlash(in.Site.Chain()))
			}
		}
	}
	want := []string{
		"ops::fill<double, 8>", "k.cu:6", "out@0 double", "view.rows@0 unsigned int", "view.data@8 float2",
		"view.stride[0]@16 short", "view.stride[1]@18 short", "flag@0 bool", "tile[1][1]",
		"__syncthreads in wait_all at my include/wait.h:2:3 < k.cu:9:3",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestInstanceWithoutItsNamespace(t *testing.T) {
	testenv.Need(t, "nvcc")
	t.Chdir(t.TempDir())
	write(t, map[string]string{"k.cu": "namespace ops { template <int N> __global__ void k() {} template __global__ void k<1>(); }"})
	if unit := mustCompile(t, "k.cu", Options{Instances: []string{"k<1>"}}); len(unit.Find("k<1>")) != 1 {
		t.Error("k<1> is not found")
	}
	if _, err := compileFile(t, "k.cu", Options{Instances: []string{"k<2>"}}); err == nil || !strings.Contains(err.Error(), "--kernel(1): error") {
		t.Errorf("k<2> gives %v", err)
	}
}

func TestTextThatIsNotOnDisk(t *testing.T) {
	needClang(t)
	t.Chdir(t.TempDir())
	write(t, map[string]string{"src/k.cl": "an older text", "src/name.h": "#define NAME edited\n"})
	file := &source.File{Name: "src/k.cl", Text: "#include \"name.h\"\nkernel void NAME(local float4 *tile, int n) {}\n"}
	unit, err := Compile(t.Context(), file, program.OpenCL, Options{})
	if err != nil {
		t.Fatal(err)
	}
	k := mustLower(t, unit.Module, unit.Kernels[0])
	if tile := k.Params()[0]; k.Name != "edited" || k.Site.String() != "src/k.cl:2" || tile.Name != "tile" ||
		tile.Layout.Space != kernel.Shared || tile.Layout.Elem.Size != 16 {
		t.Errorf("got %s at %s, with %s: %+v", k.Name, k.Site, tile.Name, tile.Layout)
	}
}

func TestErrorsComeAsTheyAre(t *testing.T) {
	testenv.Need(t, "nvcc")
	t.Chdir(t.TempDir())
	write(t, map[string]string{"k.cu": "__global__ void k() {\n  missing();\n}\n"})
	_, err := compileFile(t, "k.cu", Options{Compiler: "nvcc"})
	if refusal, ok := errors.AsType[*Error](err); !ok || !strings.HasPrefix(refusal.Output, `k.cu(2): error: identifier "missing" is undefined`) {
		t.Errorf("got %v", err)
	}
}

func TestMissingCompiler(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	_, err := Compile(t.Context(), &source.File{Name: "k.cu"}, program.CUDA, Options{})
	if !errors.Is(err, ErrNotFound) || Available("auto", program.CUDA) {
		t.Errorf("got %v", err)
	}
}

func TestCompilationDatabase(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	write(t, map[string]string{
		"build/includes.rsp": `-I"../a b" -isystem=../third`,
		"build/loop.rsp":     "@loop.rsp",
		"build/compile_commands.json": `[
			{"directory": ".", "file": "../host.cpp", "command": "c++ -DHOST -c ../host.cpp"},
			{"directory": ".", "file": "../loop.cu", "command": "nvcc @loop.rsp"},
			{"directory": ".", "file": "../other/b.cu", "arguments": ["clang++", "-U", "X", "--cuda-gpu-arch=sm_75", "-std=gnu++20"]},
			{"directory": ".", "file": "../src/a.cu", "command": "nvcc -DNAME=\\\"a\\\" --options-file includes.rsp -Xcompiler -DHOST -O3 -use_fast_math --generate-code=arch=compute_90a,code=[sm_90a] -dc ../src/a.cu -o a.o"}
		]`,
	})
	a := settings{
		arch: "sm_90a", includeDirs: []string{filepath.Join(dir, "a b")}, systemDirs: []string{filepath.Join(dir, "third")},
		preprocessor: []string{"-D", `NAME="a"`, "-D", "MINE"}, nvcc: []string{"--use_fast_math", "-rdc=true"},
	}
	for path, want := range map[string]settings{
		"src/a.cu": a, "src/header.cuh": a,
		"other/b.cu": {arch: "sm_75", standard: "c++20", preprocessor: []string{"-U", "X", "-D", "MINE"}},
	} {
		if got, err := settingsFor(path, Options{Database: "build", Defines: []string{"MINE"}}); err != nil || fmt.Sprint(*got) != fmt.Sprint(want) {
			t.Errorf("%s: got %v, %v, want %v", path, got, err, want)
		}
	}
	for want, opts := range map[string]Options{
		"nested too deeply": {Database: "build"}, "not a compilation database": {Database: "build/loop.rsp"}, "is not a target": {Arch: "ampere"},
	} {
		if _, err := settingsFor("loop.cu", opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestCacheDropsWhatWasUsedLongestAgo(t *testing.T) {
	t.Chdir(t.TempDir())
	store, old, recent := cache("."), hash([]byte("old")), hash([]byte("recent"))
	for _, key := range []string{recent, old} {
		store.save(key, &output{ptx: strings.Repeat("x", 1000), headers: []string{}}, nil)
		if err := os.Chtimes(store.path(key), time.Time{}, time.Now().Add(-time.Hour)); err != nil {
			t.Fatal(err)
		}
	}
	write(t, map[string]string{"notes.txt": strings.Repeat("x", 5000)})
	store.load(recent)
	store.trim(1500)
	if exists(store.path(old)) || !exists(store.path(recent)) || !exists("notes.txt") {
		t.Error("the wrong files are left")
	}
}
