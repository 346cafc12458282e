package lanes

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A Unit does the arithmetic of one run.
type Unit struct {
	Unknowns
	Taints TaintTable
	// Spread turns off the forms of a value that are not vectors.
	Spread bool

	scratch [3]Vector
	result  Value
}

// Reset prepares for a run of a cohort.
func (u *Unit) Reset(c cohort.Cohort) {
	u.Box.Reset(c)
	u.Unknowns = Unknowns{Box: u.Box}
	u.Taints = TaintTable{unknowns: &u.Unknowns}
}

// Compute sets the active lanes of dst, which may be an operand. It leaves taints alone.
// The operands that the operation lacks must be plain numbers.
func (u *Unit) Compute(a kernel.Arithmetic, dst, x, y, z *Value, active Mask) {
	switch {
	case x.plain() && y.plain() && a.Op != kernel.Select && a.Op != kernel.FMA && a.Op != kernel.Move && !u.Spread:
		dst.SetAffine(resultType(a), a.Eval(x.base, y.base, 0), 0)
	case a.Op == kernel.Move:
		dst.copyBits(x)
	case a.Op == kernel.Select && x.symbolic&active == 0:
		u.choose(a.Type, dst, x.NonZero(), y, z, active)
	case (x.symbolic|y.symbolic|z.symbolic)&active != 0:
		u.computeTerms(a, dst, [3]*Value{x, y, z}, active)
	case x.Slope != nil || y.Slope != nil || z.Slope != nil:
		slope := slopeRules{&u.Box, active}.apply(a, x, y, z)
		u.computeNumbers(a, dst, x, y, z, active)
		dst.Slope = u.Box.Live(slope)
	default:
		u.computeNumbers(a, dst, x, y, z, active)
	}
}

func resultType(a kernel.Arithmetic) kernel.Type {
	if a.Op.IsComparison() {
		return kernel.Pred
	}
	return a.Type
}

func (u *Unit) computeNumbers(a kernel.Arithmetic, dst, x, y, z *Value, active Mask) {
	if !x.spread && !y.spread && !z.spread && !u.Spread {
		if x.stride|y.stride|z.stride == 0 {
			dst.SetAffine(resultType(a), a.Eval(x.base, y.base, z.base), 0)
			return
		}
		if computeAffine(a, dst, x, y) {
			return
		}
	}
	if !x.spread && x.stride == 0 && (a.Op == kernel.Add || a.Op == kernel.Mul || a.Op == kernel.And) {
		x, y = y, x
	}
	xs, ys, zs := x.Vector(&u.scratch[0]), &u.scratch[1], &u.scratch[2]
	if dst.vector == nil {
		dst.vector = new(Vector)
	}
	if !y.spread && y.stride == 0 && computeWithNumber(a, dst.vector, xs, y.base) {
		dst.Overwrite(resultType(a))
		return
	}
	if !a.Op.IsConversion() {
		ys = y.Vector(ys)
	}
	if a.Op == kernel.FMA {
		zs = z.Vector(zs)
	}
	computeVector(a, dst.Overwrite(resultType(a)), xs, ys, zs)
}

// computeAffine computes the operations whose result on affine lanes is affine too.
func computeAffine(a kernel.Arithmetic, dst, x, y *Value) bool {
	switch t := a.Type; {
	case a.Op == kernel.Add:
		dst.SetAffine(t, x.base+y.base, x.stride+y.stride)
	case a.Op == kernel.Sub:
		dst.SetAffine(t, x.base-y.base, x.stride-y.stride)
	case a.Op == kernel.Mul && (x.stride == 0 || y.stride == 0):
		dst.SetAffine(t, x.base*y.base, x.base*y.stride+x.stride*y.base)
	case a.Op == kernel.Shl && y.stride == 0:
		dst.SetAffine(t, x.base<<y.base, x.stride<<y.base)
	case a.Op == kernel.ZeroExtend && t.Bits() <= a.From.Bits():
		dst.SetAffine(t, x.base, x.stride)
	case a.Op == kernel.ZeroExtend || a.Op == kernel.SignExtend:
		first, last, ok := x.ends(a.From, a.Op == kernel.SignExtend)
		if ok {
			dst.SetAffine(t, uint64(first), uint64((last-first)/(Count-1)))
		}
		return ok
	case a.Op >= kernel.SLess && a.Op <= kernel.ULessEq:
		_, _, okX := x.ends(t, a.Op <= kernel.SLessEq)
		_, _, okY := y.ends(t, a.Op <= kernel.SLessEq)
		first := a.Eval(x.base, y.base, 0)
		if !okX || !okY || first != a.Eval(x.Bits(Count-1), y.Bits(Count-1), 0) {
			return false
		}
		dst.SetAffine(kernel.Pred, first, 0)
	default:
		return false
	}
	return true
}

// ends returns the first and the last lane of an affine value as integers, unless it wraps between them.
func (v *Value) ends(t kernel.Type, signed bool) (first, last int64, ok bool) {
	stride := t.Signed(v.stride)
	first, last = integer(t, v.base, signed), integer(t, v.Bits(Count-1), signed)
	return first, last, moderate(first) && moderate(stride*Count) && moderate(stride) && (signed || min(first, last) >= 0) && last == first+(Count-1)*stride
}

func integer(t kernel.Type, bits uint64, signed bool) int64 {
	if signed {
		return t.Signed(bits)
	}
	return int64(bits)
}

// moderate tells whether n is so far from overflow that a few sums and small multiples are safe.
func moderate(n int64) bool { return n > -1<<57 && n < 1<<57 }

// choose gives dst the lanes of y that are in taken, and the other active lanes of z.
func (u *Unit) choose(t kernel.Type, dst *Value, taken Mask, y, z *Value, active Mask) {
	switch taken & active {
	case active:
		dst.copyBits(y)
	case 0:
		dst.copyBits(z)
	default:
		u.result.copyBits(z)
		u.blendBits(&u.result, y, taken&active, active&^taken)
		dst.copyBits(&u.result)
	}
}

// Blend copies the lanes in taken from src to dst, and keeps the lanes in kept.
func (u *Unit) Blend(dst, src *Value, taken, kept Mask) {
	u.blendBits(dst, src, taken, kept)
	dst.Tainted &^= taken
	for lane := range (src.Tainted & taken).Each {
		dst.SetTaint(lane, src.taints[lane])
	}
}

func (u *Unit) blendBits(dst, src *Value, taken, kept Mask) {
	if !dst.spread && !src.spread && dst.base == src.base && dst.stride == src.stride && dst.typ == src.typ && dst.Slope == src.Slope {
		return
	}
	if dst.Slope != src.Slope && dst.symbolic&kept|src.symbolic&taken != 0 {
		for lane := range kept.Each {
			u.scratch[0][lane] = uint64(u.Term(dst.typ, dst.Lane(lane)))
		}
		for lane := range taken.Each {
			u.scratch[0][lane] = uint64(u.Term(src.typ, src.Lane(lane)))
		}
		u.setTerms(dst, src.typ, &u.scratch[0], taken|kept)
		return
	}
	slope, vector := u.Box.Unify(src.Slope, dst.Slope), dst.expand()
	for lane := range taken.Each {
		vector[lane] = src.Bits(lane)
	}
	dst.typ, dst.Slope, dst.symbolic = src.typ, slope, dst.symbolic&kept|src.symbolic&taken
}

// Gather sets the active lanes of dst to scalars.
func (u *Unit) Gather(t kernel.Type, dst *Value, scalars *[Count]Scalar, active Mask) {
	var symbolic Mask
	for lane := range active.Each {
		if scalars[lane].Symbolic {
			symbolic |= Only(lane)
		}
	}
	vector, slope := dst.Overwrite(t), scalars[active.First()].Slope
	for lane := range active.Each {
		s := scalars[lane]
		if symbolic != 0 {
			s = u.Scalar(u.Term(t, s))
		} else if s.Slope != slope {
			slope = u.Box.Unify(slope, s.Slope)
		}
		if vector[lane] = s.Bits; s.Symbolic {
			dst.symbolic |= Only(lane)
		}
	}
	if symbolic == 0 {
		dst.Slope = u.Box.Live(slope)
	}
}

// Combine applies an operation to scalars.
func (u *Unit) Combine(a kernel.Arithmetic, x, y Scalar) Scalar {
	if x.Symbolic || y.Symbolic {
		return u.Scalar(u.Terms().Apply(a, u.Term(a.Type, x), u.Term(a.Type, y)))
	}
	var slope *cohort.Slope
	if a.Op == kernel.Add {
		slope = cohort.Combine(a.Type, x.Slope, 1, y.Slope, 1)
	} else {
		u.Box.Flatten(x.Slope)
		u.Box.Flatten(y.Slope)
	}
	return Scalar{Bits: a.Eval(x.Bits, y.Bits, 0), Slope: slope}
}
