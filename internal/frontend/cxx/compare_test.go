package cxx_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

var (
	programs  = flag.Uint64("programs", 240, "how many random programs to compare with g++")
	firstSeed = flag.Uint64("first-seed", 0, "the seed of the first")
)

// runNatively compiles device code as C++ for the host, and returns what it prints.
func runNatively(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "program")
	if err := os.WriteFile(path+".cpp", []byte("#include <cassert>\n#include <cstdio>\n"+text), 0o600); err != nil {
		t.Fatal(err)
	}
	// Without -frounding-math, g++ folds 0.0 - (double)i to a negation, which gives zero the wrong sign.
	compile := exec.CommandContext(t.Context(), "g++", "-std=c++17", "-w", "-fwrapv", "-fsigned-char", "-ffp-contract=off", "-frounding-math",
		"-D__device__=", "-D__global__=", "-o", path, path+".cpp")
	if out, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("g++: %v\n%.4000s", err, out)
	}
	out, err := exec.CommandContext(t.Context(), path).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

// What the portable samples assert is what a compiler makes of them.
func TestPortableSamplesHoldUnderGCC(t *testing.T) {
	testenv.Need(t, "g++")
	for _, file := range readFiles(t, "testdata/portable/*") {
		t.Run(filepath.Base(file.Name), func(t *testing.T) {
			calls := ""
			for _, k := range readUnit(t, file).Kernels {
				calls += k.Name + "(zeros); "
			}
			if out := runNatively(t, file.Text+"int main() { int zeros[4] = {}; "+calls+`puts("done"); }`); out != "done\n" {
				t.Fatal(out)
			}
		})
	}
}

// hashOf returns what a generated program records on the reference interpreter.
func hashOf(t *testing.T, declarations string) (uint64, error) {
	u := readUnit(t, &source.File{Name: "random.cu", Text: preamble + declarations + "__global__ void k() { run(); }\n"})
	k, err := u.Lower(t.Context(), "k", cxx.LowerOptions{Mentions: []string{"hash"}})
	if err != nil {
		return 0, err
	}
	passes.Simplify(k)
	result, err := interpret(u, k)
	if err != nil {
		return 0, err
	}
	hash, known := result.Final("hash", 0, 8)
	if len(result.Faults) > 0 || !known {
		return 0, fmt.Errorf("its faults are %v", result.Faults)
	}
	return hash, nil
}

// A random program is refused, or else g++ compiles it and it computes the same there.
func TestRandomProgramsAgreeWithGCC(t *testing.T) {
	testenv.Need(t, "g++")
	const batch = 600
	accepted := 0
	for start, end := *firstSeed, *firstSeed+*programs; start < end; start += batch {
		var declarations, calls strings.Builder
		var want []string
		var seeds []uint64
		for seed := start; seed < min(start+batch, end); seed++ {
			text, wellFormed := generate(seed)
			hash, err := hashOf(t, text)
			switch {
			case err == nil:
				fmt.Fprintf(&declarations, "namespace seed%d {\n%s}\n", seed, text)
				fmt.Fprintf(&calls, `hash = 0; seed%d::run(); printf("%%llx\n", hash);`, seed)
				want, seeds = append(want, fmt.Sprintf("%x", hash)), append(seeds, seed)
			case wellFormed || !cxx.IsUnsupported(err):
				t.Errorf("seed %d: %v\n%s", seed, err, text)
			}
		}
		got := strings.Fields(runNatively(t, preamble+declarations.String()+"int main() {"+calls.String()+"}"))
		for i, seed := range seeds {
			if got[i] != want[i] {
				text, _ := generate(seed)
				t.Errorf("seed %d computes something else under g++:\n%s", seed, text)
			}
		}
		accepted += len(seeds)
	}
	if t.Logf("%d of %d programs were read and compared", accepted, *programs); uint64(accepted) < *programs*3/4 {
		t.Error("too many were refused")
	}
}
