package differential

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/passes"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

var (
	seeds     = flag.Int("seeds", 0, "how many random kernels each test tries; 0 is a quick part")
	firstSeed = flag.Int("first-seed", 0, "the seed of the first")
	failures  = flag.Int("failures", 3, "how many disagreements a test shrinks and prints before it stops")
)

// seedCount returns how many seeds a test tries, given how many it can in about a second.
func seedCount(quick int) int {
	if *seeds == 0 && os.Getenv("CI") == "true" {
		return 10 * quick
	}
	if *seeds == 0 {
		return quick
	}
	return *seeds
}

// A subject is a random kernel that has been read.
type subject struct {
	randtest.Kernel
	file *source.File
	// The reference runs the kernel as it was lowered, so that it checks Simplify too.
	lowered, simplified *kernel.Kernel
}

func read(ctx context.Context, random randtest.Kernel) (*subject, error) {
	s := &subject{Kernel: random, file: &source.File{Name: "random.cu", Text: random.Source}}
	unit, err := cxx.Read(ctx, s.file, program.CUDA, cxx.ReadOptions{NoFiles: true})
	if err != nil {
		return nil, err
	}
	for _, k := range []**kernel.Kernel{&s.lowered, &s.simplified} {
		if *k, err = unit.Lower(ctx, "k", cxx.LowerOptions{}); err != nil {
			return nil, err
		}
	}
	passes.Simplify(s.simplified)
	return s, nil
}

// A disagreement is the error of a comparison that could be made, and failed.
type disagreement struct{ between, detail string }

func (d *disagreement) Error() string { return d.between + ": " + d.detail }

func disagree(between, format string, args ...any) error {
	return &disagreement{between, fmt.Sprintf(format, args...)}
}

// A comparison returns labels for the test's log, such as the kinds of fault that both sides found.
type comparison func(context.Context, *subject) (labels []string, err error)

func (compare comparison) on(ctx context.Context, random randtest.Kernel) (labels []string, err error) {
	defer func() {
		if caught := recover(); caught != nil {
			stack := make([]byte, 2048)
			err = disagree("panic", "%v\n%s", caught, stack[:runtime.Stack(stack, false)])
		}
	}()
	s, err := read(ctx, random)
	if err != nil {
		return nil, err
	}
	return compare(ctx, s)
}

// shrink returns the fewest lines on which the same two sides still disagree.
func (compare comparison) shrink(ctx context.Context, random randtest.Kernel, first *disagreement) (string, error) {
	last := first
	text := randtest.Shrink(random.Source, func(shorter string) bool {
		if strings.Count(shorter, "// lakmus:") != strings.Count(random.Source, "// lakmus:") {
			return false
		}
		_, err := compare.on(ctx, randtest.Kernel{Source: shorter, Launch: random.Launch})
		d, ok := errors.AsType[*disagreement](err)
		if ok && d.between == first.between {
			last = d
		}
		return ok && last == d
	})
	return text, last
}

// A tally counts labels.
type tally struct {
	sync.Mutex
	counts map[string]int
}

func (c *tally) add(labels ...string) {
	c.Lock()
	defer c.Unlock()
	if c.counts == nil {
		c.counts = map[string]int{}
	}
	for _, label := range slices.Compact(slices.Sorted(slices.Values(labels))) {
		c.counts[label]++
	}
}

// report logs the counts, and fails a test that has seen too little to mean anything.
func (c *tally) report(t *testing.T, tried int, needed ...string) {
	for _, label := range slices.Sorted(maps.Keys(c.counts)) {
		t.Logf("%6d of %d: %s", c.counts[label], tried, label)
	}
	for _, label := range needed {
		if !t.Failed() && tried >= 20 && c.counts[label] < tried/20 {
			t.Errorf("only %d of %d kernels are %q", c.counts[label], tried, label)
		}
	}
}

func kernels(opts randtest.KernelOptions) func(uint64) randtest.Kernel {
	return func(seed uint64) randtest.Kernel { return randtest.CUDAKernel(seed, opts) }
}

// trySeeds makes a comparison on each of some random kernels, on all cores.
func trySeeds(t *testing.T, quick int, generate func(seed uint64) randtest.Kernel, compare comparison) {
	var (
		next, failed atomic.Int64
		seen         tally
		workers      sync.WaitGroup
	)
	count := seedCount(quick)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for n := int(next.Add(1)) - 1; n < count && int(failed.Load()) < *failures; n = int(next.Add(1)) - 1 {
				random := generate(uint64(*firstSeed + n))
				start := time.Now()
				labels, err := compare.on(t.Context(), random)
				if took := time.Since(start); took > 5*time.Second {
					t.Logf("seed %d: took %v", *firstSeed+n, took.Round(time.Second))
				}
				if d, ok := errors.AsType[*disagreement](err); ok {
					t.Logf("seed %d: shrinking: %v", *firstSeed+n, d)
					random.Source, err = compare.shrink(t.Context(), random, d)
				}
				if err != nil {
					failed.Add(1)
					t.Errorf("seed %d: %v\n%s", *firstSeed+n, err, random.Source)
				}
				if len(labels) == 1 && strings.HasPrefix(labels[0], leftOut) {
					t.Logf("seed %d: %s", *firstSeed+n, labels[0])
				}
				seen.add(labels...)
			}
		})
	}
	workers.Wait()
	seen.report(t, count, correct, "race")
}
