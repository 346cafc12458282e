package cohort

import (
	"math/rand/v2"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

func each(c Cohort, visit func(steps [Axes]int64)) {
	for n := range c.Size() {
		var steps [Axes]int64
		for i, a := range c.Axes {
			steps[i], n = n%a.Extent, n/a.Extent
		}
		visit(steps)
	}
}

func TestShrinkingRunsEachBlockOnce(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		grid := kernel.Dim{1 + random.Int64N(200), 1 + random.Int64N(6), 1 + random.Int64N(3)}
		divisor, runs := 1+random.Int64N(12), map[kernel.Dim]int{}
		for pending := []Cohort{Grid(grid, true)}; len(pending) > 0; pending = pending[1:] {
			if first, second, ok := pending[0].Halve(); ok {
				pending = append(pending, first, second)
				continue
			}
			var box Box
			box.Reset(pending[0])
			x := box.Origin()[0]
			quotient, _ := box.Divide(box.BlockSlope(0), divisor, x%divisor, x%divisor)
			if random.IntN(4) == 0 {
				box.Confine(box.BlockSlope(random.IntN(3)), 0, random.Uint64N(5))
			}
			kept := box.Cohort()
			each(kept, func(steps [Axes]int64) {
				block, predicted := kept.Block(steps), x/divisor
				for axis, n := range steps {
					predicted += n * quotient.At(axis)
				}
				if runs[block]++; predicted != block[0]/divisor {
					t.Fatalf("seed %d: the slope makes %d/%d %d", seed, block[0], divisor, predicted)
				}
			})
			pending = append(pending, box.Rest()...)
		}
		for n := range grid.Count() {
			if block := grid.Position(n); runs[block] != 1 || int64(len(runs)) != grid.Count() {
				t.Fatalf("seed %d: block %v of %v runs %d times, and %d blocks run", seed, block, grid, runs[block], len(runs))
			}
		}
	}
}
