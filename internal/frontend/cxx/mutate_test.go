package cxx_test

import (
	"flag"
	"math/rand/v2"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/source"
)

var mutants = flag.Uint64("mutants", 1500, "how many damaged programs to read")

// Damage to whole tokens gets past the parser far more often than a fuzzer's damage to bytes.
func TestDamagedProgramsGiveAnErrorOrAKernel(t *testing.T) {
	pieces := regexp.MustCompile(`(?m)^ *(#|//).*\n|"[^"\n]*"|[\w.]*\d[\w.]*|\w+|::|->|&&|\+\+|<<|>>|[-+*<>=!|]=|\S`)
	type sample struct {
		tokens []string
		openCL bool
	}
	var samples []sample
	for _, file := range readFiles(t, "testdata/builtins/*", "testdata/run/*.cu") {
		samples = append(samples, slices.Repeat([]sample{{pieces.FindAllString(file.Text, -1), strings.HasSuffix(file.Name, ".cl")}}, 5)...)
	}
	for line := range strings.Lines(readFiles(t, "testdata/corners.txt")[0].Text) {
		samples = append(samples, sample{tokens: pieces.FindAllString(line, -1)})
	}
	for seed := *firstSeed; seed < *firstSeed+*mutants; seed++ {
		r := rand.New(rand.NewPCG(seed, 7))
		chosen := samples[r.IntN(len(samples))]
		tokens, donor := slices.Clone(chosen.tokens), samples[r.IntN(len(samples))].tokens
		for n := 1 + r.IntN(2); n > 0 && len(tokens) > 0 && len(donor) > 0; n-- {
			switch i := r.IntN(len(tokens)); r.IntN(5) {
			case 0:
				tokens = slices.Delete(tokens, i, min(i+1+r.IntN(3), len(tokens)))
			case 1:
				tokens = slices.Insert(tokens, i, donor[r.IntN(len(donor))])
			case 2:
				tokens[i] = []string{"void", "auto", "0", "{}", "&", "*", "this", "nullptr", "1.5", "bool", "static", `""`, "()", "[]"}[r.IntN(14)]
			default:
				tokens[i] = tokens[r.IntN(len(tokens))]
			}
		}
		text := strings.Join(tokens, " ")
		if !chosen.openCL {
			text = abbreviations + text
		}
		func() {
			defer func() {
				if failure := recover(); failure != nil {
					t.Errorf("seed %d: %v\n%s\n%s", seed, failure, text, debug.Stack())
				}
			}()
			if err := lowerAll(t, text, chosen.openCL); err != nil {
				t.Errorf("seed %d: %v\n%s", seed, err, text)
			}
		}()
	}
}

func FuzzLower(f *testing.F) {
	for _, file := range readFiles(f, "testdata/portable/*", "testdata/builtins/*", "testdata/run/*.c[ul]") {
		f.Add(file.Text, strings.HasSuffix(file.Name, ".cl"))
	}
	f.Add(templates, false)
	f.Fuzz(func(t *testing.T, text string, openCL bool) {
		if err := lowerAll(t, text, openCL); err != nil {
			t.Fatal(err)
		}
	})
}

// lowerAll returns the first way in which a kernel that the reader accepts breaks the rules of the IR.
func lowerAll(t *testing.T, text string, openCL bool) error {
	file := &source.File{Name: map[bool]string{false: "k.cu", true: "k.cl"}[openCL], Text: text}
	var kernels []*cxx.Kernel
	u, refusal := cxx.Read(t.Context(), file, languageOf(file.Name), cxx.ReadOptions{NoFiles: true})
	if refusal == nil {
		kernels = u.Kernels
	}
	for _, declared := range kernels {
		if k, err := u.Lower(t.Context(), declared.Name, cxx.LowerOptions{RefuseLate: len(text)%2 == 0}); err == nil {
			if err := k.Validate(); err != nil {
				return err
			}
			passes.Simplify(k)
		}
	}
	return nil
}
