package term

import (
	"math"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A guard is a chain ((c1 && c2) && c3) of the conditions on a path, oldest first.
// Guards of one thread share their beginnings, so where two paths meet again the
// conditions that parted them cancel out.

// lookBack bounds the search of a chain, which keeps unfolding linear.
const lookBack = 64

// longestFork does the same for two paths that parted long ago, as in a long switch.
const longestFork = 256

// And returns the guard g extended by a Boolean condition.
func (t *Table) And(g, cond ID) ID {
	switch {
	case g == True || cond == False:
		return cond
	case g == False || t.Implies(g, cond):
		return g
	case t.Excludes(g, cond):
		return False
	}
	return t.intern(Term{Op: program.OpBoth, Boolean: true, X: g, Y: cond})
}

// Or returns the guard of either of two paths.
func (t *Table) Or(a, b ID) ID {
	switch {
	case a == False || b == True:
		return b
	case b == False || a == True:
		return a
	}
	common, onlyA, onlyB := t.fork(a, b, longestFork)
	x, y := t.relink(onlyA), t.relink(onlyB)
	if x == True || y == True || t.opposite(x, y) {
		return common
	}
	return t.And(common, t.intern(Term{Op: program.OpEither, Boolean: true, X: min(x, y), Y: max(x, y)}))
}

// All returns the conjunction of Boolean terms.
func (t *Table) All(conds ...ID) ID {
	all := True
	for _, cond := range conds {
		all = t.And(all, cond)
	}
	return all
}

// relink is All for the end of a guard, whose conditions And has compared already.
func (t *Table) relink(conds []ID) ID {
	const compared = 8 // a short end may also equal one of its own conditions
	chain := t.All(conds[:min(len(conds), compared)]...)
	for i := compared; i < len(conds) && chain != False; i++ {
		chain = t.intern(Term{Op: program.OpBoth, Boolean: true, X: chain, Y: conds[i]})
	}
	return chain
}

// Tells returns a short condition that is true on path a and false on path b,
// given that the two exclude each other.
func (t *Table) Tells(a, b ID) ID {
	_, onlyA, onlyB := t.fork(a, b, longestFork)
	if len(onlyA) > 0 && len(onlyB) > 0 && t.opposite(onlyA[0], onlyB[0]) {
		return onlyA[0]
	}
	return t.relink(onlyA)
}

// Conjuncts returns the conditions of a guard, oldest first.
func (t *Table) Conjuncts(g ID) []ID {
	_, conds, _ := t.fork(g, True, math.MaxInt)
	return conds
}

// Implies tells whether cond is plainly true on path g.
func (t *Table) Implies(g, cond ID) bool {
	return cond == True || t.anyLink(g, func(link ID) bool { return link == cond })
}

// Excludes tells whether cond is plainly false on path g.
func (t *Table) Excludes(g, cond ID) bool {
	return cond == False || t.anyLink(g, func(link ID) bool { return t.opposite(link, cond) })
}

// Disjoint tells whether two paths plainly exclude each other.
func (t *Table) Disjoint(a, b ID) bool {
	if a == False || b == False || a == True || b == True {
		return a == False || b == False
	}
	var links, denied sieve // so that few pairs of links are compared
	t.anyLink(a, func(link ID) bool {
		links.add(link)
		denied.add(t.denies(link))
		return false
	})
	return t.anyLink(b, func(link ID) bool {
		return (denied.mayHave(link) || links.mayHave(t.denies(link))) && t.Excludes(a, link)
	})
}

// denies returns the term of which a condition is the negation, or else False.
func (t *Table) denies(cond ID) ID {
	if term := &t.terms[cond]; term.Op == program.OpEq && term.Y == False {
		return term.X
	}
	return False
}

// A sieve is a set of terms that may seem to have more than was added. It never has False.
type sieve [16]uint64

func (s *sieve) add(id ID) {
	if id != False {
		s[uint(id)/64%16] |= 1 << (uint(id) % 64)
	}
}

func (s *sieve) mayHave(id ID) bool { return id != False && s[uint(id)/64%16]>>(uint(id)%64)&1 != 0 }

// On returns what a value plainly is on path g.
func (t *Table) On(g, value ID) ID {
	switch term := t.terms[value]; {
	case term.Op == program.OpConst:
	case term.Boolean && t.Implies(g, value):
		return True
	case term.Boolean && t.Excludes(g, value):
		return False
	case term.Op == program.OpCast:
		return t.Cast(term.Type, t.On(g, term.X))
	case term.Op == program.OpSelect && t.Implies(g, term.X):
		return t.On(g, term.Y)
	case term.Op == program.OpSelect && t.Excludes(g, term.X):
		return t.On(g, term.Z)
	}
	return value
}

// anyLink tests the latest conditions of a guard, and the chains up to them.
func (t *Table) anyLink(g ID, test func(ID) bool) bool {
	for range lookBack {
		before, last := t.unlink(g)
		if test(g) || last != g && test(last) {
			return true
		}
		if g = before; g == True {
			break
		}
	}
	return false
}

func (t *Table) unlink(g ID) (before, last ID) {
	if term := &t.terms[g]; term.Op == program.OpBoth {
		return term.X, term.Y
	}
	return True, g
}

// fork splits two guards into their common beginning and the conditions after it.
// If those are too many, it leaves each guard whole.
func (t *Table) fork(a, b ID, limit int) (common ID, onlyA, onlyB []ID) {
	for wholeA, wholeB := a, b; a != b; {
		if len(onlyA)+len(onlyB) == limit {
			return True, []ID{wholeA}, []ID{wholeB}
		}
		var last ID
		if b == True || a != True && a > b { // a chain is younger than its beginnings
			a, last = t.unlink(a)
			onlyA = append(onlyA, last)
		} else {
			b, last = t.unlink(b)
			onlyB = append(onlyB, last)
		}
	}
	slices.Reverse(onlyA)
	slices.Reverse(onlyB)
	return a, onlyA, onlyB
}

func (t *Table) opposite(a, b ID) bool {
	term := &t.terms[max(a, b)]
	return term.Op == program.OpEq && term.Y == False && term.X == min(a, b)
}
