package bitvec

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

var (
	conjunction = kernel.Arithmetic{Op: kernel.And, Type: kernel.Pred}
	negation    = kernel.Arithmetic{Op: kernel.Xor, Type: kernel.Pred}
	below       = kernel.Arithmetic{Op: kernel.SLess, Type: kernel.I64}
)

// Not returns the negation of a condition.
func (b *Table) Not(x Term) Term {
	if x <= True {
		return True - x
	}
	if b.nodes[x].not == False {
		not := b.operation(negation, x, True)
		b.nodes[x].not, b.nodes[not].not = not, x
	}
	return b.nodes[x].not
}

func (b *Table) isNegation(x Term) bool { return b.nodes[x].Arithmetic == negation }

func (b *Table) conjuncts(x Term) (left, right Term, ok bool) {
	n := &b.nodes[x]
	return n.args[0], n.args[1], n.Arithmetic == conjunction
}

// And returns the conjunction of two conditions.
func (b *Table) And(x, y Term) Term {
	if x > y {
		x, y = y, x
	}
	switch {
	case x == False:
		return False
	case x == True || x == y || b.Implies(y, x):
		return y
	case b.Implies(x, y):
		return x
	case b.Implies(y, b.Not(x)) || b.Implies(x, b.Not(y)):
		return False
	}
	// The two arms of a branch make up the path that came to it: ¬(g∧c) ∧ ¬(g∧¬c) is ¬g.
	if b.isNegation(x) && b.isNegation(y) {
		p, q, ok := b.conjuncts(b.Not(x))
		r, s, also := b.conjuncts(b.Not(y))
		for _, pair := range [...][4]Term{{p, q, r, s}, {p, q, s, r}, {q, p, r, s}, {q, p, s, r}} {
			if ok && also && pair[0] == pair[2] && pair[1] == b.Not(pair[3]) {
				return b.Not(pair[0])
			}
		}
	}
	// g ∧ ¬(g∧c) is g ∧ ¬c.
	for _, pair := range [...][2]Term{{x, y}, {y, x}} {
		if !b.isNegation(pair[1]) {
			continue
		}
		if p, q, ok := b.conjuncts(b.Not(pair[1])); ok && b.Implies(pair[0], p) {
			return b.And(pair[0], b.Not(q))
		} else if ok && b.Implies(pair[0], q) {
			return b.And(pair[0], b.Not(p))
		}
	}
	return b.operation(conjunction, x, y)
}

// Or returns the disjunction of two conditions.
func (b *Table) Or(x, y Term) Term { return b.Not(b.And(b.Not(x), b.Not(y))) }

// Any returns the disjunction of many conditions, as a balanced tree.
func (b *Table) Any(conds []Term) Term {
	switch len(conds) {
	case 0:
		return False
	case 1:
		return conds[0]
	}
	return b.Or(b.Any(conds[:len(conds)/2]), b.Any(conds[len(conds)/2:]))
}

// Implies tells whether y is plainly among the things that x says. It may miss that.
func (b *Table) Implies(x, y Term) bool {
	effort := 12
	return x == False || y == True || b.implies(x, y, &effort)
}

func (b *Table) implies(x, y Term, effort *int) bool {
	if x == y {
		return true
	}
	if left, right, ok := b.conjuncts(x); ok {
		*effort--
		return *effort > 0 && (b.implies(right, y, effort) || b.implies(left, y, effort))
	}
	restX, limitX, belowX := b.bound(x)
	restY, limitY, belowY := b.bound(y)
	return restX != False && restX == restY && belowX == belowY && (belowX && limitX <= limitY || !belowX && limitX >= limitY)
}

// bound recognises rest < limit and its negation. For other conditions, rest is False.
func (b *Table) bound(x Term) (rest Term, limit int64, isBelow bool) {
	if isBelow = !b.isNegation(x); !isBelow {
		x = b.nodes[x].args[0]
	}
	if n := &b.nodes[x]; n.Arithmetic == below {
		if value, ok := b.Value(n.args[1]); ok {
			return n.args[0], int64(value), isBelow
		}
	}
	return False, 0, false
}

// Select returns cond ? x : y.
func (b *Table) Select(cond, x, y Term) Term {
	t := b.Type(x)
	switch {
	case cond == True || x == y:
		return x
	case cond == False:
		return y
	case t == kernel.Pred:
		return b.Or(b.And(cond, x), b.And(b.Not(cond), y))
	case b.isNegation(cond):
		return b.Select(b.Not(cond), y, x)
	}
	if n := b.nodes[x]; n.Op == kernel.Select && b.Implies(cond, n.args[0]) {
		return b.Select(cond, n.args[1], y)
	}
	if n := b.nodes[y]; n.Op == kernel.Select && n.args[0] == cond {
		return b.Select(cond, x, n.args[2])
	}
	restX, constX := b.Split(x)
	if restY, constY := b.Split(y); restX == restY {
		return b.combine(y, 1, b.Extend(cond, t, false), constX-constY)
	}
	return b.operation(kernel.Arithmetic{Op: kernel.Select, Type: t}, cond, x, y)
}

// A Premise is a condition taken apart, for many questions about what follows from it.
type Premise struct {
	table *Table
	known map[Term]bool
}

// Premise returns one for a condition.
func (b *Table) Premise(cond Term) *Premise {
	p := &Premise{b, map[Term]bool{True: true}}
	for pending := []Term{cond}; len(pending) > 0; {
		x := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !p.known[x] {
			p.known[x] = true
			if left, right, ok := b.conjuncts(x); ok {
				pending = append(pending, left, right)
			}
		}
	}
	return p
}

// Implies is as for a Table, but looks at all of the premise.
func (p *Premise) Implies(cond Term) bool {
	holds, ok := p.known[cond]
	if ok {
		return holds
	}
	if left, right, ok := p.table.conjuncts(cond); ok {
		holds = p.Implies(left) && p.Implies(right)
	} else if left, right, ok := p.table.conjuncts(p.table.Not(cond)); ok {
		holds = p.Implies(p.table.Not(left)) || p.Implies(p.table.Not(right))
	}
	p.known[cond] = holds
	return holds
}
