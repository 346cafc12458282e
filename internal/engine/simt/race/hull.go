package race

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A hull has the offsets of some entries of one thread or block, between two terms.
type hull struct {
	who, low, high bitvec.Term
}

// hulls covers entries with few hulls. In a loop over k from start[i] to before start[i+1],
// all accesses to value[k] have the same one.
func (s *search) hulls(entries []Entry, w *watching) (all []hull) {
	b := s.table
	type key struct {
		who, top bitvec.Term
	}
	found := map[key][]int{}
	for i := range entries {
		e := &entries[i]
		next := hull{w.who(e), e.Offset, b.Above(e.Offset, e.Guard)}
		top, _ := b.Split(next.high)
		k := key{next.who, top}
		at := slices.IndexFunc(found[k], func(n int) bool { return b.Less(next.low, all[n].low, true) == bitvec.False })
		if at < 0 {
			found[k], all = append(found[k], len(all)), append(all, next)
		} else if h := &all[found[k][at]]; b.Less(next.high, h.high, true) == bitvec.False {
			h.high = next.high
		} else if b.Less(h.high, next.high, true) != bitvec.False {
			all = append(all, next)
		}
	}
	return all
}

// apart tells whether different threads can be shown to keep to different stretches of memory.
func (s *search) apart(xs, ys []Entry, w *watching) bool {
	b, first, second := s.table, s.hulls(xs, w), s.hulls(ys, w)
	if len(first)*len(second) > maxPairTests || len(first) == len(xs) && len(second) == len(ys) {
		return false
	}
	solver, refuted := bitvec.Solver{Table: b}, map[bitvec.Term]bool{bitvec.False: true}
	for _, x := range first {
		for _, y := range second {
			overlap := w.differ(x.who, y.who)
			for _, sides := range [2][2]bitvec.Term{{x.high, y.low}, {y.high, x.low}} {
				if overlap != bitvec.False {
					overlap = b.And(overlap, b.Not(b.Less(sides[0], sides[1], true)))
				}
			}
			if !refuted[overlap] && (len(refuted) > maxPairTerms || s.ctx.Err() != nil || solver.Possible(s.ctx, overlap)) {
				return false
			}
			refuted[overlap] = true
		}
	}
	return true
}
