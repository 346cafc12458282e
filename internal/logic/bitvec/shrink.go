package bitvec

import (
	"maps"
	"slices"
)

// Shrink returns a model of cond that fixes only the elements that cond looks at, with
// zeros or small numbers where they will do.
func (b *Table) Shrink(cond Term, m *Model) *Model {
	const maxTries = 256 // each evaluates cond
	cond = b.reason(cond, b.Evaluator(m.Clone()), map[Term]Term{})
	m, tries := b.restrict(cond, m), 0
	for _, a := range b.arrays {
		for _, index := range slices.Sorted(maps.Keys(m.Elements(a))) {
			for _, small := range [...]uint64{0, 1} {
				value, fixed := m.Elements(a)[index]
				if !fixed || value <= small || a.Distinct || a.Sorted || !a.Span.Contains(int64(small)) || tries == maxTries {
					break
				}
				tries++
				smaller := m.Clone()
				if smaller.row(a).set(index, small); b.Eval(cond, smaller) != 0 && !smaller.Invalid {
					m = smaller
				}
			}
		}
	}
	return b.restrict(cond, m)
}

// restrict drops the elements that the evaluation of cond does not look at.
func (b *Table) restrict(cond Term, m *Model) *Model {
	e := b.Evaluator(m.Clone())
	e.Eval(cond)
	kept := NewModel()
	kept.variables = e.model.variables
	for x, value := range e.values {
		if n := &b.nodes[x]; n.Op == opElement {
			kept.row(b.arrays[n.value]).set(int64(e.Eval(n.args[0])), value)
		}
	}
	return kept
}

// reason returns a true condition with each of its disjunctions replaced by one true side.
func (b *Table) reason(cond Term, e *Evaluator, done map[Term]Term) Term {
	if known, ok := done[cond]; ok {
		return known
	}
	reason := cond
	if left, right, ok := b.conjuncts(cond); ok {
		reason = b.And(b.reason(left, e, done), b.reason(right, e, done))
	} else if left, right, ok := b.conjuncts(b.Not(cond)); ok && e.Eval(left) == 0 {
		reason = b.reason(b.Not(left), e, done)
	} else if ok {
		reason = b.reason(b.Not(right), e, done)
	}
	done[cond] = reason
	return reason
}
