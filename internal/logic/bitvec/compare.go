package bitvec

import (
	"math"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Less returns x < y. Where neither side can wrap, it is brought to one form, a sum below a
// constant, so that an index below n and its byte offset below 4n are the same term.
func (b *Table) Less(x, y Term, signed bool) Term {
	t := b.Type(x)
	sx, sy := b.view(x, signed), b.view(y, signed)
	fits := signed || sx.Low >= 0 && sy.Low >= 0
	switch {
	case x == y || fits && sx.Low >= sy.High:
		return False
	case fits && sx.High < sy.Low:
		return True
	}
	if t == kernel.I64 && (!fits || sx.plus(sy.times(-1)) == Everything) {
		return b.rawLess(x, y, signed)
	}
	addends, constant := b.linear(b.Sub(b.Extend(x, kernel.I64, signed), b.Extend(y, kernel.I64, signed)))
	if b.spanOf(addends, constant) == Everything || constant == math.MinInt64 {
		return b.rawLess(x, y, signed)
	}
	return b.sumBelow(addends, -constant)
}

func (b *Table) rawLess(x, y Term, signed bool) Term {
	op := kernel.ULess
	if signed {
		op = kernel.SLess
	}
	return b.operation(kernel.Arithmetic{Op: op, Type: b.Type(x)}, x, y)
}

// sumBelow returns the condition that a sum of 64 bits, which does not wrap, is below a limit.
func (b *Table) sumBelow(addends []Addend, limit int64) Term {
	span := b.spanOf(addends, 0)
	switch {
	case span == Everything:
		return b.operation(below, b.Plus(b.sum(kernel.I64, addends, 0), -limit), b.Int(0))
	case span.High < limit:
		return True
	case span.Low >= limit:
		return False
	}
	scaled, divisor := reduce(addends)
	rest := b.sum(kernel.I64, scaled, 0)
	var cond Term
	if divisor < 0 { // -d*rest < limit is rest > -limit/d
		limit = FloorDiv(-limit, -divisor) + 1
	} else {
		limit = FloorDiv(limit-1, divisor) + 1
	}
	if n := b.nodes[rest]; n.Op == kernel.ZeroExtend && n.From == kernel.Pred {
		cond = b.Not(n.args[0])
	} else {
		cond = b.withOrder(b.operation(below, rest, b.Int(limit)), scaled, limit)
	}
	if divisor < 0 {
		return b.Not(cond)
	}
	return cond
}

// withOrder adds to a comparison of two elements of a sorted array what it says of their indices.
func (b *Table) withOrder(cond Term, addends []Addend, limit int64) Term {
	if len(addends) != 2 || addends[0].Factor != 1 || addends[1].Factor != -1 {
		return cond
	}
	var elements [2]node
	for i, a := range addends {
		n := b.nodes[a.Term]
		if b.isExtension(a.Term) {
			n = b.nodes[n.args[0]]
		}
		if elements[i] = n; n.Op != opElement || !b.arrays[n.value].Sorted || n.span != b.nodes[a.Term].span || n.value != elements[0].value {
			return cond
		}
	}
	i, j := elements[0].args[0], elements[1].args[0]
	if limit <= 0 {
		return b.And(cond, b.Less(i, j, true))
	}
	return b.Or(cond, b.Not(b.Less(j, i, true)))
}

// reduce divides addends by their common divisor, whose sign makes the first one positive.
func reduce(addends []Addend) (scaled []Addend, divisor int64) {
	for _, a := range addends {
		divisor = GCD(divisor, a.Factor)
	}
	if addends[0].Factor < 0 {
		divisor = -divisor
	}
	for _, a := range addends {
		scaled = append(scaled, Addend{a.Term, a.Factor / divisor})
	}
	return scaled, divisor
}

// Equal returns x == y.
func (b *Table) Equal(x, y Term) Term {
	t := b.Type(x)
	if t == kernel.Pred {
		return b.Select(x, y, b.Not(y))
	}
	if x == y {
		return True
	}
	if !b.MayEqual(x, y) {
		return False
	}
	addends, constant := b.linear(b.Sub(x, y))
	if len(addends) == 0 {
		return Bool(constant == 0)
	}
	if span := b.spanOf(addends, constant); neverWraps(t, span) {
		var divisor int64
		addends, divisor = reduce(addends)
		if !span.Contains(0) || constant%divisor != 0 {
			return False
		}
		constant /= divisor
		if cond, ok := b.equalParts(t, addends, constant); ok {
			return cond
		}
	}
	switch first := addends[0]; {
	case len(addends) == 1 && (first.Factor == 1 || first.Factor == -1):
		return b.equalAtoms(first.Term, b.Const(t, uint64(-constant*first.Factor)))
	case len(addends) == 2 && constant == 0 && (first.Factor == 1 || first.Factor == -1) && addends[1].Factor == -first.Factor:
		return b.equalAtoms(first.Term, addends[1].Term)
	}
	return b.operation(kernel.Arithmetic{Op: kernel.Eq, Type: t}, b.sum(t, addends, 0), b.Const(t, uint64(-constant)))
}

// equalParts splits the condition that a sum, which does not wrap, is 0 into simpler ones.
func (b *Table) equalParts(t kernel.Type, addends []Addend, constant int64) (Term, bool) {
	if len(addends) < 2 {
		return False, false
	}
	// At an end of its range, each addend is at an end of its own.
	if span := b.spanOf(addends, constant); span.Low == 0 || span.High == 0 {
		cond := True
		for _, a := range addends {
			end := b.nodes[a.Term].span.High
			if (span.Low == 0) == (a.Factor > 0) {
				end = b.nodes[a.Term].span.Low
			}
			cond = b.And(cond, b.Equal(a.Term, b.Const(t, uint64(end))))
		}
		return cond, true
	}
	radix, first, last := b.radix(addends, constant)
	if radix == 0 || first < last {
		return False, false
	}
	var high, low []Addend
	for _, a := range addends {
		if a.Factor%radix == 0 {
			high = append(high, a)
		} else {
			low = append(low, a)
		}
	}
	zero := b.Const(t, 0)
	return b.And(Bool(first == last), b.And(b.Equal(b.sum(t, high, first*radix), zero), b.Equal(b.sum(t, low, constant-first*radix), zero))), true
}

// radix looks for a factor such that the addends which it does not divide, with the constant,
// can make few of its multiples: from first to last times it. As with the digits of a
// number, those must then cancel the other addends on their own. It returns 0 if there is none.
func (b *Table) radix(addends []Addend, constant int64) (radix, first, last int64) {
	var tried int64
	for _, candidate := range addends {
		factor := max(candidate.Factor, -candidate.Factor)
		if factor == tried {
			continue
		}
		span, proper := Interval{constant, constant}, false
		for _, a := range addends {
			if a.Factor%factor != 0 {
				span, proper = span.plus(b.nodes[a.Term].span.times(a.Factor)), true
			}
		}
		if tried = factor; !proper || span == Everything || factor < 0 {
			continue
		}
		if low, high := -FloorDiv(-span.Low, factor), FloorDiv(span.High, factor); low >= high && (radix == 0 || low > high) {
			radix, first, last = factor, low, high
		}
	}
	return radix, first, last
}

// neverWraps tells whether the only multiple of 2^width in a span can be 0.
func neverWraps(t kernel.Type, span Interval) bool {
	return span != Everything && (t == kernel.I64 || span.Low >= -int64(t.Mask()) && span.High <= int64(t.Mask()))
}

// equalAtoms compares a term that is no sum with another, or with a constant.
func (b *Table) equalAtoms(x, y Term) Term {
	n, m := b.nodes[x], b.nodes[y]
	switch {
	case n.Op == kernel.Select && m.Op == opConst && (b.nodes[n.args[1]].Op == opConst || b.nodes[n.args[2]].Op == opConst):
		return b.Select(n.args[0], b.Equal(n.args[1], y), b.Equal(n.args[2], y))
	case b.isExtension(x) && m.Op == opConst:
		narrow := b.Const(n.From, m.value)
		return b.And(Bool(b.Extend(narrow, n.Type, n.Op == kernel.SignExtend) == y), b.Equal(n.args[0], narrow))
	case b.isExtension(x) && n.Arithmetic == m.Arithmetic:
		return b.Equal(n.args[0], m.args[0])
	case n.Op == opElement && m.Op == opElement && n.value == m.value && b.arrays[n.value].Distinct:
		return b.Equal(n.args[0], m.args[0])
	}
	return b.operation(kernel.Arithmetic{Op: kernel.Eq, Type: n.result}, x, y)
}

// MayEqual is false if x and y plainly differ. It makes no terms, so it is cheap enough for all pairs.
func (b *Table) MayEqual(x, y Term) bool {
	restX, constX := b.Split(x)
	restY, constY := b.Split(y)
	if restX == restY {
		return constX == constY
	}
	t := b.Type(x)
	if !b.Signed(x).Meets(b.Signed(y)) {
		return false
	}
	var oneX, oneY [1]Addend
	var room [8]Addend
	addends := merge(room[:0], t, b.addends(restX, &oneX), 1, b.addends(restY, &oneY), -1)
	constant := t.Signed(uint64(constX - constY))
	var divisor int64
	var ones uint64
	for _, a := range addends {
		divisor, ones = GCD(divisor, a.Factor), ones|b.field(t, a)
	}
	if bits.TrailingZeros64(uint64(constant)) < bits.TrailingZeros64(ones) {
		return false
	}
	span := b.spanOf(addends, constant)
	switch {
	case !neverWraps(t, span):
		return true
	case !span.Contains(0) || constant%divisor != 0:
		return false
	case len(addends) != 2 || constant != 0 || addends[0].Factor != -addends[1].Factor:
		_, first, last := b.radix(addends, constant)
		return first <= last
	}
	n, m := &b.nodes[addends[0].Term], &b.nodes[addends[1].Term]
	if b.isExtension(addends[0].Term) && n.Arithmetic == m.Arithmetic ||
		n.Op == opElement && m.Op == opElement && n.value == m.value && b.arrays[n.value].Distinct {
		return b.MayEqual(n.args[0], m.args[0])
	}
	return true
}
