package memory

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A reading finds what one thread's load gets.
type reading struct {
	*Contents
	thread int
	valued bool // whether the value is wanted
}

// Load reads up to 8 bytes. Those that nothing wrote are zeros.
func (c *Contents) Load(thread int, offset lanes.Scalar, size int, valued bool) Datum {
	return reading{c, thread, valued && c.Valued}.load(offset, size)
}

func (r reading) load(offset lanes.Scalar, size int) Datum {
	if !r.valued && !r.Tainting && r.missing == 0 {
		return Datum{}
	}
	var d Datum
	if offset.Symbolic {
		d = r.anywhere(offset, size)
	} else {
		d = r.at(offset, size)
	}
	if r.journal.open {
		d = r.replay(r.inputs.Term(kernel.I64, offset), size, d)
	}
	return d
}

// havoc is load where too many writes may have made the value, which can then be anything.
func (r reading) havoc(offset lanes.Scalar, size int) Datum {
	r.valued = false
	d := r.anywhere(offset, size)
	d.Value = r.inputs.Fresh(kernel.IntOfSize(size))
	return d
}

func (r reading) at(offset lanes.Scalar, size int) Datum {
	in, granule := r.inputs, 1<<r.shift
	n, slot := r.locate(r.thread, int64(offset.Bits))
	p := r.pages.find(n)
	if size > granule && !r.uniform(int64(offset.Bits), size) {
		half := size / 2
		return r.join(r.at(offset, half), r.at(in.plus(offset, int64(half)), half), half)
	}
	all := lanes.AllBytes(kernel.IntOfSize(size))
	d := Datum{Unwritten: r.unwritten(p, slot), UnwrittenBytes: all}
	if d.Unwritten == bitvec.False {
		d.UnwrittenBytes = 0
	}
	if !p.written.Has(slot) && r.valued {
		d.Value = in.Initial(r.Object, offset, size)
	} else if p.written.Has(slot) && p.cells != nil {
		from := &p.cells[slot]
		if d.Taint = from.taint.WithBits(from.taint.Bits >> (8 * from.first) & lanes.BitsOf(all)); r.valued {
			d.Value = in.extract(from.value, int(from.size), int(from.first), size)
		}
	}
	return d
}

// uniform tells whether the cells of some bytes are all unwritten, or consecutive parts of one value.
func (r reading) uniform(offset int64, size int) bool {
	var want cell
	var written bool
	for at := 0; at < size; at += 1 << r.shift {
		n, slot := r.locate(r.thread, offset+int64(at))
		p := r.pages.find(n)
		var have cell
		if p.written.Has(slot) && p.cells != nil {
			have = p.cells[slot]
		}
		if at == 0 {
			want, written = have, p.written.Has(slot)
		} else if have != want || written != p.written.Has(slot) {
			return false
		}
		if want.size != 0 {
			want.first += 1 << r.shift
		}
	}
	return true
}

func (r reading) join(low, high Datum, half int) Datum {
	in := r.inputs
	d := Datum{
		Taint:          in.Taints.Union(low.Taint, high.Taint.WithBits(high.Taint.Bits<<(8*half))),
		Unwritten:      in.Or(low.Unwritten, high.Unwritten),
		UnwrittenBytes: low.UnwrittenBytes | high.UnwrittenBytes<<half,
	}
	if r.valued {
		d.Value = in.concat(low.Value, high.Value, half)
	}
	return d
}

// choose returns cond ? x : y.
func (r reading) choose(size int, cond bitvec.Term, x, y Datum) Datum {
	in := r.inputs
	d := Datum{Taint: in.Taints.Select(cond, x.Taint, y.Taint), Unwritten: x.Unwritten}
	if x.Unwritten != y.Unwritten {
		d.Unwritten = in.Or(in.And(cond, x.Unwritten), in.And(in.Not(cond), y.Unwritten))
	}
	if d.Unwritten != bitvec.False {
		d.UnwrittenBytes = x.UnwrittenBytes | y.UnwrittenBytes
	}
	if r.valued {
		d.Value = in.Select(kernel.IntOfSize(size), cond, x.Value, y.Value)
	}
	return d
}

// anywhere reads from an unknown offset, as a choice among the stretches of equal cells that it can reach.
func (r reading) anywhere(offset lanes.Scalar, size int) Datum {
	in, t := r.inputs, kernel.IntOfSize(size)
	if !r.StartsUnwritten() {
		// Such an object has its writes in the journal.
		return Datum{Value: in.Initial(r.Object, offset, size)}
	}
	b, step := in.Terms(), int64(1)<<r.shift
	span := b.Signed(bitvec.Term(offset.Bits))
	if r.Size != kernel.Unbounded && r.SizeFormula == nil {
		span.High = min(span.High, r.Size-int64(size))
	}
	first, last := max(span.Low, 0)&^(step-1), min(span.High, r.writtenEnd()-1)
	rest, constant := b.Split(bitvec.Term(offset.Bits))
	if r.valued && (last-first)/step > maxChoices {
		return r.havoc(offset, size)
	}
	var d, previous Datum
	started := false
	for at := first; at <= last; at += step {
		if !b.MayEqual(rest, b.Int(at-constant)) {
			continue
		}
		if next := r.at(lanes.Number(uint64(at)), size); !started {
			d, previous, started = next, next, true
		} else if next != previous {
			d, previous = r.choose(size, b.Less(bitvec.Term(offset.Bits), b.Int(at), true), d, next), next
		}
	}
	if blank := (Datum{Unwritten: bitvec.True, UnwrittenBytes: lanes.AllBytes(t)}); !started {
		d = blank
	} else if span.High > last {
		d = r.choose(size, b.Less(bitvec.Term(offset.Bits), b.Int(last+1), true), d, blank)
	}
	return d
}
