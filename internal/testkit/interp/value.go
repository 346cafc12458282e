package interp

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A value is what a register or a byte holds.
type value struct {
	bits      uint64
	unknown   bool           // whether bits is only one of several possibilities
	undefined uint8          // a bit for each byte that comes from unwritten memory
	origins   []*kernel.Site // the loads of that memory
}

func allBytes(t kernel.Type) uint8 { return 1<<t.Size() - 1 }

func undefinedAt(site *kernel.Site, t kernel.Type) value {
	return value{undefined: allBytes(t), origins: []*kernel.Site{site}}
}

// derive returns a value of type t that is computed from others. It is undefined
// throughout if any byte of theirs is.
func derive(bits uint64, t kernel.Type, from ...value) value {
	v := value{bits: bits}
	for _, x := range from {
		v.unknown = v.unknown || x.unknown
		if x.undefined != 0 {
			v.undefined, v.origins = allBytes(t), union(v.origins, x.origins)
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
	v.bits, v.undefined = v.bits>>(8*i)&0xff, v.undefined>>i&1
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
			v.undefined, v.origins = v.undefined|1<<i, union(v.origins, b.origins)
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
	// Compilers pack and unpack small values with these, so they keep bytes apart.
	switch op := in.Op; {
	case v.undefined == 0:
	case op == kernel.ZeroExtend || op == kernel.SignExtend:
		v.undefined = bytesWith(in.Arithmetic().Eval(args[0].undefinedBits()&in.From.Mask(), 0, 0))
	case (op == kernel.Shl || op == kernel.LShr) && args[1].isKnown():
		v.undefined = bytesWith(in.Arithmetic().Eval(args[0].undefinedBits(), bits[1], 0))
	case op == kernel.And || op == kernel.Or || op == kernel.Xor:
		open := args[0].undefinedBits() | args[1].undefinedBits()
		for _, x := range args {
			if x.isKnown() && op == kernel.And {
				open &= x.bits
			} else if x.isKnown() && op == kernel.Or {
				open &= ^x.bits & in.Type.Mask()
			}
		}
		v.undefined = bytesWith(open)
	}
	return v
}

func (v value) isKnown() bool { return !v.unknown && v.undefined == 0 }

func (v value) undefinedBits() (bits uint64) {
	for i := range 8 {
		bits |= uint64(v.undefined>>i&1) * 0xff << (8 * i)
	}
	return bits
}

// bytesWith returns a bit for each byte that has one of some bits.
func bytesWith(bits uint64) (bytes uint8) {
	for i := range 8 {
		if bits>>(8*i)&0xff != 0 {
			bytes |= 1 << i
		}
	}
	return bytes
}
