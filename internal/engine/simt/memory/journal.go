package memory

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An entry is one thread's store.
type entry struct {
	thread int
	offset bitvec.Term
	size   int
	datum  Datum
	guard  bitvec.Term
}

// A journal has the stores to an object from the first one whose offset is unknown.
type journal struct {
	open    bool
	entries map[int][]entry // by thread in private memory, and otherwise all under 0
}

// maxCandidates bounds the stores that a load's value is chosen among. With more, it may be anything.
const maxCandidates = 512

func (j *journal) reset() {
	j.open = false
	clear(j.entries)
}

func owner(c *Contents, thread int) int {
	if c.Space == kernel.Private {
		return thread
	}
	return 0
}

// append records a store, a granule at a time unless all accesses have its size.
func (j *journal) append(c *Contents, e entry) {
	if j.open = true; j.entries == nil {
		j.entries = map[int][]entry{}
	}
	in, granule, list := c.inputs, 1<<c.shift, j.entries[owner(c, e.thread)]
	for first := 0; first < e.size; first += granule {
		part := entry{e.thread, in.Terms().Plus(e.offset, int64(first)), granule, Datum{}, e.guard}
		part.datum.Taint = e.datum.Taint.WithBytes(e.datum.Taint.Bytes >> first & (1<<granule - 1))
		if c.Valued {
			part.datum.Value = in.extract(e.datum.Value, e.size, first, granule)
		}
		list = append(list, part)
	}
	j.entries[owner(c, e.thread)] = list
}

// apply returns what a load gets, given what it would get without the journal.
func (j *journal) apply(c *Contents, thread int, offset bitvec.Term, size int, d Datum) Datum {
	in, b := c.inputs, c.inputs.Terms()
	if !c.Valued && !c.Tainting && d.Unwritten == bitvec.False {
		return d
	}
	if half := size / 2; size > 1<<c.shift {
		low, high := c.half(d, half, 0), c.half(d, half, half)
		return c.join(j.apply(c, thread, offset, half, low), j.apply(c, thread, b.Plus(offset, int64(half)), half, high), half)
	}
	var candidates []*entry
	entries := j.entries[owner(c, thread)]
	for i := len(entries) - 1; i >= 0; i-- {
		if e := &entries[i]; b.MayEqual(e.offset, offset) {
			if candidates = append(candidates, e); e.offset == offset && e.guard == bitvec.True {
				break
			}
		}
	}
	valued := c.Valued
	c.Valued = valued && len(candidates) <= maxCandidates
	for i := len(candidates) - 1; i >= 0; i-- {
		if e := candidates[i]; c.Valued || d.Unwritten != bitvec.False || d.Taint != e.datum.Taint {
			d = c.choose(size, b.And(e.guard, b.Equal(e.offset, offset)), e.datum, d)
		}
	}
	if valued && !c.Valued {
		c.Valued, d.Value = true, in.Fresh(kernel.IntOfSize(size))
	}
	return d
}

// half returns the half of a datum that starts at the byte first.
func (c *Contents) half(d Datum, size, first int) Datum {
	all := lanes.AllBytes(kernel.IntOfSize(size))
	part := Datum{Taint: d.Taint.WithBytes(d.Taint.Bytes >> first & all), UnwrittenBytes: d.UnwrittenBytes >> first & all}
	if part.UnwrittenBytes != 0 {
		part.Unwritten = d.Unwritten
	}
	if c.Valued {
		part.Value = c.inputs.extract(d.Value, 2*size, first, size)
	}
	return part
}
