package race

import "math/bits"

// A cell has the accesses to one granule. It is empty unless it is of the present epoch,
// so a barrier has nothing to clear.
type cell struct {
	epoch         uint32
	reads, writes int32  // lists of records; 0 is the empty one
	readers       uint32 // the warps that have reads
}

// A shadow holds the cells of one object: in an array for low offsets, and hashed for the rest.
type shadow struct {
	dense []cell

	sparse []keyedCell
	used   int    // how many of those are of the epoch
	epoch  uint32 // that used counts for
}

type keyedCell struct {
	key int64
	cell
}

const denseCells = 1 << 16

// at returns the cell of a granule. It is valid until the next call.
func (s *shadow) at(n int64, epoch uint32) *cell {
	if uint64(n) < uint64(len(s.dense)) {
		return &s.dense[n]
	}
	return s.far(n, epoch)
}

func (s *shadow) reserve(cells int64) {
	if s.dense == nil && cells > 0 && cells <= denseCells {
		s.dense = make([]cell, cells)
	}
}

func (s *shadow) far(n int64, epoch uint32) *cell {
	if s.epoch != epoch {
		s.epoch, s.used = epoch, 0
	}
	if 2*s.used >= len(s.sparse) {
		s.grow()
	}
	c := s.probe(n)
	if c.epoch != epoch {
		s.used++
		*c = keyedCell{n, cell{epoch: epoch}}
	}
	return &c.cell
}

// probe keeps runs of eight granules together, since a warp mostly touches neighbours.
func (s *shadow) probe(n int64) *keyedCell {
	mask := uint64(len(s.sparse) - 1)
	i := (uint64(n>>3)*0x9e3779b97f4a7c15)>>bits.LeadingZeros64(mask) + uint64(n&7)
	for ; ; i += 9 {
		if c := &s.sparse[i&mask]; c.epoch != s.epoch || c.key == n {
			return c
		}
	}
}

func (s *shadow) grow() {
	old := s.sparse
	s.sparse = make([]keyedCell, max(1024, 4*len(old)))
	for _, c := range old {
		if c.epoch == s.epoch {
			*s.probe(c.key) = c
		}
	}
}
