package passes

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
)

// A frame is a private variable with the accesses to it whose addresses are known.
type frame struct {
	variable *kernel.Variable
	accesses []access
	escapes  bool // whether it may have other accesses
}

// An access is a load or a store at a known offset.
type access struct {
	*kernel.Instr
	offset int64
}

func (a access) end() int64 { return a.offset + int64(a.Bytes()) }

// element returns where the ith element of the access lies.
func (a access) element(i int) (start, end int64) {
	size := int64(a.Type.Size())
	return a.offset + int64(i)*size, a.offset + int64(i+1)*size
}

// value returns the ith element that is loaded or stored.
func (a access) value(i int) kernel.Operand {
	if a.Op == kernel.Load {
		return kernel.Use(a.Dst[i])
	}
	return a.Args[i+1]
}

// A slot is some bytes of a variable that no access divides, held in registers.
type slot struct {
	start, end int64
	value      kernel.Reg
	written    kernel.Reg // a Pred; it folds away where every path has a store
}

// A promotion replaces loads and stores by moves. With x in a slot,
//
//	store x, 7            x = 7; written = true
//	r = load x    gives   r = written ? x : undefined
type promotion struct {
	f *function
	algebra
	replacements map[*kernel.Instr][]*kernel.Instr
	slots        []slot
}

// promote keeps in registers what it can of the private variables, and tells whether it found any.
func promote(f *function) bool {
	if !slices.ContainsFunc(f.Variables, func(v *kernel.Variable) bool { return v.Space == kernel.Private }) {
		return false
	}
	dominators := flow.Dominators(f.Kernel)
	p := &promotion{f: f, algebra: algebra{f.definitions()}, replacements: map[*kernel.Instr][]*kernel.Instr{}}
	for _, fr := range analyseFrames(f, dominators) {
		p.promoteFrame(fr)
	}
	if len(p.slots) == 0 {
		return false
	}
	p.splice()
	marked := make([]bool, len(f.Registers))
	var start []*kernel.Instr
	for _, s := range p.slots {
		for _, r := range [...]kernel.Reg{s.value, s.written} {
			marked[r] = true
			start = append(start, move(f.Registers[r].Type, r, kernel.Const(0), f.Site))
		}
	}
	f.entry.Instrs = append(start, f.entry.Instrs...)
	rename(f, dominators, marked)
	return true
}

// promoteFrame takes each run of overlapping accesses by itself.
func (p *promotion) promoteFrame(fr *frame) {
	slices.SortStableFunc(fr.accesses, func(a, b access) int { return cmp.Compare(a.offset, b.offset) })
	for rest := fr.accesses; len(rest) > 0; {
		n, end := 1, rest[0].end()
		for ; n < len(rest) && rest[n].offset < end; n++ {
			end = max(end, rest[n].end())
		}
		if slots := divide(rest[:n]); p.fit(rest[:n], slots) {
			p.promoteRun(fr.variable, rest[:n], slots)
		}
		rest = rest[n:]
	}
}

// divide cuts a run of accesses wherever one of their elements starts or ends.
func divide(run []access) []slot {
	var cuts []int64
	for _, a := range run {
		for i := range a.Elements() {
			start, end := a.element(i)
			cuts = append(cuts, start, end)
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	slots := make([]slot, len(cuts)-1)
	for i := range slots {
		slots[i] = slot{start: cuts[i], end: cuts[i+1]}
	}
	return slots
}

// covered returns the slots of the ith element of an access.
func covered(slots []slot, a access, i int) []slot {
	start, end := a.element(i)
	first, _ := slices.BinarySearchFunc(slots, start, func(s slot, at int64) int { return cmp.Compare(s.start, at) })
	last := first
	for slots[last].end < end {
		last++
	}
	return slots[first : last+1]
}

// fit tells whether the slots can stand for the memory. Shifts would blur which bytes of
// a value are undefined, so a load must be one slot, and so must a store of what was loaded.
func (p *promotion) fit(run []access, slots []slot) bool {
	for _, s := range slots {
		if size := s.end - s.start; size&(size-1) != 0 {
			return false
		}
	}
	for _, a := range run {
		for i := range a.Elements() {
			if len(covered(slots, a, i)) > 1 && (a.Op == kernel.Load || !p.isComputed(a.value(i))) {
				return false
			}
		}
	}
	return true
}

func (p *promotion) isComputed(x kernel.Operand) bool {
	op := p.def(x).Op
	return x.IsConst() || op > kernel.Select && op.IsArithmetic() || op == kernel.ReadSpecial
}

func (p *promotion) promoteRun(v *kernel.Variable, run []access, slots []slot) {
	for i := range slots {
		s := &slots[i]
		suffix, _, _ := v.Layout.Find(s.start, s.end-s.start)
		s.value = p.f.NewRegister(v.Name+suffix, kernel.IntOfSize(int(s.end-s.start)))
		s.written = p.f.NewRegister("", kernel.Pred)
	}
	p.slots = append(p.slots, slots...)
	for _, a := range run {
		b := kernel.Builder{Kernel: p.f.Kernel, Block: &kernel.Block{}, Site: a.Site}
		for i := range a.Elements() {
			parts := covered(slots, a, i)
			if a.Op == kernel.Store {
				storeSlots(&b, parts, a.value(i))
				continue
			}
			s := parts[0]
			undefined := b.Value(&kernel.Instr{Op: kernel.Undefined, Type: a.Type, Name: p.f.Registers[s.value].Name})
			b.Emit(&kernel.Instr{
				Op: kernel.Select, Type: a.Type, Dst: []kernel.Reg{a.Dst[i]},
				Args: []kernel.Operand{kernel.Use(s.written), kernel.Use(s.value), undefined},
			})
		}
		p.replacements[a.Instr] = b.Block.Instrs
	}
}

func storeSlots(b *kernel.Builder, parts []slot, x kernel.Operand) {
	whole := kernel.IntOfSize(int(parts[len(parts)-1].end - parts[0].start))
	for _, s := range parts {
		piece := x
		if len(parts) > 1 {
			piece = b.Compute(kernel.LShr, whole, x, kernel.Const(uint64(8*(s.start-parts[0].start))))
			piece = b.Convert(kernel.ZeroExtend, b.Kernel.Registers[s.value].Type, whole, piece)
		}
		b.Assign(s.value, piece)
		b.Assign(s.written, kernel.Const(1))
	}
}

// splice puts the replacements into the blocks.
func (p *promotion) splice() {
	var instrs []*kernel.Instr
	for _, b := range p.f.order {
		instrs = instrs[:0]
		for _, in := range b.Instrs {
			if in.Op.IsAccess() && p.replacements[in] != nil {
				instrs = append(instrs, p.replacements[in]...)
			} else {
				instrs = append(instrs, in)
			}
		}
		b.Instrs = append(b.Instrs[:0], instrs...)
	}
}
