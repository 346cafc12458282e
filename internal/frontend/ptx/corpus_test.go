package ptx

import (
	"cmp"
	"flag"
	"maps"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

var corpus = flag.String("corpus", "", "a pattern for .ptx files whose every kernel must be read")

// TestCorpus reads files from outside the project. With -v it lists what they have that is not modelled.
func TestCorpus(t *testing.T) {
	if *corpus == "" {
		t.Skip("-corpus names no files")
	}
	paths, err := filepath.Glob(*corpus)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file matches %s", *corpus)
	}
	var kernels, modelled, bytes int
	var slowest time.Duration
	refusals := map[string]int{}
	for _, path := range paths {
		m, err := readFile(t, path)
		if err != nil {
			t.Error(err)
			continue
		}
		bytes += len(m.Source.Text)
		for _, entry := range m.Kernels {
			start := time.Now()
			k, err := m.Lower(t.Context(), entry)
			if err == nil {
				err = k.Validate()
			}
			if err != nil {
				t.Errorf("%s: %s: %v", path, entry.Name, err)
				continue
			}
			slowest = max(slowest, time.Since(start))
			refused := refusalsIn(k)
			for _, name := range refused {
				refusals[name]++
			}
			if kernels++; len(refused) == 0 {
				modelled++
			}
		}
	}
	t.Logf("%d files, %d MB, %d kernels, %d with nothing refused; the slowest took %v", len(paths), bytes/1e6, kernels, modelled, slowest)
	for _, name := range slices.SortedFunc(maps.Keys(refusals), func(a, b string) int { return cmp.Or(refusals[b]-refusals[a], cmp.Compare(a, b)) }) {
		t.Logf("%6d  %s", refusals[name], name)
	}
}

// refusalsIn returns what a kernel refuses if a thread reaches it, each thing once.
func refusalsIn(k *kernel.Kernel) (names []string) {
	for _, b := range k.Blocks {
		if in := b.Terminator(); in.Op == kernel.Unsupported {
			names = append(names, in.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
