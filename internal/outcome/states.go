package outcome

import (
	"math/bits"
	"slices"
)

// manyStates is where packing the states starts to pay.
const manyStates = 256

// sortStates returns the distinct states in ascending order. A long list mostly has
// a few small values in each column. Then a state and its index pack into one
// word, and words sort several times as fast as slices do.
func sortStates(states []State) []State {
	keys := packStates(states)
	if keys == nil {
		slices.SortFunc(states, slices.Compare)
		return slices.CompactFunc(states, slices.Equal)
	}
	slices.Sort(keys)
	indexBits := bits.Len(uint(len(states)))
	sorted := make([]State, 0, len(states))
	for i, key := range keys {
		if i == 0 || key>>indexBits != keys[i-1]>>indexBits {
			sorted = append(sorted, states[key&(1<<indexBits-1)])
		}
	}
	return sorted
}

// packStates returns nil if the states are few, or do not fit.
func packStates(states []State) []uint64 {
	if len(states) < manyStates {
		return nil
	}
	least, greatest := slices.Clone(states[0]), slices.Clone(states[0])
	for _, state := range states {
		if len(state) != len(least) {
			return nil
		}
		for k, value := range state {
			least[k], greatest[k] = min(least[k], value), max(greatest[k], value)
		}
	}
	indexBits := bits.Len(uint(len(states)))
	widths, total := make([]uint8, len(least)), indexBits
	for k := range widths {
		widths[k] = uint8(bits.Len64(uint64(greatest[k] - least[k])))
		total += int(widths[k])
	}
	if total > 64 {
		return nil
	}
	keys := make([]uint64, len(states))
	for i, state := range states {
		var key uint64
		for k, value := range state {
			key = key<<widths[k] | uint64(value-least[k])
		}
		keys[i] = key<<indexBits | uint64(i)
	}
	return keys
}
