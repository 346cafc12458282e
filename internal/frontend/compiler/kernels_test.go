package compiler

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

func needClang(t *testing.T) {
	t.Helper()
	if !Available("clang", program.OpenCL) {
		testenv.Lack(t, "clang is not on PATH")
	}
}

func compileFile(t *testing.T, path string, opts Options) (*Unit, error) {
	t.Helper()
	file, err := source.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	language := program.CUDA
	if filepath.Ext(path) == ".cl" {
		language = program.OpenCL
	}
	return Compile(t.Context(), file, language, opts)
}

func mustCompile(t *testing.T, path string, opts Options) *Unit {
	t.Helper()
	unit, err := compileFile(t, path, opts)
	if err != nil {
		t.Fatal(err)
	}
	return unit
}

func mustLower(t *testing.T, m *ptx.Module, entry *ptx.Kernel) *kernel.Kernel {
	t.Helper()
	k, err := m.Lower(t.Context(), entry)
	if err == nil {
		err = k.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return k
}

var faultComment = regexp.MustCompile(`; // ([a-z-]+)$`)

// expectFaults runs every kernel of a file in two blocks of 32x2 threads, with integers
// of 0. The faults must be at just the lines whose comments name them.
func expectFaults(t *testing.T, m *ptx.Module, path string) {
	t.Helper()
	var got, want []string
	text, _ := os.ReadFile(path)
	for i, line := range strings.Split(string(text), "\n") {
		if kind := faultComment.FindStringSubmatch(line); kind != nil {
			want = append(want, fmt.Sprintf("%3d %s", i+1, kind[1]))
		}
	}
	if declared := strings.Count(string(text), "__global__") + strings.Count(string(text), "kernel void"); len(m.Kernels) != declared {
		t.Errorf("%d kernels were read, of %d", len(m.Kernels), declared)
	}
	for _, entry := range m.Kernels {
		k := mustLower(t, m, entry)
		launch := &kernel.Launch{Grid: kernel.Dim{2, 1, 1}, Block: kernel.Dim{32, 2, 1}, Scalars: map[string]uint64{}}
		for _, p := range k.Params() {
			if p.Layout.Kind == kernel.Scalar {
				launch.Scalars[p.Name] = 0
			}
		}
		result, err := simt.Verify(t.Context(), k, launch, simt.Options{})
		if err != nil {
			t.Errorf("%s: %v", k.Name, err)
			continue
		}
		for _, gap := range result.Gaps {
			t.Errorf("%s: %s: %s", k.Name, gap.Site.Chain(), gap.Reason)
		}
		for _, f := range result.Faults {
			for _, event := range f.Events {
				got = append(got, fmt.Sprintf("%3d %s", event.Instr.Site.InUserCode().Line, f.Kind))
			}
		}
	}
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		t.Errorf("the faults are at %q, want %q", got, want)
	}
}

func TestKernelsThroughNvcc(t *testing.T) {
	testenv.Need(t, "nvcc")
	for _, path := range []string{"testdata/language.cu", "testdata/faults.cu", "testdata/vectors.cu"} {
		t.Run(path, func(t *testing.T) { expectFaults(t, mustCompile(t, path, Options{Compiler: "nvcc"}).Module, path) })
	}
}

func TestKernelsThroughClang(t *testing.T) {
	needClang(t)
	for _, path := range []string{"testdata/builtins.cl", "testdata/faults.cl", "testdata/language.cu", "testdata/faults.cu"} {
		t.Run(path, func(t *testing.T) {
			if filepath.Ext(path) == ".cu" && os.Getenv("CUDA_PATH") == "" {
				t.Skip("CUDA_PATH does not name a toolkit that clang can read")
			}
			expectFaults(t, mustCompile(t, path, Options{Compiler: "clang"}).Module, path)
		})
	}
}

// A .ptx file may come from any kind of build.
func TestOtherBuildsOfNvcc(t *testing.T) {
	testenv.Need(t, "nvcc")
	for _, flags := range []string{"-lineinfo -Xcicc -O0 -arch=sm_80", "-lineinfo -arch=sm_80", "-arch=sm_90"} {
		t.Run(flags, func(t *testing.T) {
			const path = "testdata/language.cu"
			text, err := exec.Command("nvcc", append(strings.Fields(flags), "-ptx", "-o", "-", path)...).Output()
			if err != nil {
				t.Fatal(err)
			}
			m, err := ptx.Read(t.Context(), "language.ptx", string(text), ptx.Options{})
			if err != nil {
				t.Fatal(err)
			}
			expectFaults(t, m, path)
		})
	}
}
