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

// MarkWarp is MarkWritten for some lanes at one offset of private memory. It fails if that takes more than a mask.
func (c *Contents) MarkWarp(warp int, among lanes.Mask, offset int64, size int) bool {
	for at := offset; at < offset+int64(size); at += 1 << c.shift {
		p := c.pages.open(at>>c.shift*c.warps + int64(warp))
		if p.cells != nil {
			return false
		}
		p.written |= among
	}
	return true
}

// WarpWritten is AllWritten for the same. It may miss that they are.
func (c *Contents) WarpWritten(warp int, among lanes.Mask, offset int64, size int) bool {
	for at := offset; at < offset+int64(size); at += 1 << c.shift {
		if p := c.pages.find(at>>c.shift*c.warps + int64(warp)); among&^p.written != 0 || p.cells != nil {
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
		c.journal.append(c, thread, size, entry{offset: c.inputs.Term(kernel.I64, offset), datum: d, guard: guard})
		return
	}
	at, granule := int64(offset.Bits), 1<<c.shift
	whole := cell{value: d.Value, taint: d.Taint, size: uint8(size)}
	if guard != bitvec.True {
		old := reading{c, thread, c.Valued}.at(offset, size)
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

// Defer records an update whose result is not needed now, if that saves finding the old value.
func (c *Contents) Defer(thread int, offset lanes.Scalar, update kernel.Arithmetic, operand lanes.Scalar, guard bitvec.Term) bool {
	if !offset.Symbolic && !c.journal.open || update.Type.Size() != 1<<c.shift {
		return false
	}
	c.journal.append(c, thread, update.Type.Size(), entry{c.inputs.Term(kernel.I64, offset), Datum{Value: operand}, guard, update})
	return true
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
