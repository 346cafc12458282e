package outcome

import (
	"math/bits"
	"slices"
)

// manyStates is where packing the states starts to pay.
const manyStates = 256

// sortStates returns the distinct states in ascending order. A long list mostly has
// a few small values in each column. Then a state packs into one word, and words
// sort many times as fast as slices do. They are unpacked over the old states, so
// that those who read the list go through memory in order.
func sortStates(states []State) []State {
	p, ok := newPacking(states)
	if !ok {
		slices.SortFunc(states, slices.Compare)
		return slices.CompactFunc(states, slices.Equal)
	}
	words := make([]uint64, len(states))
	for i, state := range states {
		words[i] = p.pack(state)
	}
	words = slices.Compact(sortWords(words, p.bits))
	for i, word := range words {
		p.unpack(states[i], word)
	}
	return states[:len(words)]
}

// A packing gives each column the bits that its range of values needs, and the first column the highest.
type packing struct {
	columns []column
	bits    int
}

type column struct {
	least       int64
	shift, mask uint64
}

// newPacking reports false if the states are few, or do not fit in a word.
func newPacking(states []State) (p packing, ok bool) {
	if len(states) < manyStates {
		return p, false
	}
	least, greatest := slices.Clone(states[0]), slices.Clone(states[0])
	for _, state := range states {
		if len(state) != len(least) {
			return p, false
		}
		for k, value := range state {
			least[k], greatest[k] = min(least[k], value), max(greatest[k], value)
		}
	}
	p.columns = make([]column, len(least))
	for k := range slices.Backward(least) {
		width := bits.Len64(uint64(greatest[k] - least[k]))
		p.columns[k] = column{least[k], uint64(p.bits), 1<<width - 1}
		p.bits += width
	}
	return p, p.bits <= 64
}

func (p packing) pack(state State) (word uint64) {
	for k, c := range p.columns {
		word |= uint64(state[k]-c.least) << (c.shift % 64)
	}
	return word
}

func (p packing) unpack(state State, word uint64) {
	for k, c := range p.columns {
		state[k] = c.least + int64(word>>(c.shift%64)&c.mask)
	}
}

// sortWords is a radix sort of words that have only their low bits set.
func sortWords(words []uint64, lowBits int) []uint64 {
	spare := make([]uint64, len(words))
	for shift := 0; shift < lowBits; shift += 8 {
		var next [257]int
		for _, word := range words {
			next[word>>shift%256+1]++
		}
		for digit := range 256 {
			next[digit+1] += next[digit]
		}
		for _, word := range words {
			digit := word >> shift % 256
			spare[next[digit]] = word
			next[digit]++
		}
		words, spare = spare, words
	}
	return words
}
