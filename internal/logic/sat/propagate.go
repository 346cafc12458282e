package sat

// A clause can imply nothing while two of its literals are not false. So it
// watches two, its first, and is visited only when one of them becomes false.
// Backtracking makes no literal false, and so need not touch the watches.

type watch struct {
	// While this literal of the clause is true, the visit can be spared.
	blocker Lit
	clause  ref // negated for a clause of two literals, whose other is the blocker
}

func (s *Solver) watch(c ref) {
	lits := s.clauses.lits(c)
	if len(lits) == 2 {
		c = -c
	}
	s.watches[lits[0]] = append(s.watches[lits[0]], watch{lits[1], c})
	s.watches[lits[1]] = append(s.watches[lits[1]], watch{lits[0], c})
}

// propagate assigns all that the clauses imply. It returns a clause that has become false, if any.
func (s *Solver) propagate() ref {
	for s.propagated < len(s.trail) {
		s.propagated++
		if conflict := s.falsify(s.trail[s.propagated-1].Not()); conflict != noClause {
			return conflict
		}
	}
	return noClause
}

// falsify visits the clauses that watch a literal that has become false.
func (s *Solver) falsify(l Lit) (conflict ref) {
	values, watches, kept := s.values, s.watches[l], 0
visits:
	for i, w := range watches {
		watches[kept] = w
		kept++
		if values[w.blocker] == yes {
			continue
		}
		c, other := -w.clause, w.blocker
		if w.clause > 0 {
			c = w.clause
			lits := s.clauses.lits(c)
			other = lits[0] ^ lits[1] ^ l
			if watches[kept-1].blocker = other; values[other] == yes {
				continue
			}
			for k := 2; k < len(lits); k++ {
				next := lits[k]
				if values[next] == yes {
					watches[kept-1].blocker = next
					continue visits
				} else if values[next] == unset {
					lits[0], lits[1], lits[k] = other, next, l
					s.watches[next] = append(s.watches[next], watch{other, c})
					kept--
					continue visits
				}
			}
		}
		if values[other] == no {
			conflict = c
			kept += copy(watches[kept:], watches[i+1:])
			break
		}
		s.assign(other, c)
	}
	if kept < len(watches) {
		s.watches[l] = watches[:kept]
	}
	return conflict
}
