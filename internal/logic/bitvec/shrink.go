package bitvec

import (
	"context"
	"maps"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Shrink returns a model of cond that fixes only the elements that cond looks at, with
// zeros or small numbers where they will do.
func (b *Table) Shrink(cond Term, m *Model) *Model {
	const maxTries = 256 // each evaluates cond
	cond = b.reason(cond, b.Evaluator(m.Clone()), map[Term]Term{})
	m, tries := b.restrict(cond, m), 0
	for _, a := range b.arrays {
		for _, index := range slices.Sorted(maps.Keys(m.Elements(a))) {
			for _, small := range [...]uint64{0, max(a.One, 1)} {
				value, fixed := m.Elements(a)[index]
				if !fixed || value == small || value == 0 || a.Distinct || a.Sorted || !a.Span.Contains(int64(small)) || tries == maxTries {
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

// Lessen looks for a model of cond in which the variables with IDs below a limit are nearer to zero.
func (s *Solver) Lessen(ctx context.Context, cond Term, m *Model, limit ID) *Model {
	const effort = 2000 // conflicts for each attempt
	b := s.Table
	for x := range Term(len(b.nodes)) {
		n := b.nodes[x]
		if n.Op != opVariable || ID(n.value) >= limit || n.span.Low < 0 {
			continue
		}
		for low := n.span.Low; low < int64(b.Eval(x, m)) && ctx.Err() == nil; {
			// Small values come first, since most faults have one.
			middle := low + min(low+1, (int64(b.Eval(x, m))-low)/2)
			lesser := b.And(cond, b.Less(b.Extend(x, kernel.I64, false), b.Int(middle+1), true))
			if b.Refuted(lesser) {
				low = middle + 1
			} else if better, err := s.search(ctx, lesser, effort); better != nil {
				m = better
			} else if low = middle + 1; err != nil {
				break
			}
		}
		cond = b.And(cond, b.Equal(x, b.Const(n.result, b.Eval(x, m))))
	}
	return m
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
