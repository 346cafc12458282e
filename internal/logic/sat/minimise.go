package sat

import "slices"

// A literal of a learned clause is not needed if the clause's other literals imply
// it through the reasons on the trail. Shorter clauses propagate sooner.

// maxMinimiseDepth bounds the recursion. Beyond it, a literal is kept.
const maxMinimiseDepth = 200

func (s *Solver) minimise() {
	a := &s.analysis
	rest := slices.DeleteFunc(a.clause[1:], func(l Lit) bool { return s.follows(l.variable(), 0) })
	a.clause = a.clause[:1+len(rest)]
}

// follows tells whether the clause implies all that a variable's value rests on.
func (s *Solver) follows(variable int32, depth int) bool {
	a, from := &s.analysis, s.origins[variable]
	// A level that the clause has no literal of leads back to a decision outside it.
	if from.reason == noClause || a.levels[from.level] != s.Conflicts || depth > maxMinimiseDepth {
		return false
	}
	for _, l := range s.clauses.lits(from.reason) {
		switch cause := l.variable(); {
		case cause == variable || a.marks[cause] == implied || s.levelOf(l) == 0:
		case a.marks[cause] == needed:
			return false
		case s.follows(cause, depth+1):
			a.set(cause, implied)
		default:
			a.set(cause, needed)
			return false
		}
	}
	return true
}
