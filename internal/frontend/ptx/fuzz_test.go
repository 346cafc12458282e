package ptx

import (
	"context"
	"flag"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// mustBeValid lets a text be refused, but not crash the reader or give a malformed kernel.
func mustBeValid(t *testing.T, text string) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	_ = lowerAll(ctx, text, func(k *kernel.Kernel) {
		if err := k.Validate(); err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
	})
}

func FuzzModule(f *testing.F) {
	for _, m := range modules {
		f.Add(header + m.text)
	}
	paths, _ := filepath.Glob("testdata/*.ptx")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Fuzz(mustBeValid)
}

func statements() []string {
	all := append(slices.Sorted(maps.Keys(warpOperations)),
		"mma.sync.aligned.m16n8k8.row.col.f16.f16.f16.f16 {%r0, %r1}, {%r2, %r3}, {%r4}, {%r5, %r6}",
		"wmma.load.a.sync.aligned.row.m8n8k4.f64 {%d0}, [%out], 8",
		"wmma.store.d.sync.aligned.col.m8n8k32.s32 [%out], {%r0, %r1}",
		"stmatrix.sync.aligned.m8n8.x2.trans.b16 [%r0], {%r1, %r2}",
		"atom.v2.f32.add {%r0, %r1}, [%out], {%r2, %r3}", "ld.b128 %q, [%out]", "cvt.rn.e4m3x2.f32 %h0, %r1, %r2",
		"call (%r0), twice, (%r1)", "ex2.approx.f16x2 %r0, %r1")
	for _, c := range computations {
		all = append(all, c.code)
	}
	return all
}

func inKernel(code string) string {
	return header + twice + entry(code+"; st.v2.b32 [%out], {%r0, %r1}; st.b64 [%out], %d0; @%p0 st.b16 [%out], %h0;")
}

// FuzzStatements spends its time on the instructions, since what is around them stays valid.
func FuzzStatements(f *testing.F) {
	for _, code := range statements() {
		f.Add(code)
	}
	f.Fuzz(func(t *testing.T, code string) { mustBeValid(t, inKernel(code)) })
}

// A fuzzer seldom hits on a whole modifier or register, so this swaps them between statements.
func TestRecombinedStatements(t *testing.T) {
	all, random := statements(), rand.New(rand.NewPCG(1, 1))
	parts := []*regexp.Regexp{regexp.MustCompile(`\.\w+`), regexp.MustCompile(`%\w+|\b\d\w*|\{[^{}]*\}`), regexp.MustCompile(`^\w+`)}
	for range *recombinations {
		code := all[random.IntN(len(all))]
		for range 1 + random.IntN(3) {
			part := parts[random.IntN(5)/2]
			places, others := part.FindAllStringIndex(code, -1), part.FindAllString(all[random.IntN(len(all))], -1)
			if places != nil && others != nil {
				at := places[random.IntN(len(places))]
				code = code[:at[0]] + others[random.IntN(len(others))] + code[at[1]:]
			}
		}
		mustBeValid(t, inKernel(code))
	}
}

var recombinations = flag.Int("recombinations", 10_000, "how many statements TestRecombinedStatements makes")
