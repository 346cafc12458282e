package lower

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// inferLayouts guesses from a simplified kernel's code what PTX does not say of its
// parameters: which members a struct has, and which 64-bit values are pointers.
func inferLayouts(k *kernel.Kernel, untyped []*kernel.Variable) {
	if len(untyped) == 0 {
		return
	}
	flow := newAddressFlow(k)
	members := map[*kernel.Variable][]kernel.Field{}
	for _, in := range flow.accesses {
		v, offset := flow.constantAddress(in.Args[0])
		if in.Op != kernel.Load || !slices.Contains(untyped, v) {
			continue
		}
		for i, r := range in.Dst {
			layout := kernel.ScalarOf(in.Type, false)
			if flow.pointers[r] && in.Type == kernel.I64 {
				layout.Kind = kernel.Pointer
			}
			at := offset + int64(i)*layout.Size
			members[v] = append(members[v], kernel.Field{Suffix: fmt.Sprintf("+%d", at), Offset: at, Layout: layout})
		}
	}
	for _, v := range untyped {
		fields := disjoint(members[v], v.Layout.Size)
		switch {
		case v.Layout.Kind == kernel.Array:
			v.Layout = &kernel.Layout{Kind: kernel.Struct, Size: v.Layout.Size, Fields: fields}
		case len(fields) == 1 && fields[0].Layout.Size == v.Layout.Size && v.Layout.Kind == kernel.Scalar && !v.Layout.Type.IsFloat():
			v.Layout = fields[0].Layout
		}
	}
}

// disjoint sorts fields, and keeps of those that overlap a pointer or else the widest.
func disjoint(fields []kernel.Field, size int64) (kept []kernel.Field) {
	slices.SortStableFunc(fields, func(a, b kernel.Field) int {
		return cmp.Or(cmp.Compare(a.Offset, b.Offset), cmp.Compare(b.Layout.Kind, a.Layout.Kind), cmp.Compare(b.Layout.Size, a.Layout.Size))
	})
	end := int64(0)
	for _, f := range fields {
		if f.Offset >= end && f.Offset <= size-f.Layout.Size {
			kept, end = append(kept, f), f.Offset+f.Layout.Size
		}
	}
	return kept
}

// An addressFlow follows the addresses of accesses back to the registers that are their bases.
type addressFlow struct {
	definitions [][]*kernel.Instr
	accesses    []*kernel.Instr
	pointers    []bool
	// sums are the additions that give an address, and whose base is not settled yet.
	sums []*kernel.Instr
}

func newAddressFlow(k *kernel.Kernel) *addressFlow {
	f := &addressFlow{definitions: make([][]*kernel.Instr, len(k.Registers)), pointers: make([]bool, len(k.Registers))}
	var bases []kernel.Operand
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			for _, r := range in.Dst {
				f.definitions[r] = append(f.definitions[r], in)
			}
			if in.Op.IsAccess() {
				f.accesses, bases = append(f.accesses, in), append(bases, in.Args[0])
			}
		}
	}
	f.mark(bases...)
	// Where either operand could be the base, compilers put it first.
	for len(f.sums) > 0 {
		x, y := f.sums[0].Args[0], f.sums[0].Args[1]
		if f.sums = f.sums[1:]; !f.pointers[x.Reg] && !f.pointers[y.Reg] {
			f.mark(x)
		}
	}
	return f
}

func (f *addressFlow) mark(work ...kernel.Operand) {
	for len(work) > 0 {
		x := work[len(work)-1]
		work = work[:len(work)-1]
		if x.IsConst() || f.pointers[x.Reg] {
			continue
		}
		f.pointers[x.Reg] = true
		for _, in := range f.definitions[x.Reg] {
			switch in.Op {
			case kernel.Move, kernel.Sub:
				work = append(work, in.Args[0])
			case kernel.Select:
				work = append(work, in.Args[1:]...)
			case kernel.Shuffle:
				work = append(work, in.Args[1])
			case kernel.Add, kernel.And, kernel.Or:
				switch first, second := f.mayBeBase(in.Args[0], 0), f.mayBeBase(in.Args[1], 0); {
				case first && second:
					f.sums = append(f.sums, in)
				case first:
					work = append(work, in.Args[0])
				case second:
					work = append(work, in.Args[1])
				}
			}
		}
	}
}

// mayBeBase is false for what is plainly an offset: a constant, a product, a widened index.
func (f *addressFlow) mayBeBase(x kernel.Operand, depth int) bool {
	if x.IsConst() {
		return false
	}
	if definitions := f.definitions[x.Reg]; len(definitions) == 1 && depth < 6 {
		switch in := definitions[0]; in.Op {
		case kernel.Add, kernel.And, kernel.Or:
			return f.mayBeBase(in.Args[0], depth+1) || f.mayBeBase(in.Args[1], depth+1)
		case kernel.Move, kernel.Sub:
			return f.mayBeBase(in.Args[0], depth+1)
		default:
			return in.Op == kernel.Select || !in.Op.IsArithmetic()
		}
	}
	return true
}

// constantAddress returns the variable and the offset that x always is, or nil.
func (f *addressFlow) constantAddress(x kernel.Operand) (v *kernel.Variable, offset int64) {
	for hops := 0; !x.IsConst() && len(f.definitions[x.Reg]) == 1 && hops < 16; hops++ {
		switch in := f.definitions[x.Reg][0]; {
		case in.Op == kernel.Address:
			return in.Variable, offset
		case in.Op == kernel.Add && in.Args[1].IsConst():
			x, offset = in.Args[0], offset+int64(in.Args[1].Value)
		case in.Op == kernel.Move:
			x = in.Args[0]
		default:
			return nil, 0
		}
	}
	return nil, 0
}
