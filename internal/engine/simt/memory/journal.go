package memory

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// An entry is a write to one granule.
type entry struct {
	offset bitvec.Term
	datum  Datum
	guard  bitvec.Term
	// update combines the old value with that of the datum. A store has Move.
	update kernel.Arithmetic
}

// A journal has the writes to an object from the first one whose offset is unknown.
type journal struct {
	open    bool
	entries map[int][]entry // by thread in private memory, and otherwise all under 0
	// unknowns are the values of the loads since the last write that had too many candidates.
	unknowns map[bitvec.Term]lanes.Scalar
}

// maxCandidates bounds the writes that a load's value is chosen among. With more, it may be anything.
const maxCandidates = 256

func (j *journal) reset() {
	j.open = false
	clear(j.entries)
	clear(j.unknowns)
}

func (c *Contents) owner(thread int) int {
	if c.Space == kernel.Private {
		return thread
	}
	return 0
}

func (j *journal) append(c *Contents, thread, size int, e entry) {
	if j.open = true; j.entries == nil {
		j.entries, j.unknowns = map[int][]entry{}, map[bitvec.Term]lanes.Scalar{}
	}
	clear(j.unknowns)
	in, granule, list := c.inputs, 1<<c.shift, j.entries[c.owner(thread)]
	for first := 0; first < size; first += granule {
		part := entry{in.Terms().Plus(e.offset, int64(first)), reading{c, thread, c.Valued}.part(e.datum, size, first, granule), e.guard, e.update}
		list = append(list, part)
	}
	j.entries[c.owner(thread)] = list
}

// replay returns what a load gets, given what it would get without the journal.
func (r reading) replay(offset bitvec.Term, size int, d Datum) Datum {
	b := r.inputs.Terms()
	if !r.valued && !r.Tainting && d.Unwritten == bitvec.False {
		return d
	}
	if half := size / 2; size > 1<<r.shift {
		return r.join(r.replay(offset, half, r.part(d, size, 0, half)), r.replay(b.Plus(offset, int64(half)), half, r.part(d, size, half, half)), half)
	}
	var candidates []entry
	for _, e := range slices.Backward(r.journal.entries[r.owner(r.thread)]) {
		if b.MayEqual(e.offset, offset) {
			if candidates = append(candidates, e); e.offset == offset && e.guard == bitvec.True && e.update.Op == kernel.Move {
				break
			}
		}
	}
	tooMany := r.valued && len(candidates) > maxCandidates
	r.valued = r.valued && !tooMany
	for _, e := range slices.Backward(candidates) {
		after := e.datum
		if e.update.Op != kernel.Move && r.valued {
			after.Value = r.inputs.Combine(e.update, d.Value, after.Value)
		}
		if r.valued || d.Unwritten != bitvec.False || d.Taint != after.Taint {
			d = r.choose(size, b.And(e.guard, b.Equal(e.offset, offset)), after, d)
		}
	}
	if tooMany {
		if _, ok := r.journal.unknowns[offset]; !ok || r.Space == kernel.Private {
			r.journal.unknowns[offset] = r.inputs.Fresh(kernel.IntOfSize(size))
		}
		d.Value = r.journal.unknowns[offset]
	}
	return d
}

// part returns size bytes of a datum of whole bytes, from the byte first on.
func (r reading) part(d Datum, whole, first, size int) Datum {
	all := lanes.AllBytes(kernel.IntOfSize(size))
	part := Datum{Taint: d.Taint.WithBits(d.Taint.Bits >> (8 * first) & lanes.BitsOf(all)), UnwrittenBytes: d.UnwrittenBytes >> first & all}
	if part.UnwrittenBytes != 0 {
		part.Unwritten = d.Unwritten
	}
	if r.valued {
		part.Value = r.inputs.extract(d.Value, whole, first, size)
	}
	return part
}
