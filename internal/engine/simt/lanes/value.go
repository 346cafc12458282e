// Package lanes holds the registers of a warp, and computes with all 32 lanes at once.
//
// A lane holds a number, or a term if it depends on unknown data. Numbers may have a slope
// across a cohort of blocks. A lane may also be tainted by memory that nothing wrote.
package lanes

import (
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// Count is how many lanes a warp has.
const Count = kernel.WarpSize

// A Mask is a set of lanes.
type Mask uint32

// All is every lane.
const All = ^Mask(0)

// Only returns the mask of one lane.
func Only(lane int) Mask { return 1 << (lane & (Count - 1)) }

// Has tells whether a lane is in m.
func (m Mask) Has(lane int) bool { return m&Only(lane) != 0 }

// First returns the lowest lane of m.
func (m Mask) First() int { return bits.TrailingZeros32(uint32(m)) & (Count - 1) }

// Last returns the highest lane of m.
func (m Mask) Last() int { return (bits.Len32(uint32(m)) - 1) & (Count - 1) }

// Each iterates over the lanes of m.
func (m Mask) Each(yield func(int) bool) {
	for ; m != 0 && yield(m.First()); m &= m - 1 {
	}
}

// A Vector has a number for each lane.
type Vector [Count]uint64

// A Value is a register in every lane of a warp. What its inactive lanes hold means nothing.
type Value struct {
	// Unless it is spread, lane l holds base + l*stride, cut to its type.
	base, stride uint64
	typ          kernel.Type
	spread       bool
	vector       *Vector

	symbolic Mask // the lanes of vector that hold terms
	// Slope is that of every lane. A value with a slope has no terms.
	Slope *cohort.Slope

	Tainted Mask
	taints  *[Count]Taint
}

// A Scalar is the value of one lane.
type Scalar struct {
	Bits     uint64 // a bitvec.Term, if it is Symbolic
	Symbolic bool
	Slope    *cohort.Slope
}

// Number returns a known scalar.
func Number(bits uint64) Scalar { return Scalar{Bits: bits} }

// SetAffine makes lane l of v hold base + l*stride.
func (v *Value) SetAffine(t kernel.Type, base, stride uint64) {
	v.base, v.stride, v.typ, v.spread, v.symbolic, v.Slope = base&t.Mask(), stride&t.Mask(), t, false, 0, nil
}

// SetUniform makes every lane of v hold s.
func (v *Value) SetUniform(t kernel.Type, s Scalar) {
	v.SetAffine(t, s.Bits, 0)
	if v.Slope = s.Slope; s.Symbolic {
		vector := v.Overwrite(t)
		for lane := range vector {
			vector[lane] = s.Bits
		}
		v.symbolic = All
	}
}

// Overwrite returns the vector of v, for the caller to fill with numbers.
func (v *Value) Overwrite(t kernel.Type) *Vector {
	if v.vector == nil {
		v.vector = new(Vector)
	}
	v.typ, v.spread, v.symbolic, v.Slope = t, true, 0, nil
	return v.vector
}

// plain tells whether v is one number, in every lane and every block.
func (v *Value) plain() bool { return !v.spread && v.stride == 0 && v.Slope == nil }

// Type returns the integer type, or Pred, that has the width of v.
func (v *Value) Type() kernel.Type {
	if v.typ == kernel.Pred {
		return v.typ
	}
	return kernel.IntOfSize(v.typ.Size())
}

// Symbolic returns the lanes that hold terms.
func (v *Value) Symbolic() Mask { return v.symbolic }

// Affine returns the base and the signed stride of v, if it is held as those.
func (v *Value) Affine() (base uint64, stride int64, ok bool) {
	return v.base, v.typ.Signed(v.stride), !v.spread
}

// Bits returns what one lane holds: a number, or a term.
func (v *Value) Bits(lane int) uint64 {
	if v.spread {
		return v.vector[lane&(Count-1)]
	}
	return (v.base + uint64(lane)*v.stride) & v.typ.Mask()
}

// Lane returns the value of one lane.
func (v *Value) Lane(lane int) Scalar { return Scalar{v.Bits(lane), v.symbolic.Has(lane), v.Slope} }

// Vector returns what all lanes hold, in scratch unless v is spread.
func (v *Value) Vector(scratch *Vector) *Vector {
	if v.spread {
		return v.vector
	}
	fill(scratch, v.base, v.stride, v.typ.Mask())
	return scratch
}

// Same returns what some lanes hold, if they all hold the same.
func (v *Value) Same(active Mask) (Scalar, bool) {
	first := v.Lane(active.First())
	if !v.spread && v.stride == 0 {
		return first, true
	}
	for lane := range active.Each {
		if v.Bits(lane) != first.Bits {
			return first, false
		}
	}
	return first, v.symbolic&active == 0 || v.symbolic&active == active
}

// NonZero returns the lanes whose number is not 0.
func (v *Value) NonZero() (m Mask) {
	if !v.spread && v.stride == 0 {
		return Mask(-kernel.Truth(v.base != 0))
	}
	var scratch Vector
	for lane, bits := range v.Vector(&scratch) {
		m |= Mask(kernel.Truth(bits != 0)) << lane
	}
	return m
}

// copyBits copies all but the taints.
func (v *Value) copyBits(from *Value) {
	if v == from {
		return
	}
	if from.spread {
		*v.Overwrite(from.typ) = *from.vector
	}
	v.base, v.stride, v.typ, v.spread, v.symbolic, v.Slope = from.base, from.stride, from.typ, from.spread, from.symbolic, from.Slope
}

// Copy makes v a copy of another value.
func (v *Value) Copy(from *Value) {
	v.copyBits(from)
	if v.Tainted = from.Tainted; v.Tainted != 0 {
		*v.taintVector() = *from.taints
	}
}

// expand holds v as a vector, so that single lanes can be set.
func (v *Value) expand() *Vector {
	if !v.spread {
		slope := v.Slope
		fill(v.Overwrite(v.typ), v.base, v.stride, v.typ.Mask())
		v.Slope = slope
	}
	return v.vector
}

// SetNumber replaces the term in one lane.
func (v *Value) SetNumber(lane int, bits uint64) {
	v.vector[lane], v.symbolic = bits, v.symbolic&^Only(lane)
}

// Guards are the conditions under which each lane takes a path. Nil ones are all True.
// They are never changed, so paths may share them.
type Guards [Count]bitvec.Term

// At returns the guard of one lane.
func (g *Guards) At(lane int) bitvec.Term {
	if g == nil {
		return bitvec.True
	}
	return g[lane&(Count-1)]
}

// MakeGuards returns the guards that a function gives to some lanes, and the lanes whose guard is not False.
func MakeGuards(among Mask, guard func(lane int) bitvec.Term) (*Guards, Mask) {
	var guards Guards
	conditional := false
	for lane := range among.Each {
		if guards[lane] = guard(lane); guards[lane] == bitvec.False {
			among &^= Only(lane)
		}
		conditional = conditional || guards[lane] > bitvec.True
	}
	if !conditional {
		return nil, among
	}
	return new(guards), among
}

// Less sets out to the numbers of v, each less n.
func (v *Value) Less(n uint64, out *Vector) {
	if !v.spread && v.typ == kernel.I64 {
		fill(out, v.base-n, v.stride, ^uint64(0))
		return
	}
	for lane, bits := range v.Vector(out) {
		out[lane] = bits - n
	}
}
