package solver

import (
	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/bounds"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// A node is an expression of the model, with literals for those of its pairs that have mattered.
type node struct {
	*bounds.Expr
	x, y      *node
	facts     map[pair]*fact
	backwards relation.Matrix // the inverse of May, once it is needed
	recursion *recursion      // that it is part of, if any

	value   relation.Matrix // in the candidate
	changed int             // the last round in which it did
	history []stage         // in a recursion
}

type pair struct{ from, to int32 }

func pairOf(a, b int) pair { return pair{int32(a), int32(b)} }

// A fact says that a node has a pair, provided that both its events are executed.
// Leaving those two out makes most facts about the program constants.
//
// The literal of a union, an intersection and the like is a gate. That of a closure,
// a recursion or a sequence with many middles is open: a free variable, until a
// candidate gives it the wrong value.
type fact struct {
	lit  sat.Lit
	open bool
	// Whether there are clauses for all the ways in which it follows, and for its need of one.
	derived, supported bool
	settled            int // the last round in which it was
}

func (n *node) fact(ends pair) *fact {
	f := n.facts[ends]
	if f == nil {
		f = &fact{}
		n.facts[ends] = f
	}
	return f
}

// maxGateMiddles is the most middles of a sequence whose literal is a gate.
const maxGateMiddles = 2

// holds returns the literal of a fact.
func (p *problem) holds(n *node, a, b int) sat.Lit {
	switch {
	case !p.space.Has(n.May, a, b):
		return sat.False
	case p.space.Has(n.Must, a, b):
		return sat.True
	case n.Op == bounds.Mask:
		return p.holds(n.x, a, b)
	case n.Op == bounds.Inverse:
		return p.holds(n.x, b, a)
	case n.Op == bounds.Chosen:
		return p.orders[n.Order].before[pairOf(a, b)]
	}
	f := n.facts[pairOf(a, b)]
	if f == nil {
		f = p.newFact(n, a, b)
		n.facts[pairOf(a, b)] = f
	}
	return f.lit
}

func (p *problem) newFact(n *node, a, b int) *fact {
	switch n.Op {
	case bounds.Sources:
		return &fact{lit: p.takes(a, b)}
	case bounds.Finals:
		return &fact{lit: p.isFinal(a)}
	case bounds.Union, bounds.Intersection, bounds.Difference:
		// All three are conjunctions, and the second operand gets no literal if the first decides.
		positive := n.Op != bounds.Union
		lit := p.Simplify(p.holds(n.x, a, b).Is(positive))
		if lit != sat.False {
			lit = p.and(lit, p.holds(n.y, a, b).Is(n.Op == bounds.Intersection))
		}
		return &fact{lit: lit.Is(positive)}
	case bounds.Sequence:
		if middles := p.middles(n, a, b); len(middles) <= maxGateMiddles {
			lit := sat.False
			for _, m := range middles {
				lit = p.or(lit, p.through(n, a, m, b))
			}
			return &fact{lit: lit}
		}
	}
	if p.asking {
		p.asked = append(p.asked, inquired{n, pairOf(a, b)})
	}
	return &fact{lit: p.NewVar(), open: true}
}

// halves returns what a sequence joins. A closure has a pair by a step, or by a shorter path and then a step.
func (n *node) halves() (first, second *node) {
	if n.Op == bounds.Closure {
		return n, n.x
	}
	return n.x, n.y
}

// middles returns the events at which the halves of a pair may meet.
func (p *problem) middles(n *node, a, b int) []int {
	first, second := n.halves()
	if second.backwards == nil {
		second.backwards = p.space.New()
		p.space.Transpose(second.backwards, second.May)
	}
	p.space.Row(p.row, first.May, a)
	p.space.Row(p.column, second.backwards, b)
	if relation.Intersect(p.row, p.row, p.column); n.Op == bounds.Closure {
		p.row.Remove(a)
		p.row.Remove(b)
	}
	return members(p.row)
}

// conditions returns the three literals that join a pair through a middle.
func (p *problem) conditions(n *node, a, m, b int) (executed, first, second sat.Lit) {
	x, y := n.halves()
	executed = p.executes[m]
	if m == a || m == b {
		executed = sat.True
	}
	if second = p.Simplify(p.holds(y, m, b)); second == sat.False {
		return sat.False, sat.False, sat.False
	}
	return executed, p.holds(x, a, m), second
}

func (p *problem) through(n *node, a, m, b int) sat.Lit {
	executed, first, second := p.conditions(n, a, m, b)
	return p.and(first, p.and(executed, second))
}
