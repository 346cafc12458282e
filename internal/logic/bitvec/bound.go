package bitvec

import "slices"

// inequalities visits the facts sum <= limit that a condition states outright, the outermost first.
func (b *Table) inequalities(cond Term, visit func(sum []Addend, limit int64) bool) {
	for pending, effort := []Term{cond}, 64; len(pending) > 0 && effort > 0; effort-- {
		x := pending[0]
		pending = pending[1:]
		if left, right, ok := b.conjuncts(x); ok {
			pending = append(pending, right, left)
			continue
		}
		rest, limit, isBelow := b.bound(x)
		sum, constant := b.linear(rest)
		if rest == False || b.spanOf(sum, constant) == Everything {
			continue
		}
		if limit -= constant; isBelow {
			limit--
		} else {
			sum, limit = merge(nil, b.Type(rest), sum, -1, nil, 0), -limit
		}
		if !visit(sum, limit) {
			return
		}
	}
}

// Above returns a term that x, which has 64 bits, does not exceed where a condition holds.
// If x is 4*i and the condition has i < n, that is 4*n - 4, and so it is for 4*7 and 7 < n.
// Without such a fact it is x.
func (b *Table) Above(x, cond Term) Term {
	addends, constant := b.linear(x)
	bound, stride := x, b.Stride(x)
	b.inequalities(cond, func(sum []Addend, limit int64) bool {
		var times int64
		if stride > 0 && limit < -1 && constant/stride == -limit-1 {
			times = stride
		}
		for _, a := range sum {
			at := slices.IndexFunc(addends, func(mine Addend) bool { return mine.Term == a.Term })
			if at >= 0 && addends[at].Factor%a.Factor == 0 && addends[at].Factor/a.Factor > 0 {
				times = addends[at].Factor / a.Factor
			}
		}
		if slack := b.Sub(b.Int(limit), b.sum(b.Type(x), sum, 0)); times > 0 && b.Signed(x).plus(b.Signed(slack).times(times)) != Everything {
			bound = b.combine(x, 1, slack, times)
		}
		return bound == x
	})
	return bound
}

// Most returns a number that a term of 64 bits, which is no sum, does not exceed where a condition holds.
func (b *Table) Most(x, cond Term) int64 {
	most := b.Signed(x).High
	b.inequalities(cond, func(sum []Addend, limit int64) bool {
		at := slices.IndexFunc(sum, func(a Addend) bool { return a.Term == x })
		if at >= 0 && sum[at].Factor > 0 {
			if room := b.spanOf(slices.Delete(slices.Clone(sum), at, at+1), 0).times(-1).plus(Interval{limit, limit}); room != Everything {
				most = min(most, FloorDiv(room.High, sum[at].Factor))
			}
		}
		return true
	})
	return most
}
