package solver

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// A failed axiom could be learned as one clause, of the choices behind it. But a
// pair of happens-before has exponentially many derivations, and each would be a
// clause of its own. So each step of the derivation is a clause, from facts to a
// fact. Those are polynomially many, and the conflicts that follow can speak of
// happens-before itself.

// maxWays is the most middles for which a fact gets all its clauses at once.
const maxWays = 256

// settle works towards clauses that give a fact the value that it has in the
// candidate. If its literal had the other, some new clause is added. Both
// events must be executed.
func (p *problem) settle(n *node, a, b int) {
	has := p.space.Has(n.value, a, b)
	if p.believes(p.holds(n, a, b).Is(has)) {
		return
	}
	f := n.facts[pairOf(a, b)]
	if f != nil {
		if f.settled == p.round {
			return
		}
		f.settled = p.round
	}
	switch n.Op {
	case bounds.Mask:
		p.settle(n.x, a, b)
	case bounds.Inverse:
		p.settle(n.x, b, a)
	case bounds.Union, bounds.Intersection, bounds.Difference:
		p.settleGate(n, a, b, has)
	case bounds.Recursive:
		p.settleRecursion(n, f, a, b)
	case bounds.Sequence, bounds.Closure:
		switch {
		case !has:
			p.refute(n, f, a, b)
		case n.Op == bounds.Sequence:
			p.deriveSequence(n, f, a, b)
		default:
			p.derivePath(n, a, b)
		}
	}
}

// believes tells whether a literal needs no more clauses to be true.
func (p *problem) believes(lit sat.Lit) bool {
	if p.sceptical {
		return p.Simplify(lit) == sat.True
	}
	return p.Value(lit)
}

func (p *problem) settleGate(n *node, a, b int, has bool) {
	switch {
	case has != (n.Op == bounds.Union):
		p.settle(n.x, a, b)
		p.settle(n.y, a, b)
	case p.space.Has(n.x.value, a, b) == has:
		p.settle(n.x, a, b)
	default:
		p.settle(n.y, a, b)
	}
}

func (p *problem) deriveSequence(n *node, f *fact, a, b int) {
	best, fewest := 0, 3
	for _, m := range p.middles(n, a, b) {
		if !p.space.Has(n.x.value, a, m) || !p.space.Has(n.y.value, m, b) {
			continue
		}
		unsettled := 0
		for _, half := range [...]sat.Lit{p.holds(n.x, a, m), p.holds(n.y, m, b)} {
			if !p.Value(half) {
				unsettled++
			}
		}
		if unsettled < fewest {
			best, fewest = m, unsettled
		}
	}
	if f.open {
		p.derive(n, f, a, best, b)
	}
	p.settle(n.x, a, best)
	p.settle(n.y, best, b)
}

// derivePath goes back along a shortest path, as far as the candidate's literals are wrong.
func (p *problem) derivePath(n *node, a, b int) {
	before := p.paths[inquired{n, pairOf(a, a)}]
	if before == nil {
		given := p.space.NewSet()
		p.space.Row(given, n.Must, a)
		relation.Intersect(given, given, p.executed)
		before = p.shortestPaths(n.x.value, a, given)
		p.paths[inquired{n, pairOf(a, a)}] = before
	}
	for to := b; !p.believes(p.holds(n, a, to)); to = before[to] {
		f := n.facts[pairOf(a, to)]
		if to != b && f.settled == p.round {
			return
		}
		f.settled = p.round
		p.derive(n, f, a, before[to], to)
		if p.settle(n.x, before[to], to); before[to] == a {
			return
		}
	}
}

// derive says that a fact follows through a middle. For a closure, a stands for a single step.
func (p *problem) derive(n *node, f *fact, a, m, b int) {
	if f.derived {
		return
	}
	add, middles := p.lemma, []int{m}
	if all := p.middles(n, a, b); len(all) <= maxWays && !p.techniques.NoGeneralising {
		if add, middles, f.derived = p.Add, all, true; n.Op == bounds.Closure {
			middles = append(middles, a)
		}
	}
	for _, m := range middles {
		if n.Op == bounds.Closure && m == a {
			add(p.holds(n.x, a, b).Not(), f.lit)
		} else {
			executed, first, second := p.conditions(n, a, m, b)
			add(executed.Not(), first.Not(), second.Not(), f.lit)
		}
	}
}

// refute deals with a pair that a sequence or closure lacks.
func (p *problem) refute(n *node, f *fact, a, b int) {
	first, second := n.halves()
	if f.open && !p.Value(f.lit) {
		return // it may never be believed
	}
	middles, before := p.middles(n, a, b), p.Added
	if f.open && !f.supported {
		ways := []sat.Lit{f.lit.Not()}
		f.supported = true
		if n.Op == bounds.Closure {
			ways = append(ways, p.holds(n.x, a, b))
		}
		for _, m := range middles {
			ways = append(ways, p.through(n, a, m, b))
		}
		p.Add(ways...)
	}
	if n.Op == bounds.Closure {
		p.settle(n.x, a, b)
	}
	for _, m := range middles {
		switch executed, x, y := p.conditions(n, a, m, b); {
		case slices.ContainsFunc([]sat.Lit{executed.Not(), x.Not(), y.Not()}, p.Value):
		case p.space.Has(second.value, m, b):
			p.settle(first, a, m)
		default:
			p.settle(second, m, b)
		}
	}
	if n.Op == bounds.Closure && p.Added == before {
		p.cut(n, f, a, b)
	}
}

// cut is for paths that support each other in a circle: some step has to leave what a reaches.
func (p *problem) cut(n *node, f *fact, a, b int) {
	reached := p.space.NewSet()
	p.space.Row(reached, n.value, a)
	inside := slices.Clone(reached)
	inside.Add(a)
	clause := []sat.Lit{f.lit.Not(), p.executes[a].Not(), p.executes[b].Not()}
	for from := range inside.All() {
		p.space.Row(p.row, n.x.May, from)
		relation.Subtract(p.row, p.row, reached)
		for _, to := range members(p.row) {
			if to != b && (to == a || !p.space.Has(n.May, to, b)) {
				continue
			}
			if !p.executed.Has(to) {
				clause = append(clause, p.and(p.executes[to], p.holds(n.x, from, to)))
				continue
			}
			clause = append(clause, p.holds(n.x, from, to))
			p.settle(n.x, from, to)
		}
	}
	p.lemma(clause...)
}
