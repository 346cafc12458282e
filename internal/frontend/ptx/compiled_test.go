package ptx

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/testkit/interp"
)

// These tests read what compilers made of the sources in testdata, so they need none installed.

func readFile(t *testing.T, path string) (*Module, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return Read(t.Context(), path, string(text), Options{})
}

func runFile(t *testing.T, path string, threads, sharedBytes int64) (*kernel.Kernel, *interp.Result) {
	t.Helper()
	m, err := readFile(t, path)
	if err != nil {
		t.Fatal(err)
	}
	k, err := m.Lower(t.Context(), m.Kernels[0])
	if err != nil {
		t.Fatal(err)
	}
	result, err := interp.Run(k, &kernel.Launch{Grid: kernel.Dim{1, 1, 1}, Block: kernel.Dim{threads, 1, 1}, SharedBytes: sharedBytes}, interp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return k, result
}

func TestNvcc(t *testing.T) {
	for path, buffer := range map[string]string{"testdata/nvcc-debug.ptx": "view.data", "testdata/nvcc-lines.ptx": "#0+0"} {
		k, result := runFile(t, path, 64, 0)
		var got []string
		for _, f := range result.Faults {
			for _, site := range f.Sites {
				got = append(got, fmt.Sprintf("%s at %d in %s, called at %d", f.Kind, site.Line, site.Function, site.Caller.Line))
			}
		}
		slices.Sort(got)
		if want := []string{"race at 5 in swap, called at 13", "race at 7 in swap, called at 12"}; !slices.Equal(slices.Compact(got), want) {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
		if field := k.Params()[0].Layout.Fields[0]; k.Name != "reverse" || k.Params()[0].Name+field.Suffix != buffer || field.Layout.Kind != kernel.Pointer {
			t.Errorf("%s: %s has no pointer %s", path, k.Name, buffer)
		}
	}
}

func TestTriton(t *testing.T) {
	k, result := runFile(t, "testdata/triton.ptx", 128, 32)
	for i := range int64(256) {
		if got, known := result.Final("#0", 4*i, 4); !known || got != uint64(i*(i+1)/2+255) {
			t.Fatalf("element %d is %d (known: %t), with the faults %v", i, got, known, result.Faults)
		}
	}
	if k.RequiredBlock != (kernel.Dim{128, 1, 1}) {
		t.Errorf("it asks for blocks of %v", k.RequiredBlock)
	}
	// An overflow lies within Triton's own library, and is reported at the call.
	_, result = runFile(t, "testdata/triton.ptx", 128, 4)
	if !slices.ContainsFunc(result.Faults, func(f interp.Fault) bool { return f.String() == "out-of-bounds [9]" }) {
		t.Errorf("with too little shared memory, the faults are %v", result.Faults)
	}
}
