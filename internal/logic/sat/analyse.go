package sat

import "slices"

// A conflict is resolved with the reasons of its latest literals until one literal
// of the present level is left, the first unique implication point. The result
// follows from the formula, and implies that literal's negation at an earlier level.

type analysis struct {
	marks  []mark // by variable
	marked []int32
	clause []Lit
	levels []uint64 // by level: the last conflict whose clause had a literal of it
}

type mark uint8

const (
	unmarked mark = iota
	implied       // by the literals of the clause
	needed        // known not to be
)

func (a *analysis) set(variable int32, m mark) {
	a.marks[variable] = m
	a.marked = append(a.marked, variable)
}

// learn adds the clause that a conflict teaches, and goes back to where it implies a literal.
func (s *Solver) learn(conflict ref) {
	a := &s.analysis
	s.resolve(conflict)
	for _, variable := range a.marked {
		s.order.reward(variable)
	}
	s.order.decay()
	glue := s.markLevels()
	if !s.Techniques.NoMinimisation {
		s.minimise()
	}
	for _, variable := range a.marked {
		a.marks[variable] = unmarked
	}
	a.marked = a.marked[:0]
	s.restarts.note(glue)

	if len(a.clause) == 1 {
		s.backtrack(0)
		s.assign(a.clause[0], noClause)
		return
	}
	for i := 2; i < len(a.clause); i++ {
		if s.levelOf(a.clause[i]) > s.levelOf(a.clause[1]) {
			a.clause[1], a.clause[i] = a.clause[i], a.clause[1]
		}
	}
	s.backtrack(s.levelOf(a.clause[1]))
	c := s.clauses.add(a.clause, glue)
	s.watch(c)
	s.assign(a.clause[0], c)
}

func (s *Solver) levelOf(l Lit) int32 { return s.origins[l.variable()].level }

// resolve finds the clause, with the literal of the present level first.
func (s *Solver) resolve(c ref) {
	a := &s.analysis
	a.clause = append(a.clause[:0], False)
	open := 0
	for at := len(s.trail) - 1; ; at-- {
		s.noteUse(c)
		for _, l := range s.clauses.lits(c) {
			if level := s.levelOf(l); level > 0 && a.marks[l.variable()] == unmarked {
				if a.set(l.variable(), implied); level == s.level() {
					open++
				} else {
					a.clause = append(a.clause, l)
				}
			}
		}
		for a.marks[s.trail[at].variable()] == unmarked {
			at--
		}
		if open--; open == 0 {
			a.clause[0] = s.trail[at].Not()
			return
		}
		c = s.origins[s.trail[at].variable()].reason
	}
}

// markLevels notes the levels of the clause, and returns their number.
func (s *Solver) markLevels() (glue int) {
	a := &s.analysis
	a.levels = slices.Grow(a.levels[:0], len(s.levels)+1)[:len(s.levels)+1]
	for _, l := range a.clause {
		if level := s.levelOf(l); a.levels[level] != s.Conflicts {
			a.levels[level] = s.Conflicts
			glue++
		}
	}
	return glue
}
