package interp

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A value is what a register or a byte holds.
type value struct {
	bits      uint64
	unknown   bool           // whether bits is only one of several possibilities
	undefined uint64         // the bits that come from unwritten memory
	origins   []*kernel.Site // the loads of that memory
}

func undefinedAt(site *kernel.Site, t kernel.Type) value {
	return value{undefined: t.Mask(), origins: []*kernel.Site{site}}
}

// derive returns a value of type t that is computed from others. It is undefined
// throughout if any bit of theirs is.
func derive(bits uint64, t kernel.Type, from ...value) value {
	v := value{bits: bits}
	for _, x := range from {
		v.unknown = v.unknown || x.unknown
		if x.undefined != 0 {
			v.undefined, v.origins = t.Mask(), union(v.origins, x.origins)
		}
	}
	return v
}

func union(a, b []*kernel.Site) []*kernel.Site {
	for _, site := range b {
		if !slices.Contains(a, site) {
			a = append(slices.Clip(a), site)
		}
	}
	return a
}

// byteAt returns the ith byte of v.
func (v value) byteAt(i int) value {
	v.bits, v.undefined = v.bits>>(8*i)&0xff, v.undefined>>(8*i)&0xff
	return v
}

// assemble returns the value that a load at a site gets from some bytes.
func assemble(cells []*cell, site *kernel.Site) value {
	var v value
	for i, c := range cells {
		b := c.value
		if c.unwritten {
			b = undefinedAt(site, kernel.I8)
		}
		v.bits, v.unknown = v.bits|b.bits<<(8*i), v.unknown || b.unknown
		if b.undefined != 0 {
			v.undefined, v.origins = v.undefined|b.undefined<<(8*i), union(v.origins, b.origins)
		}
	}
	return v
}

// compute returns the result of arithmetic.
func compute(in *kernel.Instr, args []value) value {
	var bits [3]uint64
	for i := range min(len(args), len(bits)) {
		bits[i] = args[i].bits
	}
	switch {
	case in.Op == kernel.Move:
		return args[0]
	case in.Op == kernel.Function:
		return derive(0, in.Type, append(args, value{unknown: true})...)
	case in.Op == kernel.Select && !args[0].unknown && args[0].undefined == 0:
		return args[2-bits[0]]
	}
	v := derive(in.Arithmetic().Eval(bits[0], bits[1], bits[2]), in.ResultType(), args...)
	// Compilers pack and unpack small values and bit fields with these, so they keep bits apart.
	switch op := in.Op; {
	case v.undefined == 0:
	case op == kernel.ZeroExtend || op == kernel.SignExtend:
		v.undefined = in.Arithmetic().Eval(args[0].undefined, 0, 0)
	case (op == kernel.Shl || op == kernel.LShr || op == kernel.AShr) && args[1].isKnown():
		v.undefined = in.Arithmetic().Eval(args[0].undefined, bits[1], 0)
	case op == kernel.And || op == kernel.Or || op == kernel.Xor:
		open := args[0].undefined | args[1].undefined
		for _, x := range args {
			if x.isKnown() && op == kernel.And {
				open &= x.bits
			} else if x.isKnown() && op == kernel.Or {
				open &= ^x.bits & in.Type.Mask()
			}
		}
		v.undefined = open
	}
	return v
}

func (v value) isKnown() bool { return !v.unknown && v.undefined == 0 }
