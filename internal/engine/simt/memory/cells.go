package memory

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A cell is one granule of an object. A value that is wider lies whole in each of its cells,
// so that a load of the same size gets it back with its slope or its term intact.
type cell struct {
	value lanes.Scalar
	taint lanes.Taint
	// unwritten is the condition under which no write has happened after all.
	unwritten   bitvec.Term
	size, first uint8 // the bytes of the value, and the one at which this cell starts
}

// A page has 32 cells: neighbours, or one cell of private memory for each lane of a warp.
type page struct {
	written lanes.Mask
	cells   *[lanes.Count]cell // nil while no value matters
}

// densePages is how many pages are found by index. That is all of them, but in global memory.
const densePages = 1 << 14

// A pageTable holds the pages of one object that have been written.
type pageTable struct {
	dense  []page
	sparse map[int64]*page
}

var blankPage page

func (t *pageTable) reset() {
	for i := range t.dense {
		t.dense[i].written = 0
	}
	clear(t.sparse)
}

// find returns a page for reading.
func (t *pageTable) find(n int64) *page {
	if uint64(n) < uint64(len(t.dense)) {
		return &t.dense[n]
	} else if p := t.sparse[n]; p != nil {
		return p
	}
	return &blankPage
}

// open returns a page for writing. It is valid until the next call.
func (t *pageTable) open(n int64) *page {
	if uint64(n) < uint64(len(t.dense)) {
		return &t.dense[n]
	} else if uint64(n) < densePages {
		t.dense = append(t.dense, make([]page, int(n)+1-len(t.dense))...)
		return &t.dense[n]
	}
	if t.sparse[n] == nil {
		if t.sparse == nil {
			t.sparse = map[int64]*page{}
		}
		t.sparse[n] = new(page)
	}
	return t.sparse[n]
}
