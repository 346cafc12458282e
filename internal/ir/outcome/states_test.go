package outcome

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortStatesAgreesWithPlainSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, values := range [][]int64{{0}, {0, 1}, {-1, 0, 42}, {5, 1 << 40}, {math.MinInt64, math.MaxInt64}} {
		for _, width := range []int{0, 1, 5, 32, 64, 65, 70} {
			states := make([]State, 2*manyStates)
			for i := range states {
				for range width {
					states[i] = append(states[i], values[random.IntN(len(values))])
				}
			}
			want := slices.CompactFunc(slices.SortedFunc(slices.Values(states), slices.Compare), slices.Equal)
			for i := range want {
				want[i] = slices.Clone(want[i])
			}
			if got := sortStates(states); !slices.EqualFunc(got, want, slices.Equal) {
				t.Errorf("%d columns of %v are sorted wrongly", width, values)
			}
		}
	}
}
