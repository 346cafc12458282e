package search

import (
	"math/bits"
	"slices"
)

// A stateSet holds states of one length, packed in chunks, behind an open hash table.
type stateSet struct {
	all   [][]int64
	table []int32 // 1 + an index in all, or 0
	chunk []int64
}

func hashState(state []int64) uint64 {
	h := uint64(len(state))
	for _, v := range state {
		h = bits.RotateLeft64(h^uint64(v), 23) * 0x9E3779B97F4A7C15
	}
	return h ^ h>>29
}

// find returns the entry of the table that has a state, or that would get it.
func (s *stateSet) find(state []int64) *int32 {
	mask := uint64(len(s.table) - 1)
	for at := hashState(state); ; at++ {
		if entry := &s.table[at&mask]; *entry == 0 || slices.Equal(s.all[*entry-1], state) {
			return entry
		}
	}
}

func (s *stateSet) has(state []int64) bool { return len(s.all) > 0 && *s.find(state) != 0 }

// add keeps a copy of a state, and reports whether it is new.
func (s *stateSet) add(state []int64) bool {
	if 2*len(s.all) >= len(s.table) {
		s.table = make([]int32, max(16, 4*len(s.table)))
		for i, old := range s.all {
			*s.find(old) = int32(i + 1)
		}
	}
	entry := s.find(state)
	if *entry != 0 {
		return false
	}
	if cap(s.chunk)-len(s.chunk) < len(state) || s.chunk == nil {
		s.chunk = make([]int64, 0, len(state)*min(max(8, len(s.all)), 4096))
	}
	start := len(s.chunk)
	s.chunk = append(s.chunk, state...)
	s.all = append(s.all, slices.Clip(s.chunk[start:]))
	*entry = int32(len(s.all))
	return true
}
