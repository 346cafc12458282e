package search

import (
	"math/bits"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// A stateSet holds states of one length, packed in chunks, behind an open hash table.
type stateSet struct {
	size   int
	width  int
	chunks [][]int64
	table  []entry
}

// An entry has enough of a hash to place it in a larger table, and to tell most states apart.
type entry struct {
	hash   uint32
	number int32 // counted from 1; 0 in a free entry
}

const chunkStates = 1024

func hashState(state []int64) uint32 {
	var h uint64
	for _, v := range state {
		h = bits.RotateLeft64(h, 7) + h>>17 + uint64(v)*0x9E3779B97F4A7C15 // no product waits for another
	}
	return uint32((h ^ h>>32) * 0xD6E8FEB86659FD93 >> 32)
}

func (s *stateSet) at(i int) outcome.State {
	start := i % chunkStates * s.width
	return s.chunks[i/chunkStates][start : start+s.width : start+s.width]
}

// find returns the entry of the table that has a state, or that would get it.
func (s *stateSet) find(hash uint32, state []int64) *entry {
	mask := uint32(len(s.table) - 1)
	for at := hash; ; at++ {
		if e := &s.table[at&mask]; e.number == 0 || e.hash == hash && slices.Equal(s.at(int(e.number-1)), state) {
			return e
		}
	}
}

func (s *stateSet) has(state []int64) bool {
	return s.size > 0 && s.find(hashState(state), state).number != 0
}

// add keeps a copy of a state, and reports whether it is new.
func (s *stateSet) add(state []int64) bool {
	if 2*s.size >= len(s.table) {
		s.grow()
	}
	hash := hashState(state)
	e := s.find(hash, state)
	if e.number != 0 {
		return false
	}
	switch s.width = len(state); {
	case s.size == 0:
		s.chunks = [][]int64{make([]int64, 0, 8*s.width)} // most tests have few
	case s.size%chunkStates == 0:
		s.chunks = append(s.chunks, make([]int64, 0, chunkStates*s.width))
	}
	last := &s.chunks[len(s.chunks)-1]
	*last = append(*last, state...)
	s.size++
	*e = entry{hash, int32(s.size)}
	return true
}

func (s *stateSet) grow() {
	old := s.table
	s.table = make([]entry, max(16, 4*len(old)))
	mask := uint32(len(s.table) - 1)
	for _, e := range old {
		if e.number != 0 {
			at := e.hash
			for s.table[at&mask].number != 0 {
				at++
			}
			s.table[at&mask] = e
		}
	}
}
