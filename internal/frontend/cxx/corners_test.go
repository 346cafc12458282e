package cxx_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

const abbreviations = "#define D __device__\n#define K __global__ void k(int* z)\n"

// eachCorner runs a test on each of the short programs in the corners of C++.
func eachCorner(t *testing.T, test func(t *testing.T, text string, required bool)) {
	required := true
	for i, line := range strings.Split(readFiles(t, "testdata/corners.txt")[0].Text, "\n") {
		switch {
		case line == "---":
			required = false
		case line != "" && !strings.HasPrefix(line, "//"):
			t.Run(fmt.Sprint("line ", i+1), func(t *testing.T) { test(t, abbreviations+line+"\n", required) })
		}
	}
}

func TestCornersAreRightOrRefused(t *testing.T) {
	eachCorner(t, func(t *testing.T, text string, required bool) {
		u := readText(t, text)
		k, err := u.Lower(t.Context(), "k", cxx.LowerOptions{})
		if cxx.IsUnsupported(err) && !required {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		passes.Simplify(k)
		if result, err := interpret(u, k); err != nil || len(result.Faults) > 0 {
			t.Errorf("got %v, %v", result, err)
		}
	})
}

func TestCornersHoldUnderGCC(t *testing.T) {
	testenv.Need(t, "g++")
	testenv.Slow(t)
	eachCorner(t, func(t *testing.T, text string, _ bool) {
		if out := runNatively(t, text+`int main() { int zeros[4] = {}; k(zeros); puts("done"); }`); out != "done\n" {
			t.Error(out)
		}
	})
}
