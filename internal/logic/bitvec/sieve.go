package bitvec

import (
	"context"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A Sieve rules out conditions that differ only in their data, with one proof for all. A
// thousand threads that each index a table with the exponent of their own float give one pattern.
type Sieve struct {
	patterns *Table
	leaves   map[leaf]ID
	seen     map[Term]int  // how often each pattern has come
	possible map[Term]bool // for those that have been solved
}

// A leaf stands for the nth element or rounded result of a condition.
type leaf struct {
	n    int
	typ  kernel.Type
	span Interval
}

// maxPattern bounds the terms of a condition whose pattern is looked at.
const maxPattern = 2000

// Excludes tells whether a condition is known never to hold.
func (s *Sieve) Excludes(ctx context.Context, b *Table, cond Term) bool {
	if s.patterns == nil || s.patterns.Len() > 1<<20 {
		*s = Sieve{NewTable(), map[leaf]ID{}, map[Term]int{}, map[Term]bool{}}
	}
	leaves := 0
	im := &Importer{From: b, To: s.patterns}
	im.replace = func(n *node) (Term, bool) {
		if n.Op == opConst || n.Op != opVariable && n.Op != opElement && !isRounded(n) && len(im.copies) < maxPattern {
			return False, false
		}
		leaves++
		key := leaf{leaves, n.result, n.span}
		if _, ok := s.leaves[key]; !ok {
			s.leaves[key] = ID(len(s.leaves))
		}
		return s.patterns.Variable(s.leaves[key], n.result, n.span), true
	}
	pattern := im.Import(cond)
	// A pattern that comes once is better solved along with other conditions.
	if s.seen[pattern]++; s.seen[pattern] == 2 {
		s.possible[pattern] = (&Solver{Table: s.patterns}).Possible(ctx, pattern)
	}
	return pattern == False || s.seen[pattern] > 1 && !s.possible[pattern]
}

func isRounded(n *node) bool {
	switch n.Op {
	case kernel.FAdd, kernel.FSub, kernel.FMul, kernel.FDiv, kernel.FMA, kernel.FSqrt, kernel.SIntToFloat, kernel.UIntToFloat, kernel.FloatToFloat, kernel.Function:
		return true
	}
	return false
}
