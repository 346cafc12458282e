package lanes

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// The variables of a run have IDs from FirstLocal on: a counter for each axis of its cohort,
// and then those that Fresh makes. Lower IDs are the kernel's parameters, which all runs share.
const FirstLocal bitvec.ID = 1 << 32

// Unknowns are the terms of one run.
type Unknowns struct {
	Box cohort.Box

	table *bitvec.Table
	fresh bitvec.ID
}

// Terms returns the table. Most runs never need one.
func (u *Unknowns) Terms() *bitvec.Table {
	if u.table == nil {
		u.table = bitvec.NewTable()
	}
	return u.table
}

// TermCount returns the size of the table.
func (u *Unknowns) TermCount() int {
	if u.table == nil {
		return 0
	}
	return u.table.Len()
}

// Fresh returns a new variable.
func (u *Unknowns) Fresh(t kernel.Type) Scalar { return u.Scalar(u.FreshIn(t, bitvec.Everything)) }

// FreshIn returns a new variable that lies in a span.
func (u *Unknowns) FreshIn(t kernel.Type, span bitvec.Interval) bitvec.Term {
	u.fresh++
	return u.Terms().Variable(FirstLocal+cohort.Axes+u.fresh, t, span)
}

// Counter returns how many steps along an axis a block lies from the origin, as a type.
func (u *Unknowns) Counter(axis int, t kernel.Type) bitvec.Term {
	b := u.Terms()
	return b.Extend(b.Variable(FirstLocal+bitvec.ID(axis), kernel.I32, bitvec.Interval{High: u.Box.Extent[axis] - 1}), t, false)
}

// InBox returns the condition that the counters name a block that is still in the box.
func (u *Unknowns) InBox(start cohort.Cohort) bitvec.Term {
	b, cond := u.Terms(), bitvec.True
	for axis, a := range start.Axes {
		// A counter that was made earlier has the wider span of that time.
		counter := b.Variable(FirstLocal+bitvec.ID(axis), kernel.I32, bitvec.Interval{High: a.Extent - 1})
		cond = b.And(cond, b.Less(counter, b.Const(kernel.I32, uint64(u.Box.Extent[axis])), true))
	}
	return cond
}

// Term returns a scalar as a term. Its slope becomes a sum of counters.
func (u *Unknowns) Term(t kernel.Type, s Scalar) bitvec.Term {
	if s.Symbolic {
		return bitvec.Term(s.Bits)
	}
	b := u.Terms()
	term := b.Const(t, s.Bits)
	for axis := 0; s.Slope != nil && axis < cohort.Axes; axis++ {
		if s.Slope[axis] != 0 {
			term = b.Add(term, b.Times(u.Counter(axis, t), s.Slope[axis]))
		}
	}
	return term
}

// Scalar returns a term as a scalar, which is a number if the term is a constant.
func (u *Unknowns) Scalar(term bitvec.Term) Scalar {
	if term <= bitvec.True {
		return Number(uint64(term))
	}
	if value, ok := u.table.Value(term); ok {
		return Number(value)
	}
	return Scalar{Bits: uint64(term), Symbolic: true}
}

// Select returns cond ? x : y.
func (u *Unknowns) Select(t kernel.Type, cond bitvec.Term, x, y Scalar) Scalar {
	switch {
	case cond == bitvec.True || x == y:
		return x
	case cond == bitvec.False:
		return y
	}
	return u.Scalar(u.Terms().Select(cond, u.Term(t, x), u.Term(t, y)))
}

// And returns a conjunction. Like Not and Or, it makes no table for conditions that are known.
func (u *Unknowns) And(x, y bitvec.Term) bitvec.Term {
	if x <= bitvec.True && y <= bitvec.True {
		return x & y
	}
	return u.table.And(x, y)
}

// Not returns a negation.
func (u *Unknowns) Not(x bitvec.Term) bitvec.Term {
	if x <= bitvec.True {
		return bitvec.True - x
	}
	return u.table.Not(x)
}

// Or returns a disjunction.
func (u *Unknowns) Or(x, y bitvec.Term) bitvec.Term { return u.Not(u.And(u.Not(x), u.Not(y))) }

// Condition returns one lane of a Pred.
func (v *Value) Condition(lane int) bitvec.Term { return bitvec.Term(v.Bits(lane)) }

// setTerms sets the active lanes of v to terms.
func (u *Unknowns) setTerms(v *Value, t kernel.Type, terms *Vector, active Mask) {
	vector := v.Overwrite(t)
	for lane := range active.Each {
		s := u.Scalar(bitvec.Term(terms[lane]))
		if vector[lane] = s.Bits; s.Symbolic {
			v.symbolic |= Only(lane)
		}
	}
}

func arity(op kernel.Op) int {
	switch {
	case op == kernel.Select || op == kernel.FMA:
		return 3
	case op.IsConversion(), op >= kernel.PopCount && op <= kernel.ReverseBits, op == kernel.FSqrt, op == kernel.FRound:
		return 1
	}
	return 2
}

func (u *Unit) computeTerms(a kernel.Arithmetic, dst *Value, operands [3]*Value, active Mask) {
	types := [3]kernel.Type{a.Type, a.Type, a.Type}
	if a.Op == kernel.Select {
		types[0] = kernel.Pred
	} else if a.Op.IsConversion() {
		types[0] = a.From
	}
	var args [3]bitvec.Term
	var previous [3]Scalar
	var result bitvec.Term
	n, results := arity(a.Op), &u.scratch[0]
	for lane := range active.Each {
		changed := lane == active.First()
		for i, operand := range operands[:n] {
			if s := operand.Lane(lane); s != previous[i] || lane == active.First() {
				previous[i], args[i], changed = s, u.Term(types[i], s), true
			}
		}
		if changed {
			result = u.Terms().Apply(a, args[:n]...)
		}
		results[lane] = uint64(result)
	}
	u.setTerms(dst, resultType(a), results, active)
}

// Merge joins two paths. The lanes in taken get the value of src: always if they are not in
// kept, and otherwise where guards hold. The other lanes of kept stay as they are.
func (u *Unit) Merge(dst, src *Value, taken, kept Mask, guards *Guards) {
	var scalars [Count]Scalar
	differ := Mask(0)
	for lane := range (taken & kept).Each {
		mine, theirs := dst.Lane(lane), src.Lane(lane)
		if mine.Bits != theirs.Bits || mine.Symbolic != theirs.Symbolic || cohort.Combine(kernel.I64, mine.Slope, 1, theirs.Slope, -1) != nil {
			scalars[lane] = u.Select(src.typ, guards.At(lane), theirs, mine)
			differ |= Only(lane)
		}
		if (dst.Tainted | src.Tainted).Has(lane) {
			dst.SetTaint(lane, u.Taints.Select(guards.At(lane), src.Taint(lane), dst.Taint(lane)))
		}
	}
	if differ != 0 {
		u.Gather(src.typ, &u.result, &scalars, differ)
		if differ == kept {
			dst.copyBits(&u.result)
		} else {
			u.blendBits(dst, &u.result, differ, kept&^differ)
		}
	}
	if taken&^kept != 0 {
		u.Blend(dst, src, taken&^kept, kept)
	}
}
