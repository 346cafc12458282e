package footprint

import (
	"math/rand/v2"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

func overlap(a, b piece) bool { return a.block != b.block && a.start < b.end() && b.start < a.end() }

func TestArithmeticAndSweepFindTheOverlapsOfAllPairs(t *testing.T) {
	grid, counts := kernel.Dim{20, 4, 1}, map[bool]int{}
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 0))
		newCohort := func(origin int64) (*cohort.Cohort, cohort.Slope) {
			c := cohort.Grid(kernel.Dim{1 + random.Int64N(4), 1 + random.Int64N(4), 1}, true)
			c.Origin[0] = origin
			return &c, cohort.Slope{random.Int64N(120) - 40, random.Int64N(900) - 300}
		}
		var families [2]*family
		c, slope := newCohort(0)
		for i := range families {
			start := random.Int64N(200)
			s := shape{span{start, start + 1 + random.Int64N(6)}, []step{{1 + random.Int64N(30), 1 + random.Int64N(3)}}}
			if families[i] = newFamily(s, &code.Class{ID: int32(i)}, c, slope); seed%2 == 0 {
				c, slope = newCohort(10)
			}
		}
		xs, ys := families[0].expand(nil, grid), families[1].expand(nil, grid)
		want, swept := false, false
		for _, x := range xs {
			for _, y := range ys {
				want = want || overlap(x, y)
			}
		}
		sweep(sortPieces(append(xs, ys...)), func(a, b piece) { swept = swept || a.class != b.class && overlap(a, b) })
		a, b, found := families[0].meets(families[1], &solver{steps: 1 << 20}, grid)
		if counts[want]++; found != want || swept != want || found && !overlap(a, b) {
			t.Fatalf("seed %d: arithmetic says %v (%v, %v) and the sweep %v, want %v", seed, found, a, b, swept, want)
		}
	}
	if counts[true] < 300 || counts[false] < 300 {
		t.Errorf("the cases are mostly of one kind: %v", counts)
	}
}
