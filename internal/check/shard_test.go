package check

import (
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/search"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/family"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/models"
)

// These programs are too large for the reference evaluator, and large enough for
// workers and shards to share the search. The plain search is the reference.
func TestSplitAndSymmetricSearchesAgreeWithPlainOne(t *testing.T) {
	tests := []string{
		family.Make("writers", 6).Litmus(), family.Make("ticket", 5).Litmus(), family.Make("lastzero", 9).Litmus(),
		family.Make("gpu-ticket", 6).Litmus(), family.Make("gpu-barrier", 4).Litmus(), family.Make("gpu-barrier", 4).Weakened().Litmus(),
	}
	for seed := *firstSeed; seed < *firstSeed+*seeds/3; seed++ {
		tests = append(tests, randtest.Litmus(seed, randtest.Shape{Accesses: 6, Crowd: true, OpenCL: seed%2 == 0}))
	}
	for i, text := range tests {
		p, err := frontend.Parse(&source.File{Name: "large.litmus", Text: text}, frontend.Options{})
		if err != nil {
			t.Fatal(err)
		}
		model, err := cat.LoadBuiltin([]string{"opencl-scoped", "hrf-indirect-relaxed", "sc"}[i/6%3], cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS})
		if err != nil {
			t.Fatal(err)
		}
		counting := setting{options: outcome.Options{Count: true}}
		want, err := (&Checker{Model: model, Techniques: search.Techniques{NoSymmetry: true, NoAdaptivePruning: true, NoLanes: true}}).Check(t.Context(), p, counting.options)
		if outcome.IsRefusal(err) {
			continue
		} else if err != nil {
			t.Fatal(err)
		}
		for _, count := range []int{1, 3} {
			parts := make([]*outcome.Result, count)
			for index := range parts {
				options := outcome.Options{Count: true, Workers: 1 + index, Shard: outcome.Shard{Index: index, Count: count}}
				if parts[index], err = Axiomatic(model).Check(t.Context(), p, options); err != nil {
					t.Fatal(err)
				}
			}
			if got := outcome.Merge(p, parts); counting.summary(got) != counting.summary(want) {
				t.Errorf("in %d parts under %s:\n got %s\nwant %s\n%s", count, model.Name(), counting.summary(got), counting.summary(want), text)
			}
		}
	}
}
