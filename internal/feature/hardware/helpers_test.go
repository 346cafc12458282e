package hardware

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

func needClang(t *testing.T) string {
	t.Helper()
	if _, err := exec.LookPath("clang-16"); err == nil {
		return "clang-16"
	}
	testenv.Need(t, "clang")
	return "clang"
}

var probe struct {
	sync.Mutex
	errors map[Target]error
}

// needTarget skips a test unless the target has a device that can be built for.
func needTarget(t *testing.T, target Target) {
	t.Helper()
	probe.Lock()
	defer probe.Unlock()
	if probe.errors == nil {
		probe.errors = map[Target]error{}
	}
	err, known := probe.errors[target]
	if !known {
		_, err = Devices(t.Context(), target, Toolchain{})
		probe.errors[target] = err
	}
	if err != nil && strings.Contains(err.Error(), "install") {
		testenv.Lack(t, err.Error())
	}
}

// onTargets runs a test for each target that has a real device here. OpenCL's
// compiler takes seconds for a kernel, so those runs are slow tests.
func onTargets(t *testing.T, test func(t *testing.T, target Target)) {
	for _, target := range []Target{CPU, OpenCL} {
		t.Run(string(target), func(t *testing.T) {
			if target == OpenCL {
				testenv.Slow(t)
			}
			needTarget(t, target)
			test(t, target)
		})
	}
}

// parse reads a litmus test, or a kernel if the text has a launch comment.
func parse(t *testing.T, text string) *program.Program {
	t.Helper()
	name := "test.litmus"
	if strings.Contains(text, "// lakmus:") {
		name = map[bool]string{true: "test.cl", false: "test.cu"}[strings.Contains(text, "__kernel")]
	}
	p, err := frontend.Parse(&source.File{Name: name, Text: text}, frontend.Options{NoFiles: true})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func generate(t *testing.T, p *program.Program, target Target) *Harness {
	t.Helper()
	h, err := Generate(p, target)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func build(t *testing.T, p *program.Program, target Target) *Executable {
	t.Helper()
	e, err := generate(t, p, target).Build(t.Context(), Toolchain{}, true)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(e.Close)
	return e
}

func sample(t *testing.T, e *Executable, opts Options) *Histogram {
	t.Helper()
	o, err := e.Run(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	g, err := e.Histogram(o)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// outcomes lists a histogram's rows without their counts.
func outcomes(g *Histogram) string {
	var rows []string
	for _, row := range g.Rows {
		if row.Fault != "" {
			rows = append(rows, row.Fault)
		} else {
			rows = append(rows, fmt.Sprint(row.State))
		}
	}
	return strings.Join(rows, " ")
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}

func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func storeBuffering(order string) string {
	return strings.ReplaceAll(`C SB
{ x = 0; y = 0; }
P0(atomic_int* x, atomic_int* y) {
  atomic_store_explicit(x, 1, ORDER);
  int r0 = atomic_load_explicit(y, ORDER);
}
P1(atomic_int* x, atomic_int* y) {
  atomic_store_explicit(y, 1, ORDER);
  int r0 = atomic_load_explicit(x, ORDER);
}
exists (0:r0=0 /\ 1:r0=0)`, "ORDER", "memory_order_"+order)
}

const fencedStoreBuffering = `PTX SB+fences
{ x=0; y=0; }
 P0@cta 0,gpu 0       | P1@cta 1,gpu 0       ;
 st.relaxed.gpu x, 1  | st.relaxed.gpu y, 1  ;
 fence.sc.gpu         | fence.sc.gpu         ;
 ld.relaxed.gpu r0, y | ld.relaxed.gpu r0, x ;
exists (P0:r0 == 0 /\ P1:r0 == 0)`
