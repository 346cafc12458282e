package lower

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A parameter is an argument or a result of a call. PTX passes those in memory, and
// unoptimised code calls so much that it pays to keep them in registers from the start.
type parameter struct {
	b     *kernel.Builder
	slots []slot // by rising offset; the first access to a byte decides which has it
}

type slot struct {
	offset int64
	t      kernel.Type
	reg    kernel.Reg
}

func (s slot) end() int64 { return s.offset + int64(s.t.Size()) }

// cover returns the slots that have some bytes, and makes those that are missing.
func (p *parameter) cover(offset int64, t kernel.Type) []slot {
	end := offset + int64(t.Size())
	first, _ := slices.BinarySearchFunc(p.slots, offset, func(s slot, offset int64) int {
		if s.end() <= offset {
			return -1
		}
		return 1
	})
	i := first
	for at := offset; at < end; i++ {
		if i == len(p.slots) || p.slots[i].offset > at {
			s := slot{offset: at, t: kernel.I8}
			if at == offset && (i == len(p.slots) || p.slots[i].offset >= end) {
				s.t = t
			}
			s.reg = p.b.Kernel.NewRegister("", s.t)
			p.slots = slices.Insert(p.slots, i, s)
		}
		at = p.slots[i].end()
	}
	return p.slots[first:i]
}

// moved returns x, which is a t at one offset, as the bits of a w at another.
func moved(w word, to int64, x value, t kernel.Type, from int64) value {
	x = word{w.b, t}.bits().with(kernel.LShr, x, 8*max(0, to-from))
	return w.bits().with(kernel.Shl, w.from(x, t, false), 8*max(0, from-to))
}

func (p *parameter) load(offset int64, t kernel.Type) (x value) {
	w := word{p.b, t}.bits()
	for i, s := range p.cover(offset, t) {
		part := moved(w, offset, kernel.Use(s.reg), s.t, s.offset)
		if i > 0 {
			part = w.do(kernel.Or, x, part)
		}
		x = part
	}
	return x
}

func (p *parameter) store(offset int64, t kernel.Type, x value) {
	for _, s := range p.cover(offset, t) {
		w := word{p.b, s.t}.bits()
		part := moved(w, s.offset, x, t, offset)
		if s.offset < offset || s.end() > offset+int64(t.Size()) {
			kept := w.not(moved(w, s.offset, kernel.Const(t.Mask()), t, offset))
			part = w.do(kernel.Or, w.do(kernel.And, kernel.Use(s.reg), kept), part)
		}
		p.b.Assign(s.reg, part)
	}
}

// spill copies the parameter to memory, for a callee that takes its address.
func (p *parameter) spill(v *kernel.Variable) {
	for _, s := range p.slots {
		address := word{p.b, kernel.I64}.with(kernel.Add, p.b.Address(v), s.offset)
		access := &kernel.Access{Space: kernel.Private, Align: 1}
		p.b.Emit(&kernel.Instr{Op: kernel.Store, Type: s.t, Args: []value{address, kernel.Use(s.reg)}, Access: access})
	}
}
