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
			wide = b.combine(wide, 1, b.wide(a.Term), a.Factor)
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
	row := inequality{limit: limit}
	for _, a := range sum {
		column, ok := r.column(a.Term)
		if !ok {
			return
		}
		row.factors[column] += sign * a.Factor
	}
	r.system.rows = append(r.system.rows, row)
}

// number returns x without the conversions that keep its value.
func (b *Table) number(x Term) Term {
	if n := &b.nodes[x]; (n.Op == kernel.ZeroExtend || n.Op == kernel.SignExtend) && n.span == b.nodes[n.args[0]].span && n.span != Everything {
		return b.number(n.args[0])
	}
	return x
}

// wide returns the representative of a term that is no sum, in 64 bits.
func (b *Table) wide(x Term) Term { return b.Extend(x, kernel.I64, b.nodes[x].span.Low < 0) }

// column returns the place of a term in the system. A new product or quotient brings its facts.
func (r *refuter) column(x Term) (int, bool) {
	b := r.table
	x = b.number(x)
	n := b.nodes[x]
	multiplies := n.Op == kernel.Mul && b.multipliesExactly(&n)
	if multiplies {
		p, q := b.wide(n.args[0]), b.wide(n.args[1])
		x = b.binary(kernel.Mul, min(p, q), max(p, q))
	}
	known := len(r.system.terms)
	at, ok := r.system.column(x, n.span)
	if !ok || at < known {
		return at, ok
	}
	divisor, isConst := b.Value(n.args[1])
	switch {
	case multiplies:
		p, okP := r.column(n.args[0])
		if q, okQ := r.column(n.args[1]); okP && okQ {
			r.system.products = append(r.system.products, product{at, p, q}, product{at, q, p})
		}
	case isConst && n.span.Low >= 0 && (n.Op == kernel.LShr && divisor < 32 || n.Op == kernel.UDiv && divisor-1 < 1<<32):
		if n.Op == kernel.LShr {
			divisor = 1 << divisor
		}
		if dividend, constant, exact := b.exact(n.args[0], false); exact {
			rest := append(slices.Clone(dividend), Addend{x, -int64(divisor)})
			r.add(rest, 1, int64(divisor)-1-constant)
			r.add(rest, -1, constant)
		}
	}
	return at, true
}

// multipliesExactly tells whether a product of factors that are not negative cannot wrap.
func (b *Table) multipliesExactly(n *node) bool {
	p, q := b.nodes[n.args[0]], b.nodes[n.args[1]]
	isSum := func(n node) bool { return n.Op == opSum || n.Op == opOffset }
	most := p.span.times(q.span.High)
	return !isSum(p) && !isSum(q) && p.span.Low >= 0 && q.span.Low >= 0 && n.span.Low >= 0 && most != Everything && uint64(most.High) <= n.result.Mask()
}
