package memory

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A Datum is what a thread stores or loads.
type Datum struct {
	Value lanes.Scalar
	Taint lanes.Taint
	// Unwritten is the condition under which a load meets bytes that nothing wrote, and
	// UnwrittenBytes says which those can be.
	Unwritten      bitvec.Term
	UnwrittenBytes uint8
}

// Contents are what the threads of one block have written to an object.
type Contents struct {
	*Object
	// Valued says that the values matter, and Tainting that their taints do. Otherwise it is
	// enough to know which bytes have been written.
	Valued, Tainting bool

	inputs  *Inputs
	shift   uint8
	warps   int64
	pages   pageTable
	missing int64 // how many cells have yet to be written for certain; negative if they are not counted
	journal journal
}

// NewContents returns the contents of an object for blocks of some threads.
func NewContents(o *Object, inputs *Inputs, threads int, valued, tainting bool) *Contents {
	return &Contents{Object: o, Valued: valued, Tainting: tainting, inputs: inputs, shift: min(o.Granule, 3), warps: int64(threads+lanes.Count-1) / lanes.Count}
}

// Reset forgets all writes.
func (c *Contents) Reset() {
	c.pages.reset()
	c.journal.reset()
	switch {
	case !c.StartsUnwritten():
		c.missing = 0
	case c.Space == kernel.Shared && c.Size > 0 && c.SizeFormula == nil:
		c.missing = c.Size >> c.shift
	default:
		c.missing = -1
	}
}

// Plain tells whether accesses need only MarkWritten and AllWritten, if their offsets and guards are known.
func (c *Contents) Plain() bool { return !c.Valued && !c.Tainting && !c.journal.open }

// Settled tells whether no access can make a difference any more.
func (c *Contents) Settled() bool { return c.missing == 0 && !c.Valued && !c.Tainting }

// locate returns the page and the slot of a thread's cell.
func (c *Contents) locate(thread int, offset int64) (page int64, slot int) {
	n := offset >> c.shift
	if c.Space == kernel.Private {
		return n*c.warps + int64(thread/lanes.Count), thread % lanes.Count
	}
	return n >> 5, int(n & (lanes.Count - 1))
}

// MarkWritten records an unconditional store whose value does not matter.
func (c *Contents) MarkWritten(thread int, offset int64, size int) {
	for at := offset; at < offset+int64(size); at += 1 << c.shift {
		n, slot := c.locate(thread, at)
		p := c.pages.open(n)
		if p.cells != nil {
			c.set(p, slot, cell{})
		} else if !p.written.Has(slot) {
			p.written |= lanes.Only(slot)
			c.missing--
		}
	}
}

// AllWritten tells whether some bytes have been written for certain.
func (c *Contents) AllWritten(thread int, offset int64, size int) bool {
	for at := offset; at < offset+int64(size); at += 1 << c.shift {
		n, slot := c.locate(thread, at)
		if p := c.pages.find(n); !p.written.Has(slot) || p.cells != nil && p.cells[slot].unwritten != bitvec.False {
			return false
		}
	}
	return true
}

func (c *Contents) set(p *page, slot int, to cell) {
	if p.cells == nil {
		p.cells = new([lanes.Count]cell)
	}
	if c.StartsUnwritten() && to.unwritten == bitvec.False && (!p.written.Has(slot) || p.cells[slot].unwritten != bitvec.False) {
		c.missing--
	}
	p.written |= lanes.Only(slot)
	p.cells[slot] = to
}

// Store writes up to 8 bytes where a guard holds. The slope of the offset is the caller's concern.
func (c *Contents) Store(thread int, offset lanes.Scalar, size int, d Datum, guard bitvec.Term) {
	if offset.Symbolic || c.journal.open {
		c.journal.append(c, entry{thread, c.inputs.Term(kernel.I64, offset), size, d, guard})
		return
	}
	at, granule := int64(offset.Bits), 1<<c.shift
	whole := cell{value: d.Value, taint: d.Taint, size: uint8(size)}
	if guard != bitvec.True {
		old := c.loadAt(thread, offset, size)
		if whole.taint = c.inputs.Taints.Select(guard, d.Taint, old.Taint); c.Valued {
			whole.value = c.inputs.Select(kernel.IntOfSize(size), guard, d.Value, old.Value)
		}
	}
	for first := 0; first < size; first += granule {
		n, slot := c.locate(thread, at+int64(first))
		p := c.pages.open(n)
		if whole.first = uint8(first); guard != bitvec.True {
			whole.unwritten = c.inputs.And(c.inputs.Not(guard), c.unwritten(p, slot))
		}
		c.set(p, slot, whole)
	}
}

func (c *Contents) unwritten(p *page, slot int) bitvec.Term {
	switch {
	case !p.written.Has(slot):
		return bitvec.Bool(c.StartsUnwritten())
	case p.cells == nil:
		return bitvec.False
	}
	return p.cells[slot].unwritten
}

// Load reads up to 8 bytes. Those that nothing wrote are zeros.
func (c *Contents) Load(thread int, offset lanes.Scalar, size int) Datum {
	var d Datum
	if offset.Symbolic {
		d = c.loadAnywhere(thread, offset, size)
	} else {
		d = c.loadAt(thread, offset, size)
	}
	if c.journal.open {
		d = c.journal.apply(c, thread, c.inputs.Term(kernel.I64, offset), size, d)
	}
	return d
}

func (c *Contents) loadAt(thread int, offset lanes.Scalar, size int) Datum {
	in, granule := c.inputs, 1<<c.shift
	n, slot := c.locate(thread, int64(offset.Bits))
	p := c.pages.find(n)
	if size > granule && !c.uniform(thread, int64(offset.Bits), size) {
		half := size / 2
		return c.join(c.loadAt(thread, offset, half), c.loadAt(thread, in.plus(offset, int64(half)), half), half)
	}
	all := lanes.AllBytes(kernel.IntOfSize(size))
	d := Datum{Unwritten: c.unwritten(p, slot), UnwrittenBytes: all}
	if d.Unwritten == bitvec.False {
		d.UnwrittenBytes = 0
	}
	if !p.written.Has(slot) && c.Valued {
		d.Value = in.Initial(c.Object, offset, size)
	} else if p.written.Has(slot) && p.cells != nil {
		from := &p.cells[slot]
		if d.Taint = from.taint.WithBytes(from.taint.Bytes >> from.first & all); c.Valued {
			d.Value = in.extract(from.value, int(from.size), int(from.first), size)
		}
	}
	return d
}

// uniform tells whether the cells of some bytes are all unwritten, or consecutive parts of one value.
func (c *Contents) uniform(thread int, offset int64, size int) bool {
	var want cell
	var written bool
	for at := 0; at < size; at += 1 << c.shift {
		n, slot := c.locate(thread, offset+int64(at))
		p := c.pages.find(n)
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
			want.first += 1 << c.shift
		}
	}
	return true
}

func (c *Contents) join(low, high Datum, half int) Datum {
	in := c.inputs
	d := Datum{
		Taint:          in.Taints.Union(low.Taint, high.Taint.WithBytes(high.Taint.Bytes<<half)),
		Unwritten:      in.Or(low.Unwritten, high.Unwritten),
		UnwrittenBytes: low.UnwrittenBytes | high.UnwrittenBytes<<half,
	}
	if c.Valued {
		d.Value = in.concat(low.Value, high.Value, half)
	}
	return d
}

// choose returns cond ? x : y.
func (c *Contents) choose(size int, cond bitvec.Term, x, y Datum) Datum {
	in := c.inputs
	d := Datum{Taint: in.Taints.Select(cond, x.Taint, y.Taint), Unwritten: x.Unwritten}
	if x.Unwritten != y.Unwritten {
		d.Unwritten = in.Or(in.And(cond, x.Unwritten), in.And(in.Not(cond), y.Unwritten))
	}
	if d.Unwritten != bitvec.False {
		d.UnwrittenBytes = x.UnwrittenBytes | y.UnwrittenBytes
	}
	if c.Valued {
		d.Value = in.Select(kernel.IntOfSize(size), cond, x.Value, y.Value)
	}
	return d
}

// loadAnywhere reads from an unknown offset, as a choice among the stretches of equal cells that it can reach.
func (c *Contents) loadAnywhere(thread int, offset lanes.Scalar, size int) Datum {
	in, t := c.inputs, kernel.IntOfSize(size)
	if !c.StartsUnwritten() {
		// Such an object has its writes in the journal.
		return Datum{Value: in.Initial(c.Object, offset, size)}
	}
	b, step := in.Terms(), int64(1)<<c.shift
	span := b.Signed(bitvec.Term(offset.Bits))
	if c.Size != kernel.Unbounded && c.SizeFormula == nil {
		span.High = min(span.High, c.Size-int64(size))
	}
	first, last := max(span.Low, 0)&^(step-1), min(span.High, c.writtenEnd()-1)
	rest, constant := b.Split(bitvec.Term(offset.Bits))
	valued := c.Valued
	if valued && (last-first)/step > maxChoices {
		c.Valued = false
	}
	var d, previous Datum
	started := false
	for at := first; at <= last; at += step {
		if !b.MayEqual(rest, b.Int(at-constant)) {
			continue
		}
		if next := c.loadAt(thread, lanes.Number(uint64(at)), size); !started {
			d, previous, started = next, next, true
		} else if next != previous {
			d, previous = c.choose(size, b.Less(bitvec.Term(offset.Bits), b.Int(at), true), d, next), next
		}
	}
	if blank := (Datum{Unwritten: bitvec.True, UnwrittenBytes: lanes.AllBytes(t)}); !started {
		d = blank
	} else if span.High > last {
		d = c.choose(size, b.Less(bitvec.Term(offset.Bits), b.Int(last+1), true), d, blank)
	}
	if valued && !c.Valued {
		c.Valued, d.Value = true, in.Fresh(t)
	}
	return d
}

// writtenEnd returns an offset from which on nothing has been written.
func (c *Contents) writtenEnd() int64 {
	pages := int64(len(c.pages.dense))
	for n := range c.pages.sparse {
		pages = max(pages, n+1)
	}
	if c.Space == kernel.Private {
		return (pages/c.warps + 1) << c.shift
	}
	return pages << (c.shift + uint8(bits.TrailingZeros(lanes.Count)))
}

// UseJournal keeps all writes in order, with their offsets as terms. A global object needs
// that from the start if any of its offsets is unknown.
func (c *Contents) UseJournal() { c.journal.open = true }
