package lower

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// settleSpaces answers each isspacep for local memory whose pointer plainly comes from a
// variable or a parameter, and tells whether there was one.
//
// Every atomic of libcu++ asks that, and has a loop over bytes for the case that it is so.
// Until that loop is gone its value stays in memory, and a spin loop does not look like one.
func settleSpaces(k *kernel.Kernel) (settled bool) {
	var flow *addressFlow
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			if in.Op != kernel.InSpace || in.Access.Space != kernel.Private {
				continue
			}
			if flow == nil {
				flow = newAddressFlow(k)
			}
			if space := flow.spaceOf(in.Args[0], 0); space != kernel.Generic {
				answer := kernel.Const(kernel.Truth(space == kernel.Private))
				*in = kernel.Instr{Op: kernel.Move, Type: kernel.Pred, Dst: in.Dst, Args: []value{answer}, Site: in.Site}
				settled = true
			}
		}
	}
	return settled
}

// spaceOf returns the space that x points into, or Generic if that is not plain.
func (f *addressFlow) spaceOf(x value, depth int) kernel.Space {
	if x.IsConst() || len(f.definitions[x.Reg]) != 1 || depth > 8 {
		return kernel.Generic
	}
	switch in := f.definitions[x.Reg][0]; in.Op {
	case kernel.Address:
		return in.Variable.Space
	case kernel.Add:
		if first, second := f.spaceOf(in.Args[0], depth+1), f.spaceOf(in.Args[1], depth+1); first == kernel.Generic || second == kernel.Generic {
			return cmp.Or(first, second)
		}
	case kernel.Load:
		if v, offset := f.constantAddress(in.Args[0]); v != nil && v.Space == kernel.Param {
			if _, _, part := v.Layout.Find(offset+8*int64(slices.Index(in.Dst, x.Reg)), 8); part.Kind == kernel.Pointer {
				return cmp.Or(part.Space, kernel.Global)
			}
		}
	}
	return kernel.Generic
}
