package gates

import (
	"context"
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// Require demands that one of some literals be true.
func (c *Circuit) Require(clause ...Lit) {
	if slices.Contains(clause, True) {
		return
	}
	if len(clause) == 1 && len(c.operandsOf(clause[0])) > 0 {
		c.imply(sat.True, clause[0])
		return
	}
	c.add(sat.False, clause, 0)
}

// AtMostOne demands that no two of some literals be true.
func (c *Circuit) AtMostOne(lits ...Lit) {
	for i, a := range lits {
		for _, b := range lits[:i] {
			c.Require(a.Not(), b.Not())
		}
	}
}

// add gives the solver the clause of one literal of its own and some of ours, perhaps flipped.
func (c *Circuit) add(own sat.Lit, lits []Lit, flip Lit) {
	start := len(c.clause) // defining a literal adds clauses too
	for _, l := range lits {
		defined := c.define(l ^ flip)
		c.clause = append(c.clause, defined)
	}
	c.clause = append(c.clause, own)
	c.solver.Add(c.clause[start:]...)
	c.clause = c.clause[:start]
}

// define returns a literal of the solver that implies l. The converse is left out
// until it is needed (Plaisted and Greenbaum), which halves the clauses.
func (c *Circuit) define(l Lit) sat.Lit {
	if l <= True {
		return sat.Lit(l)
	}
	n := &c.nodes[l>>1]
	if n.variable == sat.False {
		n.variable = c.solver.NewVar()
	}
	own := n.variable.Is(!l.negated())
	if n.from < n.to && !n.defined[l&1] {
		n.defined[l&1] = true
		c.imply(own, l)
	}
	return own
}

// maxInlined is the most operands of a gate that is spelled out in clauses, rather than given a variable.
const maxInlined = 3

// imply adds the clauses by which a literal of the solver implies a gate or its negation.
func (c *Circuit) imply(own sat.Lit, l Lit) {
	if l.negated() {
		c.add(own.Not(), c.operandsOf(l), 1)
		return
	}
	for i, operand := range c.operandsOf(l) {
		inner := c.operandsOf(operand)
		if len(inner) > 0 && (own == sat.True || operand.negated() && len(inner) <= maxInlined && c.nodes[operand>>1].variable == sat.False) {
			c.imply(own, operand)
		} else {
			c.add(own.Not(), c.operandsOf(l)[i:i+1], 0)
		}
	}
}

// Solve tells whether the requirements can be met with some literals true.
func (c *Circuit) Solve(ctx context.Context, assumptions ...Lit) (bool, error) {
	return c.SolveWithin(ctx, math.MaxInt64, assumptions...)
}

// Conflicts returns how many dead ends all searches have met.
func (c *Circuit) Conflicts() uint64 { return c.solver.Conflicts }

// SolveWithin is Solve, but gives up with sat.ErrPatience after about a number of conflicts.
func (c *Circuit) SolveWithin(ctx context.Context, conflicts uint64, assumptions ...Lit) (bool, error) {
	own := make([]sat.Lit, len(assumptions))
	for i, l := range assumptions {
		own[i] = c.define(l)
	}
	c.solutions++
	if ctx.Err() != nil { // the solver need not look, and the gates may be unfinished
		return false, context.Cause(ctx)
	}
	return c.solver.SolveWithin(ctx, conflicts, own...)
}

// patience bounds the conflicts that Never spends.
const patience = 2000

// Never tells whether the requirements are easily seen to rule out a literal. The last solution is lost.
func (c *Circuit) Never(ctx context.Context, l Lit) bool {
	if l <= True {
		return l == False
	}
	c.solutions++
	possible, err := c.solver.SolveWithin(ctx, patience, c.define(l))
	return !possible && err == nil
}

// Value tells whether a literal is true in the last solution.
func (c *Circuit) Value(l Lit) bool {
	n := &c.nodes[l>>1]
	if n.seen != c.solutions {
		n.seen = c.solutions
		if n.from == n.to {
			n.value = c.solver.Value(n.variable)
		} else { // a gate's variable only implies it
			n.value = !slices.ContainsFunc(c.operandsOf(l), func(operand Lit) bool { return !c.Value(operand) })
		}
	}
	return n.value != l.negated()
}

// Values returns the constants that some literals are in the last solution.
func (c *Circuit) Values(lits []Lit) []Lit {
	values := make([]Lit, len(lits))
	for i, l := range lits {
		values[i] = Const(c.Value(l))
	}
	return values
}
