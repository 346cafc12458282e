package differential

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/compiler"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// batchSize is how many kernels share a run of nvcc, most of whose time goes to its headers.
const batchSize = 20

// compile reads kernels through nvcc. Each keeps the numbers of its lines.
func compile(ctx context.Context, batch []randtest.Kernel) ([]*subject, error) {
	text := "#include <assert.h>\n"
	for i, random := range batch {
		text += fmt.Sprintf("namespace n%d {\n#line 1\n%s}\n", i, strings.Replace(random.Source, "#include <assert.h>", "", 1))
	}
	unit, err := compiler.Compile(ctx, &source.File{Name: "random.cu", Text: text}, program.CUDA, compiler.Options{Compiler: "nvcc"})
	if err != nil {
		return nil, err
	}
	var subjects []*subject
	for i, random := range batch {
		var k *kernel.Kernel
		if k, err = unit.Lower(ctx, unit.Find(fmt.Sprintf("n%d::k", i))[0]); err != nil {
			return nil, err
		}
		subjects = append(subjects, &subject{random, &source.File{Name: "random.cu", Text: random.Source}, k, k})
	}
	return subjects, nil
}

// tryCompiled is trySeeds for kernels that nvcc has compiled. It does not shrink them.
func tryCompiled(t *testing.T, opts randtest.KernelOptions, compare comparison) {
	testenv.Slow(t)
	testenv.Need(t, "nvcc")
	var all []randtest.Kernel
	for n := range seedCount(4) {
		all = append(all, randtest.CUDAKernel(uint64(*firstSeed+n), opts))
	}
	var seen tally
	seed, failed := *firstSeed, 0
	for batch := range slices.Chunk(all, batchSize) {
		subjects, err := compile(t.Context(), batch)
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range subjects {
			labels, err := compare(t.Context(), s)
			if err != nil {
				t.Errorf("seed %d: %v\n%s", seed, err, s.Source)
				if failed++; failed == *failures {
					return
				}
			}
			seen.add(labels...)
			seed++
		}
	}
	seen.report(t, len(all), correct, "race")
}

func TestAxiomaticEngineAgreesOnPTX(t *testing.T) {
	tryCompiled(t, randtest.KernelOptions{Tiny: true}, compareAxiomatic)
}

func TestReadersAgree(t *testing.T) {
	tryCompiled(t, randtest.KernelOptions{}, func(ctx context.Context, compiled *subject) ([]string, error) {
		builtin, err := read(ctx, compiled.Kernel)
		if err != nil {
			return nil, err
		}
		want, err := expect(builtin)
		if err != nil {
			return nil, err
		}
		got, err := expect(compiled)
		if err != nil {
			return nil, err
		}
		// The readers blame different lines for a private variable that was never written.
		x, y := want.settled(got.answer), want.settled(want.answer)
		if !slices.Equal(x.without(fault.UninitialisedRead), y.without(fault.UninitialisedRead)) || x.has(fault.UninitialisedRead) != y.has(fault.UninitialisedRead) {
			return nil, disagree("nvcc and the built-in reader", "%v against %v", got.answer, want.answer)
		}
		for offset := int64(0); want.answer == nil && offset < builtin.Launch.Buffers["out"].Size; offset += 4 {
			x, knowsX := got.runs[0].Final("out", offset, 4)
			if y, knowsY := want.runs[0].Final("out", offset, 4); knowsX && knowsY && x != y {
				return nil, disagree("nvcc and the built-in reader", "out[%d] ends as %d against %d", offset/4, x, y)
			}
		}
		return compareEngine(ctx, compiled)
	})
}
