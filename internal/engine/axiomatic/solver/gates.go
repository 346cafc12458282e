package solver

import (
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/sat"
)

// gates define literals from others. They fold what is known, and share equal gates.
type gates struct {
	*sat.Solver
	conjunctions map[[2]sat.Lit]sat.Lit
}

func newGates() gates { return gates{sat.New(), map[[2]sat.Lit]sat.Lit{}} }

func (g *gates) and(a, b sat.Lit) sat.Lit {
	a, b = g.Simplify(a), g.Simplify(b)
	a, b = min(a, b), max(a, b)
	switch {
	case a == sat.False || a == b.Not():
		return sat.False
	case a == sat.True || a == b:
		return b
	}
	both, ok := g.conjunctions[[2]sat.Lit{a, b}]
	if !ok {
		both = g.NewVar()
		g.conjunctions[[2]sat.Lit{a, b}] = both
		g.Add(both.Not(), a)
		g.Add(both.Not(), b)
		g.Add(both, a.Not(), b.Not())
	}
	return both
}

func (g *gates) or(a, b sat.Lit) sat.Lit { return g.and(a.Not(), b.Not()).Not() }

func (g *gates) choose(cond, then, otherwise sat.Lit) sat.Lit {
	return g.or(g.and(cond, then), g.and(cond.Not(), otherwise))
}

// any returns the disjunction of some literals.
func (g *gates) any(lits []sat.Lit) sat.Lit {
	if len(lits) <= 2 {
		lits = append(slices.Clip(lits), sat.False, sat.False)
		return g.or(lits[0], lits[1])
	}
	some := g.NewVar()
	for _, l := range lits {
		g.Add(l.Not(), some)
	}
	g.Add(append(slices.Clip(lits), some.Not())...)
	return some
}

// maxPairwise is the most literals that exclude each other by a clause for each pair.
const maxPairwise = 16

// atMostOne sets many literals out in a grid, of which one row and one column may have a true one.
func (g *gates) atMostOne(lits []sat.Lit) {
	if len(lits) <= maxPairwise {
		for i, a := range lits {
			for _, b := range lits[:i] {
				g.Add(a.Not(), b.Not())
			}
		}
		return
	}
	width := int(math.Ceil(math.Sqrt(float64(len(lits)))))
	rows, columns := make([][]sat.Lit, width), make([][]sat.Lit, width)
	for i, l := range lits {
		rows[i/width], columns[i%width] = append(rows[i/width], l), append(columns[i%width], l)
	}
	for _, lines := range [][][]sat.Lit{rows, columns} {
		var used []sat.Lit
		for _, line := range lines {
			used = append(used, g.any(line))
		}
		g.atMostOne(used)
	}
}

// lemma adds a clause, unless the candidate satisfies it. So none is added twice.
func (g *gates) lemma(clause ...sat.Lit) {
	if !slices.ContainsFunc(clause, g.Value) {
		g.Add(clause...)
	}
}
