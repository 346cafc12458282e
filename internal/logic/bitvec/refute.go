package bitvec

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A refuter shows that a condition never holds from its linear facts alone. Those decide most
// questions about indices, in microseconds, and a circuit of adders is at its worst on them.
type refuter struct {
	table  *Table
	system linearSystem
	// choices are the disjunctions of which it is not known which side holds.
	choices [][2]Term
	known   map[Term]bool
}

// maxChoices bounds the disjunctions that a refuter tries both sides of.
const maxChoices = 24

// Refuted tells whether a condition is false by linear arithmetic. It may miss that.
func (b *Table) Refuted(cond Term) bool {
	r := refuter{table: b, known: map[Term]bool{}}
	if !r.assume(cond) || r.system.infeasible() {
		return true
	}
	// A side that is impossible makes the other a fact, which may rule out more sides.
	for progress, effort := true, 4*maxChoices; progress; {
		progress = false
		for i := 0; i < min(len(r.choices), maxChoices) && effort > 0; i++ {
			effort--
			sides := r.choices[i]
			at := slices.IndexFunc(sides[:], r.excludes)
			if at < 0 {
				continue
			}
			r.choices, progress = slices.Delete(r.choices, i, i+1), true
			if i--; !r.assume(sides[1-at]) || r.system.infeasible() {
				return true
			}
		}
	}
	return false
}

// excludes tells whether a condition contradicts what is assumed.
func (r *refuter) excludes(cond Term) bool {
	if r.known[cond] || r.known[r.table.Not(cond)] {
		return !r.known[cond]
	}
	trial := refuter{table: r.table, system: r.system.clone(), known: map[Term]bool{}}
	return !trial.assume(cond) || len(trial.system.rows) > len(r.system.rows) && trial.system.infeasible()
}

// assume adds the facts of a condition. It fails if they plainly contradict the others.
func (r *refuter) assume(cond Term) bool {
	b := r.table
	if cond <= True || r.known[cond] {
		return cond != False
	} else if r.known[b.Not(cond)] {
		return false
	} else if len(r.known) > 40*maxChoices {
		return true
	}
	r.known[cond] = true
	if left, right, ok := b.conjuncts(cond); ok {
		return r.assume(right) && r.assume(left)
	}
	if left, right, ok := b.conjuncts(b.Not(cond)); ok {
		r.choices = append(r.choices, [2]Term{b.Not(left), b.Not(right)})
		return true
	}
	holds, n := !b.isNegation(cond), b.nodes[cond]
	if !holds {
		n = b.nodes[n.args[0]]
	}
	if n.Op != kernel.Eq && n.Arithmetic != below || n.Type == kernel.Pred {
		return true
	}
	x, constX := b.linear(n.args[0])
	y, constY := b.linear(n.args[1])
	difference, constant := merge(nil, kernel.I64, x, 1, y, -1), constX-constY
	if !neverWraps(n.Type, b.spanOf(difference, constant)) || b.spanOf(x, constX) == Everything || b.spanOf(y, constY) == Everything {
		return true
	}
	switch {
	case n.Op == kernel.Eq && holds:
		r.add(difference, 1, -constant)
		r.add(difference, -1, constant)
	case n.Op == kernel.Eq:
		wide := b.Int(constant)
		for _, a := range difference {
			wide = b.combine(wide, 1, b.Extend(a.Term, kernel.I64, b.nodes[a.Term].span.Low < 0), a.Factor)
		}
		r.choices = append(r.choices, [2]Term{b.Less(wide, b.Int(0), true), b.Less(b.Int(0), wide, true)})
	case holds:
		r.add(difference, 1, -constant-1)
	default:
		r.add(difference, -1, constant)
	}
	return true
}

// add assumes that sign times a sum is at most a limit.
func (r *refuter) add(sum []Addend, sign, limit int64) {
	b := r.table
	var row inequality
	row.limit = limit
	for _, a := range sum {
		// An extension is the same number as what it extends.
		if n := &b.nodes[a.Term]; b.isExtension(a.Term) && n.span == b.nodes[n.args[0]].span {
			a.Term = n.args[0]
		}
		column, ok := r.system.column(a.Term, b.nodes[a.Term].span)
		if !ok {
			return
		}
		row.factors[column] += sign * a.Factor
	}
	r.system.rows = append(r.system.rows, row)
}
