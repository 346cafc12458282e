package check_test

import (
	"context"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// faultsOf lists all that is wrong with a kernel under its default model.
func faultsOf(t *testing.T, models *catalog.Catalog, path string) string {
	file, err := source.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	p, err := frontend.Parse(file, frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	model, err := models.Find(map[string]string{".cu": "ptx", ".cl": "opencl-scoped"}[filepath.Ext(path)])
	if err != nil {
		t.Fatal(err)
	}
	r, err := model.Check(context.Background(), p, outcome.Options{Termination: true})
	if err != nil {
		t.Fatal(err)
	}
	faults := r.Flags
	for fault, found := range map[string]bool{
		"wrong": r.Holds == outcome.No, "hangs": r.Terminates == outcome.No, "incomplete": r.Incomplete != "", "no-state": len(r.States) == 0,
	} {
		if found {
			faults = append(faults, fault)
		}
	}
	slices.Sort(faults)
	return strings.Join(faults, " ")
}

func TestExampleKernels(t *testing.T) {
	broken := map[string]string{
		"block-scan.cl":           "barrier-divergence hangs no-state",
		"decoupled-lookback.cu":   "data-race wrong",
		"grid-barrier.cu":         "hangs",
		"hash-table.cu":           "data-race wrong",
		"histogram.cl":            "data-race wrong",
		"last-block-reduction.cu": "data-race wrong",
		"mcs-lock.cu":             "hangs",
		"ring-buffer.cl":          "data-race",
		"seqlock.cu":              "wrong",
		"stream-k-semaphore.cu":   "data-race wrong",
		"ticket-lock.cu":          "data-race hangs wrong",
		"two-locks.cu":            "hangs incomplete",
		"work-stealing-deque.cl":  "wrong",
	}
	const folder = "../../examples/kernels/"
	if paths, _ := filepath.Glob(folder + "*.c[ul]"); len(paths) != 2*len(broken) {
		t.Errorf("%d files, but %d pairs are known", len(paths), len(broken))
	}
	models := catalog.New(catalog.Config{})
	for name, want := range broken {
		t.Run(name, func(t *testing.T) {
			if got := faultsOf(t, models, folder+name); got != "" {
				t.Errorf("the correct form: %s", got)
			}
			if got := faultsOf(t, models, folder+strings.Replace(name, ".", "-broken.", 1)); got != want {
				t.Errorf("the broken form: got %q, want %q", got, want)
			}
		})
	}
}
